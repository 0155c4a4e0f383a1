/* Mapping neighbours. After a fork or an exec most pages that a process touches are in memory
 * already, and mapping the rest of the PMEG costs less than a few more traps would. */
#include "lib/setting.h"
#include "vm/extras/extras.h"

SETTING(fault_around, SETTING_SPECULATIVE, 1, 0, 1,
        "a fault that reads a resident page maps its resident neighbours too");

static bool is_at_hand(const struct page *page)
{
    const struct frame *frame = page ? page_frame(page) : NULL;

    return frame && !frame->hidden && !frame->unwanted && !(frame->locks & FRAME_FILLING);
}

void fault_around(const struct fault *fault, const struct range *range)
{
    struct space *space = fault->space;
    vpn_t first = ROUND_DOWN(fault->number, MMU_BOUNDARY);

    if (!setting_fault_around || fault->access == MMU_WRITE || fault->major)
        return;

    struct segment *segment =
        space_is_code(space, first) ? space->code : space_segment_at(space, first);
    for (vpn_t number = MAX(first, range->start); number < MIN(first + MMU_BOUNDARY, range->end);
         number++) {
        struct page *page = page_table_find(segment, number);

        if (!page->next && range->source && range->source != segment) {
            struct page *original =
                page_table_find(range->source, range_source_page(range, number));

            if (is_at_hand(original) && data_cache_keeps(original))
                page_join(page, original, true);
        }
        if (is_at_hand(page) && !mmu_is_mapped(&segment->mmu, number))
            fault_map(page, range);
    }
}
