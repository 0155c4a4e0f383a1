/* Zero filling ahead. A trap costs more than clearing a page does. So when a program has filled one
 * PMEG's pages with stores and starts on the next, the rest of that one is filled too. It is done
 * only with frames that nobody else wants. */
#include "lib/setting.h"
#include "vm/extras/extras.h"

SETTING(zero_ahead, SETTING_SPECULATIVE, 1, 0, 1,
        "a run of zero fills is continued to the end of the PMEG, while frames are unused");

bool store_continues_a_run(const struct page *page, const struct range *range,
                           const struct fault *fault)
{
    if (page->number % MMU_BOUNDARY || page->number < range->start + MMU_BOUNDARY)
        return false;
    /* The fault's own page must be modified, or further allocations could evict it. */
    if (fault->access != MMU_WRITE || !page_frame(page)->modified ||
        count_frames_unused < MMU_BOUNDARY + count_frames_total / 8)
        return false;
    for (unsigned i = 1; i <= MMU_BOUNDARY; i++) {
        const struct page *before = page_table_find(page->segment, page->number - i);

        if (!before || !before->frame || page_is_shared(before))
            return false;
    }
    return true;
}

void zero_ahead(const struct page *page, const struct range *range, const struct fault *fault)
{
    if (!setting_zero_ahead || range->source || !store_continues_a_run(page, range, fault))
        return;
    for (vpn_t number = page->number + 1; number < MIN(page->number + MMU_BOUNDARY, range->end);
         number++) {
        struct page *next = page_table_find(page->segment, number);
        struct frame *frame = next->next ? NULL : frame_try_allocate(fault_resident_set(fault));

        if (!frame)
            return;
        fault_fill_with_zeros(next, frame);
        fault_map(next, range);
    }
}
