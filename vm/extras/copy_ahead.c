/* Copying ahead, as zero_ahead.c fills ahead: when a run of stores goes on into a PMEG of pages
 * that are still shared with a parent or child, the rest of them are copied without waiting for
 * traps. */
#include "lib/setting.h"
#include "vm/extras/extras.h"

SETTING(copy_ahead, SETTING_SPECULATIVE, 1, 0, 1,
        "a run of copies on write is continued to the end of the PMEG, while frames are unused");

static bool needs_a_copy(const struct page *page)
{
    const struct frame *frame = page_frame(page);

    return frame && !frame->locks && !frame->unwanted && page_is_shared(page);
}

void copy_ahead(const struct page *page, const struct range *range, const struct fault *fault)
{
    if (!setting_copy_ahead || range->shared || !store_continues_a_run(page, range, fault))
        return;
    for (vpn_t number = page->number + 1; number < MIN(page->number + MMU_BOUNDARY, range->end);
         number++) {
        struct page *next = page_table_find(page->segment, number);
        struct frame *copy =
            needs_a_copy(next) ? frame_try_allocate(fault_resident_set(fault)) : NULL;

        if (!copy)
            return;
        if (!needs_a_copy(next)) { /* the policy has just taken it */
            frame_free(copy);
            return;
        }
        copy_into(next, copy);
        count_cow_copies++;
        fault_map(next, range);
    }
}
