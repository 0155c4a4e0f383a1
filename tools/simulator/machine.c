/* The simulated machine. It asserts what the kernel relies on a policy for. */
#include "tools/simulator/machine.h"

#include <string.h>

#include "lib/setting.h"
#include "tools/simulator/host.h"

SETTING(reference_us, SETTING_PLAIN, 100, 1, 20000,
        "simulator: the time that one reference takes, by which daemons run");

#define PATIENCE (600 * SECOND) /* for a policy to come up with a frame */

struct frame *core_map;
unsigned core_map_size;
pfn_t core_map_first;
uint64_t count_frames_total, count_frames_unused, count_frames_dirty, count_frames_examined;
struct list resident_sets = LIST_INIT(resident_sets);
struct tally machine_tally;

static const struct policy *policy;
static struct list dirty_list = LIST_INIT(dirty_list);
static nanos_t now, next_tick = POLICY_TICK;

nanos_t policy_now(void)
{
    return now;
}

void machine_lock(struct frame *frame, enum frame_lock why)
{
    ASSERT(!frame->locks);
    policy->remove(frame);
    frame->locks = why;
    count_frames_total -= why == FRAME_KERNEL;
    count_frames_unused -= !frame->page;
}

void machine_unlock(struct frame *frame, enum arrival why)
{
    count_frames_total += frame->locks == FRAME_KERNEL;
    count_frames_unused += !frame->page;
    frame->locks = 0;
    policy->insert(frame, why);
}

static void detach(struct frame *frame)
{
    if (frame->page)
        frame->page->frame = NULL;
    frame->page = NULL;
    frame->referenced = frame->modified = frame->written = false;
    frame->hidden = frame->evicting = false;
}

void machine_discard(struct page *page)
{
    struct frame *frame = page->frame;
    machine_lock(frame, FRAME_FILLING);
    detach(frame);
    machine_unlock(frame, ARRIVED_UNUSED);
}

bool frame_is_referenced(struct frame *frame)
{
    ASSERT(frame->page);
    return frame->referenced;
}

bool frame_take_referenced(struct frame *frame)
{
    bool referenced = frame_is_referenced(frame);
    frame->referenced = false;
    return referenced;
}

bool frame_take_written(struct frame *frame)
{
    ASSERT(frame->page);
    bool written = frame->written;
    frame->written = false;
    return written;
}

bool frame_is_modified(struct frame *frame)
{
    return frame->modified;
}

void frame_clean(struct frame *frame)
{
    ASSERT(frame->modified);
    machine_lock(frame, FRAME_DIRTY);
    list_append(&dirty_list, &frame->link);
    count_frames_dirty++;
}

void frame_evict(struct frame *frame)
{
    frame->evicting = true;
    if (frame->modified)
        frame_clean(frame);
    else
        machine_discard(frame->page);
}

void frame_hide(struct frame *frame)
{
    ASSERT(frame->page && !frame->locks);
    frame->hidden = true;
}

void frame_scrub(struct frame *frame)
{
    ASSERT(!frame->page && !frame->locks);
}

uint64_t frame_page_name(const struct frame *frame)
{
    return (uintptr_t)frame->page;
}

static void run_cleaner(void)
{
    while (!list_is_empty(&dirty_list)) {
        struct frame *frame = LIST_FIRST(&dirty_list, struct frame, link);
        list_remove(&frame->link);
        count_frames_dirty--;
        machine_tally.writebacks++;
        frame->modified = false;
        if (frame->evicting)
            detach(frame);
        machine_unlock(frame, frame->page ? ARRIVED_CLEANED : ARRIVED_UNUSED);
    }
}

void machine_wait(nanos_t duration)
{
    nanos_t end = now + duration;
    run_cleaner();
    for (; next_tick <= end; next_tick += POLICY_TICK) {
        now = next_tick;
        if (policy->tick)
            policy->tick();
        run_cleaner();
    }
    now = end;
}

struct frame *machine_allocate(struct resident_set *set)
{
    struct frame *frame;
    nanos_t began = now;
    while (!(frame = policy->choose(set))) {
        if (now - began > PATIENCE)
            panic("%s: no frame was chosen in ten simulated minutes", policy->name);
        machine_wait(count_frames_dirty ? 0 : POLICY_TICK);
    }
    if (frame->locks || frame->modified)
        panic("%s: chose a frame that is %s", policy->name, frame->locks ? "locked" : "modified");
    machine_lock(frame, FRAME_FILLING);
    detach(frame);
    return frame;
}

static void touch(struct page *page, bool write)
{
    page->frame->referenced = true;
    page->frame->modified |= write;
    page->frame->written |= write;
}

static enum outcome fault(struct resident_set *set, struct page *page, bool write)
{
    while (set->suspended)
        machine_wait(POLICY_TICK);

    bool reclaimed = page->frame != NULL;
    if (reclaimed) {
        machine_tally.reclaims++;
        page->frame->hidden = false;
        touch(page, write);
    } else {
        machine_tally.faults++;
        page->frame = machine_allocate(set);
        page->frame->page = page;
        touch(page, write);
        machine_unlock(page->frame, ARRIVED_LOADED);
    }
    if (policy->faulted)
        policy->faulted(set, page->frame, reclaimed);
    return reclaimed ? OUTCOME_RECLAIM : OUTCOME_FAULT;
}

enum outcome machine_reference(struct resident_set *set, struct page *page, bool write)
{
    enum outcome outcome = OUTCOME_HIT;
    if (page->frame && !page->frame->hidden)
        touch(page, write);
    else
        outcome = fault(set, page, write);
    machine_wait(setting_reference_us * MICROSECOND);
    return outcome;
}

void machine_enter(struct resident_set *set)
{
    list_init(&set->pages.frames);
    list_append(&resident_sets, &set->link);
}

void machine_leave(struct resident_set *set)
{
    if (policy->leave)
        policy->leave(set);
    list_remove(&set->link);
    run_cleaner();
}

void machine_set(const char *name, uint64_t value)
{
    FOR_EACH_SETTING (entry) {
        if (!strcmp((*entry)->name, name)) {
            *(*entry)->value = value;
            return;
        }
    }
    refuse("no setting is called %s", name);
}

const struct policy *machine_find_policy(const char *name)
{
    for (const struct policy *const *each = policies; *each; each++)
        if (!strcmp((*each)->name, name))
            return *each;
    refuse("no policy is called %s", name);
}

void machine_start(const struct policy *chosen, unsigned frames)
{
    policy = chosen;
    core_map = memory_set_aside(frames * sizeof(struct frame));
    core_map_size = frames;
    for (unsigned i = 0; i < frames; i++) {
        core_map[i].locks = FRAME_KERNEL;
        list_init(&core_map[i].link);
    }
    if (policy->start)
        policy->start(frames);
    /* Last first, since most policies put an unused frame at the front. */
    for (unsigned i = frames; i--;)
        machine_unlock(&core_map[i], ARRIVED_UNUSED);
}
