/* Zero filling ahead of a run of stores (store_run.c) into memory that was never touched. */
#include "lib/setting.h"
#include "vm/extras/extras.h"

SETTING(zero_ahead, SETTING_SPECULATIVE, 1, 0, 1,
        "a run of zero fills is continued to the end of the PMEG, while frames are unused");

bool zero_ahead(struct page *page, struct resident_set *set)
{
    struct frame *frame = setting_zero_ahead ? frame_try_allocate(set) : NULL;

    if (frame)
        fault_fill_with_zeros(page, frame);
    return frame != NULL;
}
