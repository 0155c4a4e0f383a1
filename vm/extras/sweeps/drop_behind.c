/* Dropping behind a sweep. LRU is at its worst for a loop over more than memory holds: it evicts
 * each page just before its turn. It also finds every frame dirty at once, so the process and the
 * server take turns at waiting for each other.
 *
 * So once a run has been longer than memory, later runs over the same pages reuse their own frames.
 * Their pages go to the cleaner a little behind the program, and those that are resident further on
 * stay for the next sweep. Pages outside the sweep still go when they are idle.
 *
 * That is wrong for a loop that would fit. It shows when dropped pages are wanted back so soon that
 * LRU would still have had them, and then the segment is left to the policy again.
 *
 * The rivals of Sprite's policy have ideas of their own about frames, and are left alone. */
#include "lib/setting.h"
#include "vm/extras/sweeps/dropped.h"
#include "vm/extras/sweeps/run.h"
#include "vm/moments.h"

#define HISTORIES 8
#define REGRET 4 /* it takes so many drops to make up for one that was wrong */

SETTING(drop_behind, SETTING_SPECULATIVE, 1, 0, 1,
        "sprite: a sweep over more than memory holds reuses its own frames");

/* What is remembered of one segment. */
struct history {
    unsigned segment_id;
    unsigned original_id; /* of the segment that keeps the pages that it shares, as after a fork */
    int low, high;        /* the pages that long runs have swept; equal if there are none */
    int regret;
    struct run runs[RUNS];
};

/* Guarded by vm_lock. Two segments that meet in one of these only spoil each other's guesses. */
static struct history histories[HISTORIES];

static bool is_swept(const struct history *history, int vpn)
{
    return vpn >= history->low && vpn < history->high;
}

/* The run may have begun while the segment was still too small to be followed. */
static void note_sweep(struct history *history, const struct run *run)
{
    int start = run->head - (run->pages + run->holes + (int)count_frames_total / 4) * run->step;
    int low = MIN(start, run->head), high = MAX(start, run->head) + 1;
    bool is_first = history->low == history->high;

    history->low = is_first ? low : MIN(history->low, low);
    history->high = is_first ? high : MAX(history->high, high);
}

static void start_over(struct history *history)
{
    *history = (struct history){history->segment_id, .original_id = history->original_id};
}

static struct segment *original_of(const struct history *history)
{
    if (history->original_id)
        LIST_FOR_EACH (segment, &segments, struct segment, link)
            if (segment->id == history->original_id)
                return segment;
    return NULL;
}

/* Unmapping comes first, so that the TLB hears of the page only once. */
static void drop(struct frame *frame)
{
    FOR_EACH_SHARER (sharer, frame->pte)
        mmu_unmap(&sharer->segment->mmu, sharer->vpn);
    frame_evict(frame);
    count_pages_dropped_behind++;
}

/* A run of stores after a fork also leaves behind the original that was read only to be copied. */
static void drop_page(const struct segment *segment, struct segment *original, int vpn)
{
    struct frame *frame = own_frame(segment, vpn);

    if (frame && !frame->locks)
        drop(frame);
    frame = original ? own_frame(original, vpn) : NULL;
    if (frame && !frame->locks && !mmu_is_mapped(&original->mmu, (vpn_t)vpn))
        drop(frame);
}

/* No search takes place during a sweep, so a hand of our own finds the idle pages outside it. */
static void drop_if_idle(const struct history *history)
{
    static unsigned hand;
    struct frame *frame = &core_map[hand++ % core_map_size];
    const struct pte *pte = frame->locks ? NULL : frame->pte;

    if (!pte || frame->read_ahead)
        return;

    bool is_ours =
        pte->segment->id == history->segment_id || pte->segment->id == history->original_id;
    if (!(is_ours && is_swept(history, (int)pte->vpn)) && !frame_take_referenced(frame))
        drop(frame);
}

/* Drops a request's worth of the run's oldest pages. False if there is no need, or none. */
static bool drop_some(struct history *history, struct run *run, const struct segment *segment)
{
    int count = MIN(TRANSFER_PAGES, run_width());
    int age = (run->head - run->tail) * run->step - count;

    if ((int)(count_frames_unused + count_frames_dirty) >= run_spare_frames() || age < run_width())
        return false;

    struct segment *original = original_of(history);
    uint64_t before = count_pages_dropped_behind;
    int low = run->step > 0 ? run->tail : run->tail - count + 1;
    for (int left = count; left; left--, run->tail += run->step) {
        drop_page(segment, original, run->tail);
        drop_if_idle(history);
    }

    int dropped = (int)(count_pages_dropped_behind - before);
    history->regret = MAX(history->regret - dropped, 0);
    if (dropped && !dropped_remember(segment, low, low + count - 1, (unsigned)age))
        start_over(history);
    return true;
}

/* A step. A run that outpaces the server waits for its own frames, or it would take all others. */
static int keep_pace(struct run *run, const struct segment *segment)
{
    for (; run->settled != run->tail; run->settled += run->step) {
        struct frame *frame = own_frame(segment, run->settled);

        if (frame && frame->evicting)
            return (int)count_frames_unused < run_spare_frames() / 3 ? frame_wait(frame) : 0;
    }
    return 0;
}

static void regret(struct history *history, int pages)
{
    history->regret += REGRET * pages;
    if (history->regret > REGRET * run_width())
        start_over(history);
}

/* A fork's child is likely to go over the data as its parent did. */
static void note_sharing(struct history *history, struct pte *pte)
{
    if (pte_is_empty(pte) || !pte_is_shared(pte) || pte->borrowed)
        return;

    const struct pte *keeper = ring_keeper(pte);
    if (!keeper || keeper == pte || keeper->segment->kind != pte->segment->kind)
        return;

    unsigned id = keeper->segment->id;
    const struct history *other = &histories[id % HISTORIES];
    if (!history->original_id && other->segment_id == id) {
        history->low = other->low;
        history->high = other->high;
    }
    history->original_id = id;
}

/* A step. After a drop the fault has to look again, since its own page may have gone. */
static int drop_behind(struct pte *pte)
{
    const struct segment *segment = pte->segment;

    if (segment->entries <= count_frames_total / 4 || !setting_drop_behind ||
        !segment_swaps(segment) || policy != policies[0])
        return 0;

    struct history *history = &histories[segment->id % HISTORIES];
    if (history->segment_id != segment->id)
        *history = (struct history){.segment_id = segment->id};
    note_sharing(history, pte);

    int vpn = (int)pte->vpn;
    struct run *run = run_follow(history->runs, segment, vpn);
    if (is_swept(history, vpn) && dropped_lately(segment, vpn))
        regret(history, run->leap + !pte->pfn);
    if (run->pages < run_width() || run->holes > run->pages / 2)
        return 0;
    if (run->pages > (int)count_frames_total)
        note_sweep(history, run);
    if (pte_is_empty(pte) || !is_swept(history, vpn)) /* new memory is not a loop yet */
        return 0;
    return drop_some(history, run, segment) ? AGAIN : keep_pace(run, segment);
}
AT_MOMENT(page_wanted, drop_behind);
