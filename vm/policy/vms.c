/* VMS: Nelson, section 4.1.3. It never looks at a referenced bit.
 *
 * Each process has a resident set of a fixed size, kept FIFO. What falls out goes to the free list
 * or the dirty list (here the modified list: the dirty list is the cleaner's), and a fault reclaims
 * it from there, which makes those lists LRU.
 *
 * Nelson gives no sizes, and cleans "some" pages when there are "too many": we clean half. This is
 * the early VMS, whose sets do not grow. It would keep processes out of memory rather than promise
 * more than there is; we take the pages in core-map order instead. */
#include "lib/setting.h"
#include "vm/policy/common/measure.h"
#include "vm/policy/common/resident.h"

SETTING(vms_resident, SETTING_PLAIN, 0, 0, MANY_FRAMES,
        "vms: frames in a resident set, at least 8; 0 for half of memory");
SETTING(vms_dirty_limit, SETTING_PLAIN, 0, 0, MANY_FRAMES,
        "vms: the most pages on the dirty list; 0 for 1/8 of memory");

#define LEAST_RESIDENT 8 /* one instruction can need several pages at once */

static unsigned resident_limit(void)
{
    if (setting_vms_resident)
        return (unsigned)MAX(setting_vms_resident, LEAST_RESIDENT);
    return memory_share(2);
}

static void faulted(struct resident_set *set, struct frame *frame, bool reclaimed)
{
    resident_join(set, frame, reclaimed);
    while (set->pages.size > resident_limit())
        free_list_release(queue_first(&set->pages));

    unsigned too_many = setting_or_share(setting_vms_dirty_limit, 8);
    if (modified_list.size > too_many)
        free_list_write(too_many / 2);
}

static struct frame *choose(struct resident_set *set)
{
    (void)set;
    return resident_choose(spare_none);
}

const struct policy policy_vms = {
    .name = "vms",
    .insert = resident_insert,
    .remove = queue_remove,
    .choose = choose,
    .faulted = faulted,
    .leave = resident_leave,
};
