/* The dirty list and the page cleaner: Nelson, section 4.2.4.
 *
 * A page stays mapped while it is written. Its modified bit is cleared first, so a store made
 * meanwhile is noticed and the page is written again. The frame is locked until the server has
 * acknowledged the write, and counts as modified again if the server refuses. */
#include "kernel/timer.h"
#include "lib/counter.h"
#include "lib/trace.h"
#include "vm/backing.h"
#include "vm/extras/extras.h"
#include "vm/shortage/shortage.h"

COUNTER(frames_dirty);
COUNTER(swap_outs);
COUNTER(file_page_outs);
COUNTER(write_requests);

struct list dirty_list = LIST_INIT(dirty_list);
static struct condition work_added = CONDITION_INIT(work_added);

void frame_clean(struct frame *frame)
{
    ASSERT(frame->modified && !(frame->locks & ~FRAME_PINNED));
    frame_lock(frame, FRAME_DIRTY);
    list_append(&dirty_list, &frame->link);
    count_frames_dirty++;
    TRACE(MOVE, frame_number(frame), TRACE_TEXT("dirty"));
    condition_broadcast(&work_added);
}

struct page *cleaner_writer(struct frame *frame)
{
    struct page *page = page_keeper(frame->page);

    if (!page)
        for (page = frame->page; page->borrowed;)
            page = page->next;
    return page;
}

static void begin_cleaning(struct frame *frame)
{
    list_remove(&frame->link);
    frame->locks = (frame->locks & ~FRAME_DIRTY) | FRAME_WRITING;
    frame_take_modified(frame);
    TRACE(MOVE, frame_number(frame), TRACE_TEXT("writing"));
}

static void end_cleaning(struct frame *frame)
{
    count_frames_dirty--;
    if (frame->evicting && frame->locks == FRAME_WRITING && !frame_is_modified(frame)) {
        frame_free(frame);
        return;
    }
    frame->evicting = false;
    frame_unlock(frame, FRAME_WRITING, ARRIVED_CLEANED);
}

static void fail_cleaning(struct frame *frame, int error)
{
    struct page *writer = cleaner_writer(frame);

    if (writer->home == HOME_FILE) {
        writer->segment->mapped.write_errors++;
        writer->segment->mapped.write_error = error;
    } else {
        writer->home = HOME_NONE;
    }
    full_disk_note_refusal(writer->segment, error);
    count_frames_dirty--;
    frame->modified = true;
    frame->evicting = false;
    frame_unlock(frame, FRAME_WRITING, ARRIVED_UNLOCKED);
    condition_broadcast(&work_added);
}

static void finish_write(struct transfer *transfer, long result)
{
    unsigned count = (unsigned)(ROUND_UP(transfer->size, PAGE_SIZE) / PAGE_SIZE);
    int error = result < 0 ? (int)result : (size_t)result < transfer->size ? -ENOSPC : 0;

    lock_acquire(&vm_lock);
    const struct page *first = page_keeper(frame_of_memory(transfer->pages[0])->page);
    struct segment *segment = first->segment;
    TRACE(PAGE_OUT, segment->id, first->number, count, (int64_t)(time_now() - transfer->started),
          -error, TRACE_TEXT(segment_swaps(segment) ? "swap" : "file"));
    if (!error && segment_swaps(segment))
        count_swap_outs += count;
    else if (!error)
        count_file_page_outs += count;

    while (count--) { /* last first, so that they are reused in order */
        struct frame *frame = frame_of_memory(transfer->pages[count]);

        if (error)
            fail_cleaning(frame, error);
        else
            end_cleaning(frame);
    }
    segment_end_transfer(segment);
    lock_release(&vm_lock);
}

static void start_write(struct transfer *transfer, struct page *first)
{
    struct segment *segment = first->segment;
    unsigned count = cluster_writes(&first);

    for (unsigned i = 0; i < count; i++) {
        struct page *page = page_table_find(segment, first->number + i);
        struct frame *frame = page_frame(page);

        begin_cleaning(frame);
        transfer->pages[i] = frame_memory(frame);
        if (segment_swaps(segment)) {
            page->home = HOME_SWAP;
            page->checksum = swap_checksum(transfer->pages[i]);
        }
    }
    transfer->file = segment_swaps(segment) ? segment->file : segment->mapped.writer;
    transfer->offset = swap_offset(first);
    transfer->size = count * PAGE_SIZE;
    if (!segment_swaps(segment))
        transfer->size = MIN(transfer->size, segment->size - transfer->offset);
    transfer->started = time_now();
    transfer->done = finish_write;
    segment->transfers++;
    count_write_requests++;
    transfer_start(transfer);
}

/* If the file cannot be made, none of the segment's dirty pages can be written. */
static void make_swap_file(struct segment *segment)
{
    int error = swap_create(segment);

    if (!error)
        return;
    LIST_FOR_EACH (frame, &dirty_list, struct frame, link) {
        if (cleaner_writer(frame)->segment == segment) {
            begin_cleaning(frame);
            fail_cleaning(frame, error);
        }
    }
}

/* Takes the next step towards getting a frame off the dirty list. */
static void clean(struct frame *frame)
{
    struct page *writer = cleaner_writer(frame);
    struct segment *segment = writer->segment;
    bool swaps = segment_swaps(segment);
    struct transfer *transfer;

    if (swaps && zero_pages_spare(frame)) {
        begin_cleaning(frame);
        writer->home = HOME_ZEROS;
        end_cleaning(frame);
    } else if (!swaps && swap_offset(writer) >= segment->size) { /* its file has been cut */
        begin_cleaning(frame);
        end_cleaning(frame);
    } else if (swaps && !segment->has_swap_file) {
        make_swap_file(segment);
    } else if ((transfer = transfer_take(true))) {
        start_write(transfer, writer);
    } else {
        vm_wait(&transfer_ended);
    }
}

void cleaner_run(void *unused)
{
    (void)unused;
    lock_acquire(&vm_lock);
    for (;;) {
        if (full_disk_is_critical())
            full_disk_relieve();
        else if (list_is_empty(&dirty_list))
            vm_wait(&work_added);
        else
            clean(CONTAINER_OF(dirty_list.next, struct frame, link));
    }
}
