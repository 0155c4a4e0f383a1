/* A page of zeros is not written: its entry remembers that it was one, and it is zero filled when
 * it is next touched. Most other pages show what they are in their first words. */
#include "lib/counter.h"
#include "lib/setting.h"
#include "vm/extras/extras.h"

SETTING(zero_pages, SETTING_EXTRA, 1, 0, 1, "a page of zeros is not written to swap");

COUNTER(zero_pages_spared);

bool zero_pages_spare(const struct frame *frame)
{
    const uint64_t *words = frame_memory(frame);

    if (!setting_zero_pages)
        return false;
    for (size_t i = 0; i < PAGE_SIZE / sizeof *words; i++)
        if (words[i])
            return false;
    count_zero_pages_spared++;
    return true;
}
