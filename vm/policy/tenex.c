/* Working sets by page-fault frequency, as in Tenex: Nelson, section 4.1.2.
 *
 * Nelson's text has the test backwards: it grows the set of a process whose average time between
 * faults is greater than PVA, that is, of one that seldom faults. We follow his definition instead,
 * the pages that keep the frequency down: a process that faults often grows, and one that seldom
 * does loses all its "sufficiently old" pages at its next fault.
 *
 * He gives no constants. PVA is his figure for reading one page. A page is old enough if it has not
 * been referenced since the last reduction, and reductions are at least `tenex_age_ms` apart. A
 * page that leaves a set can be reclaimed until its frame is needed. When the sets outgrow memory,
 * a global clock takes pages from them; no process is stopped. */
#include "lib/setting.h"
#include "vm/policy/common/resident.h"

SETTING(tenex_pva_us, SETTING_PLAIN, 10000, 0, 60000000,
        "tenex: a set is reduced when the average time between its faults is longer");
SETTING(tenex_age_ms, SETTING_PLAIN, 100, 1, 3600000,
        "tenex: how long a page must go unreferenced to leave its set");

#define AVERAGE_OVER 4 /* the newest interval is a quarter of the running average */

static void reduce(struct resident_set *set)
{
    LIST_FOR_EACH (frame, &set->pages.frames, struct frame, link) {
        if (!frame_take_referenced(frame))
            free_list_release(frame);
    }
}

static void faulted(struct resident_set *set, struct frame *frame, bool reclaimed)
{
    if (!resident_is_newcomer(frame))
        return;
    nanos_t now = policy_now();
    if (set->faults++)
        set->interval = (set->interval * (AVERAGE_OVER - 1) + now - set->stamp) / AVERAGE_OVER;
    set->stamp = now;

    if (set->interval > setting_tenex_pva_us * MICROSECOND &&
        now - set->trimmed >= setting_tenex_age_ms * MILLISECOND) {
        reduce(set);
        set->trimmed = now;
    }
    resident_join(set, frame, reclaimed);
}

static struct frame *choose(struct resident_set *set)
{
    (void)set;
    return resident_choose(frame_take_referenced);
}

const struct policy policy_tenex = {
    .name = "tenex",
    .insert = resident_insert,
    .remove = queue_remove,
    .choose = choose,
    .faulted = faulted,
    .leave = resident_leave,
};
