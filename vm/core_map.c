/* The core map, and the allocation of frames. A frame is in the policy's keeping unless it is
 * locked, and the policy chooses; what is done here is the same for every policy. */
#include "arch/mmu.h"
#include "lib/counter.h"
#include "lib/trace.h"
#include "vm/extras/read_ahead.h"

#define WAIT_QUEUES 64

COUNTER(frames_total);
COUNTER(frames_unused);
COUNTER(frames_unused_least);
COUNTER(frames_locked);
COUNTER(frames_examined);
COUNTER(allocations);
COUNTER(evictions);

struct frame *core_map;
unsigned core_map_size;
pfn_t core_map_first;

static struct condition frame_arrived = CONDITION_INIT(frame_arrived);
static struct condition frame_unlocked[WAIT_QUEUES]; /* shared by all frames, in turn */

void core_map_init(unsigned count)
{
    core_map = memory_set_aside(count * sizeof *core_map);
    core_map_size = count;
    for (unsigned i = 0; i < count; i++) {
        core_map[i].locks = FRAME_KERNEL;
        list_init(&core_map[i].link);
    }
    for (unsigned i = 0; i < WAIT_QUEUES; i++)
        condition_init(&frame_unlocked[i]);
}

static struct condition *wait_queue(const struct frame *frame)
{
    return &frame_unlocked[(size_t)(frame - core_map) % WAIT_QUEUES];
}

int frame_wait(struct frame *frame)
{
    return vm_wait(wait_queue(frame));
}

void frame_wake_allocators(void)
{
    condition_broadcast(&frame_arrived);
}

inline void frame_lock(struct frame *frame, enum frame_lock why)
{
    ASSERT(lock_is_mine(&vm_lock));
    if (!frame->locks) {
        policy->remove(frame);
        count_frames_locked++;
        if (!frame->page && --count_frames_unused < count_frames_unused_least)
            count_frames_unused_least = count_frames_unused;
    }
    frame->locks |= why;
}

void frame_unlock(struct frame *frame, enum frame_lock why, enum arrival arrival)
{
    ASSERT(lock_is_mine(&vm_lock) && (frame->locks & why));
    frame->locks &= ~why;
    condition_broadcast(wait_queue(frame));
    if (frame->locks) {
        if (frame->locks == FRAME_PINNED)
            TRACE(MOVE, frame_number(frame), TRACE_TEXT("locked"));
        return;
    }
    count_frames_locked--;
    count_frames_unused += !frame->page;
    TRACE(MOVE, frame_number(frame),
          TRACE_TEXT(arrival == ARRIVED_UNUSED || arrival == ARRIVED_CLEANED ? "front" : "back"));
    policy->insert(frame, arrival);
    frame_wake_allocators();
}

/* Leaves the frame with no page and no history. */
static void take_page_out(struct frame *frame)
{
    if (frame->unwanted)
        read_ahead_wasted(frame->page);
    count_evictions += frame->evicting;
    page_detach(frame);
    mmu_forget(frame_number(frame));
    frame->referenced = frame->modified = frame->written = false;
    frame->hidden = frame->unwanted = frame->evicting = frame->scrubbed = false;
}

void frame_free(struct frame *frame)
{
    if (frame->locks & FRAME_DIRTY) {
        list_remove(&frame->link);
        count_frames_dirty--;
    }
    frame_lock(frame, FRAME_FILLING);
    frame->locks = FRAME_FILLING;
    if (frame->page)
        take_page_out(frame);
    frame_unlock(frame, FRAME_FILLING, ARRIVED_UNUSED);
}

struct frame *frame_try_allocate(struct resident_set *set)
{
    struct frame *frame = policy->choose(set);

    if (!frame)
        return NULL;
    ASSERT(!frame->locks && !frame->modified);
    count_allocations++;
    frame_lock(frame, FRAME_FILLING);
    if (frame->page) {
        frame->evicting = true;
        take_page_out(frame);
    }
    TRACE(MOVE, frame_number(frame), TRACE_TEXT("locked"));
    return frame;
}

int frame_allocate(struct resident_set *set, struct frame **frame)
{
    *frame = frame_try_allocate(set);
    return *frame ? 0 : vm_wait(&frame_arrived);
}

/* Not frame_unlock, which would have two faulters that find no frame wake each other for ever. */
int frame_allocate_copy(struct resident_set *set, struct frame *original, struct frame **copy)
{
    bool could_be_chosen = !original->locks;

    if (could_be_chosen) {
        policy->remove(original);
        original->locks = FRAME_FILLING;
    }
    *copy = frame_try_allocate(set);
    if (could_be_chosen) {
        original->locks = 0;
        policy->insert(original, ARRIVED_UNLOCKED);
        TRACE(MOVE, frame_number(original), TRACE_TEXT("back"));
    }
    return *copy ? 0 : vm_wait(&frame_arrived);
}
