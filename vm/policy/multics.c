/* The Multics clock: Nelson, section 4.1.1.
 *
 * A fault that finds the free list below a lower bound runs the clock, which frees several pages.
 * Nelson says that they are removed from their owners and speaks of no way back, so a page on this
 * free list is gone. He gives neither number; ours shrink with a small memory. */
#include "lib/setting.h"
#include "vm/policy/common/circle.h"
#include "vm/policy/common/free_list.h"
#include "vm/policy/common/measure.h"

SETTING(multics_low, SETTING_PLAIN, 4, 1, MANY_FRAMES,
        "multics: the clock runs when fewer frames are free; at most 1/16 of memory");
SETTING(multics_batch, SETTING_PLAIN, 8, 1, MANY_FRAMES,
        "multics: frames that one run of the clock frees; at most 1/8 of memory");

static void insert(struct frame *frame, enum arrival why)
{
    if (!free_list_admit(frame))
        circle_insert(frame, why);
}

static void run_clock(void)
{
    for (unsigned left = at_most_share(setting_multics_batch, 8); left; left--) {
        struct frame *frame = circle_sweep(frame_take_referenced);
        if (!frame)
            return;
        frame_evict(frame);
    }
}

static struct frame *choose(struct resident_set *set)
{
    (void)set;
    if (free_list_expected() < free_list_goal(at_most_share(setting_multics_low, 16)))
        run_clock();
    return free_list_first();
}

const struct policy policy_multics = {
    .name = "multics",
    .insert = insert,
    .remove = queue_remove,
    .choose = choose,
};
