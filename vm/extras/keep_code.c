/* Keeping code. When nearly all pages are modified, a search for a clean one finds the code, even
 * that which ran a moment ago. Code is a small part of memory and dear to lose: it comes back at
 * random, and an emulator has to translate it again. So a page of code that was evicted and has had
 * to come back counts as referenced for many looks after each touch, as long as such pages have no
 * more than their share. */
#include "arch/memory.h"
#include "lib/counter.h"
#include "lib/setting.h"
#include "vm/moments.h"
#include "vm/space.h"

#define LOOKS 64 /* they run out, so that a search which finds nothing else still ends */
#define LOST_BITS 10
#define TAG_BITS 16

SETTING(keep_code, SETTING_SPECULATIVE, 25, 0, 50,
        "sprite: the most percent of the frames in which code that came back is passed over");

COUNTER(code_pages_kept);

/* Guarded by vm_lock. */
static uint8_t *looks_left;           /* for each frame */
static uint16_t lost[1 << LOST_BITS]; /* tags of evicted pages, by a hash of their names */

/* Returns the place in `lost` for the frame's page. */
static uint16_t *place_of(const struct frame *frame, uint16_t *tag)
{
    uint64_t hash = frame_page_name(frame) * 0x9e3779b97f4a7c15;

    *tag = (uint16_t)(hash >> (64 - LOST_BITS - TAG_BITS)) | 1;
    return &lost[hash >> (64 - LOST_BITS)];
}

static bool was_lost(const struct frame *frame)
{
    uint16_t tag;
    const uint16_t *place = place_of(frame, &tag);

    return *place == tag;
}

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
    if (!looks_left || !frame->pte || policy != policies[0]) /* a rival may count on two looks */
        return;

    uint8_t *looks = &looks_left[frame_number(frame)];
    uint64_t share = count_frames_total * setting_keep_code / 100;
    if (!*looks) {
        if (frame->referenced && count_code_pages_kept < share && is_code(frame) &&
            was_lost(frame)) {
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

static void on_leaving(struct frame *frame)
{
    if (!looks_left)
        return;
    if (frame->evicting && !frame->read_ahead && is_code(frame)) {
        uint16_t tag;
        uint16_t *place = place_of(frame, &tag);

        *place = tag;
    }
    if (looks_left[frame_number(frame)]) {
        looks_left[frame_number(frame)] = 0;
        count_code_pages_kept--;
    }
}
AT_MOMENT(page_leaving, on_leaving);
