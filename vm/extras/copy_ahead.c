/* Copying ahead of a run of stores (store_run.c) into pages that a parent or child still shares. */
#include "lib/setting.h"
#include "vm/extras/extras.h"

SETTING(copy_ahead, SETTING_SPECULATIVE, 1, 0, 1,
        "a run of copies on write is continued to the end of the PMEG, while frames are unused");

static bool needs_a_copy(const struct page *page)
{
    const struct frame *frame = page_frame(page);

    return frame && !frame->locks && !frame->unwanted && page_is_shared(page);
}

bool copy_ahead(struct page *page, struct resident_set *set)
{
    struct frame *copy = setting_copy_ahead && needs_a_copy(page) ? frame_try_allocate(set) : NULL;

    if (!copy)
        return false;
    if (!needs_a_copy(page)) { /* the policy has just taken it */
        frame_free(copy);
        return false;
    }
    copy_into(page, copy);
    count_cow_copies++;
    return true;
}
