/* Dropping behind a sweep. LRU is at its worst for a loop over more than memory holds: it evicts
 * each page just before its turn. It also finds every frame dirty at once, so the process and the
 * server take turns at waiting for each other.
 *
 * So once a run has been longer than memory, the runs of that segment reuse their own frames. Their
 * pages go to the cleaner a little behind the program, and the rest of memory keeps what it holds
 * for the next sweep.
 *
 * That is wrong for a loop that would fit. It shows when dropped pages are wanted back so soon that
 * LRU would still have had them, and then the segment is left to the policy again. */
#include "lib/setting.h"
#include "vm/extras/sweeps/dropped.h"
#include "vm/extras/sweeps/run.h"
#include "vm/moments.h"

#define HISTORIES 8
#define REGRET 4 /* it takes so many drops to make up for one that was wrong */

SETTING(drop_behind, SETTING_SPECULATIVE, 1, 0, 1,
        "a sweep over more than memory holds reuses its own frames");

/* What is remembered of one segment. */
struct history {
    unsigned segment_id;
    unsigned original_id; /* of the segment that keeps the pages that it shares, as after a fork */
    bool is_swept;
    int regret;
    struct run runs[RUNS];
};

/* Guarded by vm_lock. Two segments that meet in one of these only spoil each other's guesses. */
static struct history histories[HISTORIES];

static struct segment *original_of(const struct history *history)
{
    if (history->original_id)
        LIST_FOR_EACH (segment, &segments, struct segment, link)
            if (segment->id == history->original_id)
                return segment;
    return NULL;
}

/* A run of stores after a fork also leaves behind the original that was read only to be copied. */
static void drop_page(const struct segment *segment, struct segment *original, int vpn)
{
    struct frame *frame = own_frame(segment, vpn);

    if (frame && !frame->locks)
        frame_drop(frame);
    frame = original ? own_frame(original, vpn) : NULL;
    if (frame && !frame->locks && !mmu_is_mapped(&original->mmu, (vpn_t)vpn))
        frame_drop(frame);
}

/* Drops a request's worth of the run's oldest pages. False if there is no need, or none. */
static bool drop_some(struct history *history, struct run *run, const struct segment *segment)
{
    int count = MIN(TRANSFER_PAGES, run_width());
    int age = (run->head - run->tail) * run->step - count;

    if ((int)(count_frames_unused + count_frames_dropped) >= run_spare_frames() ||
        age < run_width())
        return false;

    struct segment *original = original_of(history);
    uint64_t before = count_pages_dropped_behind;
    int low = run->step > 0 ? run->tail : run->tail - count + 1;
    for (int left = count; left; left--, run->tail += run->step)
        drop_page(segment, original, run->tail);

    int dropped = (int)(count_pages_dropped_behind - before);
    history->regret = MAX(history->regret - dropped, 0);
    if (dropped && !dropped_remember(segment, low, low + count - 1, (unsigned)age))
        history->is_swept = false;
    return history->is_swept;
}

/* A step. A run that outpaces the server waits for its own frames, or it would take all others. */
static int keep_pace(struct run *run, const struct segment *segment)
{
    for (; run->settled != run->tail; run->settled += run->step) {
        struct frame *frame = own_frame(segment, run->settled);

        if (frame && frame->hidden && (frame->locks & (FRAME_DIRTY | FRAME_WRITING)))
            return frames_at_hand() < run_spare_frames() / 3 ? frame_wait(frame) : 0;
    }
    return 0;
}

static void regret(struct history *history)
{
    history->regret += REGRET;
    if (history->regret > REGRET * run_width())
        *history = (struct history){history->segment_id, .original_id = history->original_id};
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
    if (!history->original_id && other->segment_id == id)
        history->is_swept |= other->is_swept;
    history->original_id = id;
}

/* A step. */
static int drop_behind(struct pte *pte)
{
    const struct segment *segment = pte->segment;
    const struct frame *frame = pte_frame(pte);
    bool was_dropped = frame && frame->hidden && frame_undrop(frame);

    if (segment->entries <= count_frames_total / 4 || !setting_drop_behind ||
        !segment_swaps(segment))
        return 0;

    struct history *history = &histories[segment->id % HISTORIES];
    if (history->segment_id != segment->id)
        *history = (struct history){.segment_id = segment->id};
    if (history->is_swept &&
        (frame && !frame->read_ahead ? was_dropped : dropped_lately(segment, (int)pte->vpn)))
        regret(history);
    note_sharing(history, pte);

    struct run *run = run_follow(history->runs, segment, (int)pte->vpn);
    if (run->pages < run_width() || run->holes > run->pages / 2)
        return 0;
    history->is_swept |= run->pages > (int)count_frames_total;
    if (!history->is_swept)
        return 0;
    while (drop_some(history, run, segment))
        continue;
    return keep_pace(run, segment);
}
AT_MOMENT(page_wanted, drop_behind);

static void on_leaving(struct frame *frame)
{
    frame_undrop(frame);
}
AT_MOMENT(page_leaving, on_leaving);

static void set_up(void)
{
    if (setting_drop_behind)
        dropped_init();
}
AT_MOMENT(starting, set_up);
