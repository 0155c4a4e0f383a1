/* Reading around. A program that comes back to a table, or to any data that were swapped out
 * together, touches them in no order, so no stream forms. But its faults crowd into a few regions.
 * When a sixth of a region has faulted in a short time, the rest is read too.
 *
 * The time is counted in reads: as many as would replace a sixteenth of memory. Pages that fault so
 * often are wanted about three times as soon as those which they push out, and faults that are
 * spread evenly seldom crowd so by chance. If pages are read in vain all the same, it pauses. */
#include "arch/memory.h"
#include "lib/setting.h"
#include "vm/extras/prefetch.h"
#include "vm/moments.h"

#define FRAMES_TO_A_READ 16
#define PART_OF_A_REGION 6
#define DEBT_OF_A_PAGE 2 /* read in vain. Each of the segment's faults that reads pays off one. */
#define ACCOUNTS 32

SETTING(read_around, SETTING_SPECULATIVE, 64, 0, 256,
        "pages in a region that is read whole when faults crowd into it; needs read_ahead");

COUNTER(pages_read_around);

struct region {
    unsigned segment_id;
    vpn_t first;
    unsigned since; /* the number of the first read that it counts */
    unsigned reads;
};

struct account {
    unsigned segment_id, debt;
};

/* Guarded by vm_lock. Two that meet in one place of these tables only spoil each other's counts. */
static struct region *regions;
static struct account accounts[ACCOUNTS];
static unsigned region_count, reads;

static void set_up(void)
{
    region_count = memory_frame_limit() / FRAMES_TO_A_READ + 1;
    if (setting_read_around && setting_read_ahead)
        regions = memory_set_aside(region_count * sizeof *regions);
}
AT_MOMENT(starting, set_up);

static struct account *account_of(const struct segment *segment)
{
    struct account *account = &accounts[segment->id % ACCOUNTS];

    if (account->segment_id != segment->id)
        *account = (struct account){.segment_id = segment->id};
    return account;
}

static const struct region *count_read(const struct pte *pte)
{
    unsigned id = pte->segment->id, number = pte->vpn / setting_read_around;
    struct region *region = &regions[(number + id * 61) % region_count];
    vpn_t first = number * setting_read_around;

    if (region->segment_id != id || region->first != first ||
        reads - region->since >= count_frames_total / FRAMES_TO_A_READ)
        *region = (struct region){id, first, .since = reads};
    region->reads++;
    reads++;
    return region;
}

/* Code is read by the PMEG already. */
static void on_miss(struct pte *pte)
{
    if (!regions || pte->segment->kind == SEGMENT_CODE)
        return;

    const struct region *region = count_read(pte);
    struct account *account = account_of(pte->segment);
    account->debt -= account->debt > 0;
    if (region->reads != MAX(setting_read_around / PART_OF_A_REGION, 2) ||
        account->debt > setting_read_around)
        return;

    uint64_t before = count_pages_read_ahead;
    prefetch(bounds_around(pte->segment, pte->vpn), region->first, (unsigned)setting_read_around);
    count_pages_read_around += count_pages_read_ahead - before;
}
AT_MOMENT(read_started, on_miss);

static void on_leaving(struct frame *frame)
{
    if (!frame->read_ahead)
        return;

    struct account *account = account_of(frame->pte->segment);
    account->debt = MIN(account->debt + DEBT_OF_A_PAGE, (unsigned)count_frames_total);
}
AT_MOMENT(page_leaving, on_leaving);
