/* The reaper: a kernel process that does whatever the end of a segment needs the server for. */
#include "kernel/log.h"
#include "vm/backing.h"
#include "vm/linux/mapped_file.h"

/* Guarded by vm_lock. */
static struct list queue = LIST_INIT(queue);
static uint64_t added, finished;
static struct condition work_added = CONDITION_INIT(work_added);
static struct condition work_finished = CONDITION_INIT(work_finished);

void reaper_add(struct segment *segment)
{
    list_append(&queue, &segment->queue_link);
    added++;
    condition_broadcast(&work_added);
}

uint64_t reaper_ticket(void)
{
    return added;
}

void reaper_wait(uint64_t ticket, nanos_t deadline)
{
    while (finished < ticket)
        if (condition_wait_until(&work_finished, &vm_lock, WAIT_ALWAYS, deadline))
            return;
}

/* A file that nobody maps any more can be mapped again while this writes it. */
static void write_back(struct segment *segment)
{
    int error = mapped_file_flush(segment, 0, PAGE_TABLE_LIMIT);

    if (error && segment->holds == 1) {
        log_line("%s: the server refused the pages that were changed through a mapping (error %d)",
                 segment->name, -error);
        segment->holds = 0;
        segment_destroy(segment);
    } else {
        segment_put(segment);
    }
}

static void dismantle(struct segment *segment)
{
    while (segment->transfers || segment->entries) {
        if (segment->transfers) {
            vm_wait(&transfer_ended);
            continue;
        }
        swap_bequeath(segment);
        segment_release_pages(segment, 0, PAGE_TABLE_LIMIT);
    }
    swap_remove(segment);
    segment_free(segment);
}

void reaper_run(void *unused)
{
    (void)unused;
    lock_acquire(&vm_lock);
    for (;;) {
        while (list_is_empty(&queue))
            vm_wait(&work_added);

        struct segment *segment = CONTAINER_OF(queue.next, struct segment, queue_link);
        list_remove(&segment->queue_link);
        if (segment->holds)
            write_back(segment);
        else
            dismantle(segment);
        finished++;
        condition_broadcast(&work_finished);
    }
}
