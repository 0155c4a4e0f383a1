/* Cleaning ahead of need. The allocation algorithm is run over the frames that will be wanted soon,
 * short of taking one, so that their writes overlap with the program's work. This is no free list:
 * the pages stay mapped, and a touch sends one to the back as ever. */
#include "lib/setting.h"
#include "vm/backing.h"
#include "vm/extras/extras.h"

SETTING(clean_ahead, SETTING_SPECULATIVE, 64, 0, 4096,
        "frames kept clean at the front of the allocate list; at most 1/8 of memory");

static uint64_t goal(void)
{
    return MIN(setting_clean_ahead, count_frames_total / 8);
}

static bool is_ready(struct frame *frame)
{
    return frame && !frame_is_referenced(frame) && !frame_is_modified(frame);
}

static void scan(void)
{
    uint64_t ready = count_frames_unused + count_frames_dirty;
    struct frame *next = policy->upcoming(NULL);

    for (uint64_t left = count_frames_total; next && left && ready < goal(); left--) {
        struct frame *frame = next;

        next = policy->upcoming(frame);
        if (frame_take_referenced(frame)) {
            frame_lock(frame, FRAME_FILLING);
            frame_unlock(frame, FRAME_FILLING, ARRIVED_UNLOCKED);
            continue;
        }
        if (frame_is_modified(frame))
            frame_clean(frame);
        ready++;
    }
}

bool clean_ahead_may_write(unsigned writes_under_way)
{
    return !goal() || count_frames_dirty > goal() / 2 || writes_under_way <= pages_being_read;
}

bool clean_ahead(void)
{
    static uint64_t last_scan;

    if (count_frames_unused >= goal() || !policy->upcoming)
        return true;

    bool can_take = count_frames_unused || is_ready(policy->upcoming(NULL));
    if (!can_take || count_allocations - last_scan >= goal() / 4) {
        scan();
        last_scan = count_allocations;
    }
    /* To search on would evict the few clean pages, such as code, in place of older dirty ones. */
    return can_take || is_ready(policy->upcoming(NULL)) || !count_frames_dirty || !server_is_up();
}
