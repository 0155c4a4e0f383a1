/* Keeping code. When nearly all pages are modified, a search for a clean one finds the code, even
 * that which ran a moment ago. Code is a small part of memory and dear to lose: it comes back at
 * random, and an emulator has to translate it again. So a page of code that has been touched counts
 * as referenced for many more looks, as long as such pages have no more than their share. */
#include "arch/memory.h"
#include "lib/counter.h"
#include "lib/setting.h"
#include "vm/moments.h"
#include "vm/space.h"

#define LOOKS 64 /* they run out, so that a search which finds nothing else still ends */

SETTING(keep_code, SETTING_SPECULATIVE, 25, 0, 50,
        "the most percent of the frames in which code that was run lately is passed over");

COUNTER(code_pages_kept);

static uint8_t *looks_left; /* for each frame; guarded by vm_lock */

static void set_up(void)
{
    if (setting_keep_code)
        looks_left = memory_set_aside(memory_frame_limit());
}
AT_MOMENT(starting, set_up);

/* A page of a program, or of a library that somebody may run. */
static bool is_code(const struct frame *frame)
{
    if (!pte_is_shared(frame->pte))
        return frame->pte->segment->kind == SEGMENT_CODE;
    FOR_EACH_SHARER (sharer, frame->pte) {
        const struct range *range =
            sharer->borrowed ? range_find(&sharer->segment->ranges, sharer->vpn) : NULL;

        if (sharer->segment->kind == SEGMENT_CODE || (range && (range->protection & MMU_EXECUTE)))
            return true;
    }
    return false;
}

static void keep(struct frame *frame)
{
    if (!looks_left || !frame->pte)
        return;

    uint8_t *looks = &looks_left[frame_number(frame)];
    uint64_t share = count_frames_total * setting_keep_code / 100;
    if (!*looks) {
        if (frame->referenced && count_code_pages_kept < share && is_code(frame)) {
            *looks = LOOKS;
            count_code_pages_kept++;
        }
    } else if (count_code_pages_kept > share) { /* the frames have become fewer */
        *looks = 0;
        count_code_pages_kept--;
    } else {
        *looks = frame->referenced ? LOOKS : *looks - 1;
        count_code_pages_kept -= !*looks;
        frame->referenced = true;
    }
}
AT_MOMENT(reference_taken, keep);

static void forget(struct frame *frame)
{
    if (looks_left && looks_left[frame_number(frame)]) {
        looks_left[frame_number(frame)] = 0;
        count_code_pages_kept--;
    }
}
AT_MOMENT(page_leaving, forget);
