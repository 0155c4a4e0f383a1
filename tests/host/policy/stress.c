/* Does to a policy, at random, all that a kernel does:  stress POLICY FRAMES SEED
 * Processes come and go, share pages, pin and free them, and the kernel's heap takes frames. The
 * machine checks each frame that is chosen, and at the end every frame must still be on offer. */
#include <stdio.h>
#include <stdlib.h>

#include "tools/simulator/host.h"
#include "tools/simulator/machine.h"

#define STEPS 20000
#define PROCESSES 5

static struct page *pages;
static unsigned page_count, locked;
static struct resident_set *sets[PROCESSES];

static unsigned below(unsigned limit)
{
    return (unsigned)random() % limit;
}

/* The old set is freed, so that the sanitizer sees a policy that has not let go of it. */
static void replace_process(unsigned process)
{
    if (sets[process])
        machine_leave(sets[process]);
    free(sets[process]);
    sets[process] = memory_set_aside(sizeof(struct resident_set));
    machine_enter(sets[process]);
}

static void unlock(struct frame *frame)
{
    if (frame->locks) {
        machine_unlock(frame, frame->page ? ARRIVED_UNLOCKED : ARRIVED_UNUSED);
        locked--;
    }
}

static void lock_one(struct page *page)
{
    if (locked + 1 >= core_map_size)
        return;
    if (!page->frame) {
        machine_allocate(NULL)->locks = FRAME_KERNEL;
        count_frames_total--;
        locked++;
    } else if (!page->frame->locks) {
        machine_lock(page->frame, FRAME_PINNED);
        locked++;
    }
}

static void read_ahead(struct page *page)
{
    struct frame *frame = machine_allocate(sets[below(PROCESSES)]);
    page->frame = frame;
    frame->page = page;
    machine_unlock(frame, ARRIVED_LOADED);
}

static void step(void)
{
    struct page *page = &pages[below(1 + below(page_count))];
    unsigned dice = below(100);
    if (dice < 1)
        replace_process(below(PROCESSES));
    else if (dice < 3)
        machine_wait(below(300) * MILLISECOND);
    else if (dice < 6)
        lock_one(page);
    else if (dice < 14)
        unlock(&core_map[below(core_map_size)]);
    else if (dice < 18 && page->frame && !page->frame->locks)
        machine_discard(page);
    else if (dice < 22 && !page->frame)
        read_ahead(page);
    else
        machine_reference(sets[below(PROCESSES)], page, below(3) == 0);
}

int main(int argc, char **argv)
{
    ASSERT(argc == 4);
    srandom((unsigned)strtoul(argv[3], NULL, 10));
    machine_start(machine_find_policy(argv[1]), (unsigned)strtoul(argv[2], NULL, 10));
    page_count = 4 * core_map_size;
    pages = memory_set_aside(page_count * sizeof(struct page));
    for (unsigned process = 0; process < PROCESSES; process++)
        replace_process(process);

    for (unsigned i = 0; i < STEPS; i++) {
        step();
        machine_wait(0); /* for the cleaner */
    }
    for (unsigned i = 0; i < core_map_size; i++)
        unlock(&core_map[i]);
    for (unsigned i = 0; i < core_map_size; i++)
        machine_allocate(NULL);
    printf("%lu faults\n", machine_tally.faults);
    return 0;
}
