/* 4.2BSD, the Unix that Sprite was measured against: Nelson, section 4.1.4.
 *
 * The pageout daemon runs a clock over the core map and puts unreferenced pages on the free list,
 * from which a fault can reclaim them. It rests above lotsfree, runs at every allocation at
 * minfree, and gets a process swapped out if the list stays below desfree.
 *
 * Nelson gives no minfree: it is half of desfree, as desfree is half of lotsfree. The daemon may
 * take "ten percent of the CPU", which by his Table 4 is 300 pages a second; its rate rises from
 * nothing at lotsfree to that at desfree. It uses the hardware's referenced bits; bsd43.c shows
 * how the VAX did without. */
#include "lib/setting.h"
#include "vm/policy/common/measure.h"
#include "vm/policy/common/resident.h"
#include "vm/policy/common/swapper.h"

SETTING(bsd42_lotsfree, SETTING_PLAIN, 0, 0, MANY_FRAMES,
        "bsd42: free frames above which the daemon rests; 0 for 1/8 of memory");
SETTING(bsd42_desfree, SETTING_PLAIN, 0, 0, MANY_FRAMES,
        "bsd42: free frames below which swapping begins; 0 for 1/16 of memory");
SETTING(bsd42_minfree, SETTING_PLAIN, 0, 0, MANY_FRAMES,
        "bsd42: free frames at which every allocation runs the daemon; 0 for 1/32 of memory");
SETTING(bsd42_scan_rate, SETTING_PLAIN, 300, 0, MANY_FRAMES,
        "bsd42: frames that the daemon examines in a second at desfree");

static unsigned hand;
static uint64_t credit; /* frames that the daemon may examine, times SECOND */

static void pageout(unsigned goal, uint64_t steps)
{
    for (; steps && free_list_expected() < goal; steps--) {
        struct frame *frame = hand_advance(&hand);
        count_frames_examined++;
        if (resident_is_active(frame) && !frame_take_referenced(frame)) {
            free_list_release(frame);
            free_list_write(0);
        }
    }
}

static void tick(void)
{
    unsigned lotsfree = setting_or_share(setting_bsd42_lotsfree, 8);
    unsigned desfree = setting_or_share(setting_bsd42_desfree, 16);
    if (free_list.size < lotsfree) {
        uint64_t rate = setting_bsd42_scan_rate;
        if (free_list.size > desfree)
            rate = rate * (lotsfree - free_list.size) / (lotsfree - desfree);
        credit += rate * POLICY_TICK;
        pageout(lotsfree, credit / SECOND);
        credit %= SECOND;
    }
    swapper_tick(free_list.size < desfree);
}

static struct frame *choose(struct resident_set *set)
{
    (void)set;
    unsigned minfree = setting_or_share(setting_bsd42_minfree, 32);
    free_list_write(0);
    pageout(free_list_goal(minfree + 1), 2UL * core_map_size);
    return free_list_first();
}

const struct policy policy_bsd42 = {
    .name = "bsd42",
    .insert = resident_insert,
    .remove = queue_remove,
    .choose = choose,
    .faulted = resident_join,
    .leave = resident_leave,
    .tick = tick,
};
