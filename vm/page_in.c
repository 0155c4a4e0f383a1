/* Reading pages from the server: from a program, a mapped file or a swap file.
 *
 * The page gets its frame first, locked FRAME_FILLING. Whoever needs it meanwhile finds it so, and
 * sleeps. The read ends in another thread, and so does not depend on the faulter staying alive. */
#include "kernel/log.h"
#include "kernel/timer.h"
#include "lib/counter.h"
#include "lib/string.h"
#include "lib/trace.h"
#include "vm/backing.h"
#include "vm/shortage/shortage.h"

COUNTER(code_page_ins);
COUNTER(data_page_ins);
COUNTER(file_page_ins);
COUNTER(swap_ins);
COUNTER(pages_lost);

struct origin {
    const char *name;
    uint64_t *counter;
};

unsigned pages_being_read, reads_under_way;

static struct origin origin_of(const struct page *keeper)
{
    if (segment_swaps(keeper->segment))
        return (struct origin){"swap", &count_swap_ins};
    if (keeper->segment->kind == SEGMENT_FILE)
        return (struct origin){"file", &count_file_page_ins};
    if (code_part(keeper->segment, keeper->number)->protection & MMU_WRITE)
        return (struct origin){"data", &count_data_page_ins};
    return (struct origin){"code", &count_code_page_ins};
}

/* The entry that says where a page is to be read from; NULL if it is resident, or is nowhere. */
static struct page *entry_to_read(struct page *page)
{
    struct segment *segment = page->segment;

    if (page->frame)
        return NULL;
    if (segment->kind == SEGMENT_CODE)
        return code_part(segment, page->number) && !segment->code.stale ? page : NULL;
    if (segment->kind == SEGMENT_FILE)
        return address_of(page->number) < segment->size ? page : NULL;

    struct page *keeper = page->next ? page_keeper(page) : NULL;
    return keeper && keeper->home == HOME_SWAP ? keeper : NULL;
}

bool page_is_out(struct page *page)
{
    return entry_to_read(page) != NULL;
}

static uint64_t offset_in_file(const struct page *keeper)
{
    if (keeper->segment->kind != SEGMENT_CODE)
        return swap_offset(keeper);

    const struct program_part *part = code_part(keeper->segment, keeper->number);
    return part->offset + address_of(keeper->number) - part->address;
}

/* How much of the page comes from the file. The rest is zeros. */
static size_t bytes_in_file(const struct page *keeper)
{
    const struct segment *segment = keeper->segment;
    uint64_t end = segment->size;

    if (segment_swaps(segment))
        return PAGE_SIZE;
    if (segment->kind == SEGMENT_CODE) {
        const struct program_part *part = code_part(segment, keeper->number);
        end = part->address + part->file_size;
    }
    return MIN(end - MIN(end, address_of(keeper->number)), PAGE_SIZE);
}

static void lose(struct page *keeper)
{
    struct segment *segment = keeper->segment;

    keeper->home = HOME_LOST;
    count_pages_lost++;
    if (!segment->lost_pages)
        log_line("the swap file of %s segment %u (%s) does not hold what was written to it",
                 segment_kind_name(segment), segment->id, segment->name);
    segment->lost_pages = true;
}

/* Whether a page has arrived whole. `arrived` is the bytes that were read for it, or an errno. */
static bool accept(struct page *keeper, char *memory, long arrived)
{
    struct segment *segment = keeper->segment;

    if (segment_swaps(segment)) {
        if (arrived == PAGE_SIZE && swap_checksum(memory) == keeper->checksum)
            return true;
        lose(keeper);
        return false;
    }
    if (arrived >= 0 && (size_t)arrived < bytes_in_file(keeper)) { /* the file has been cut */
        if (segment->kind == SEGMENT_FILE)
            segment->size = address_of(keeper->number) + (size_t)arrived;
        else
            arrived = -ESTALE;
    }
    if (arrived == -ESTALE && segment->kind == SEGMENT_CODE)
        segment->code.stale = true;

    size_t size = arrived < 0 ? 0 : bytes_in_file(keeper);
    memset(memory + size, 0, PAGE_SIZE - size);
    return size > 0;
}

static void finish_read(struct transfer *transfer, long result)
{
    unsigned count = (unsigned)(ROUND_UP(transfer->size, PAGE_SIZE) / PAGE_SIZE);

    lock_acquire(&vm_lock);
    const struct page *first = page_keeper(frame_of_memory(transfer->pages[0])->page);
    struct segment *segment = first->segment;
    TRACE(PAGE_IN, segment->id, first->number, count, (int64_t)(time_now() - transfer->started),
          TRACE_TEXT(origin_of(first).name));

    for (unsigned i = 0; i < count; i++) {
        struct frame *frame = frame_of_memory(transfer->pages[i]);
        struct page *keeper = page_keeper(frame->page);
        long rest = MAX(result - (long)(i * PAGE_SIZE), 0);
        bool wanted = !frame->unwanted;

        if (accept(keeper, transfer->pages[i], result < 0 ? result : MIN(rest, (long)PAGE_SIZE))) {
            ++*origin_of(keeper).counter;
            frame->referenced = wanted;
            frame_unlock(frame, FRAME_FILLING, ARRIVED_LOADED);
        } else {
            frame_free(frame);
            keeper->failed = wanted && result < 0 && page_is_out(keeper);
        }
    }
    pages_being_read -= count;
    reads_under_way--;
    segment_end_transfer(segment);
    lock_release(&vm_lock);
}

static void add_to_read(struct transfer *transfer, struct page *keeper, struct frame *frame)
{
    transfer->pages[transfer->size / PAGE_SIZE] = frame_memory(frame);
    transfer->size += PAGE_SIZE;
    page_attach(keeper, frame, origin_of(keeper).name);
    if (!segment_swaps(keeper->segment))
        keeper->home = HOME_FILE;
    pages_being_read++;
}

/* Returns a one-page transfer, not yet started. If there is none, frees the frame. */
static struct transfer *prepare_read(struct page *keeper, struct frame *frame)
{
    struct transfer *transfer = transfer_take(false);

    if (!transfer) {
        frame_free(frame);
        return NULL;
    }
    transfer->file = keeper->segment->file;
    transfer->offset = offset_in_file(keeper);
    transfer->unchanged = keeper->segment->kind == SEGMENT_CODE;
    transfer->started = time_now();
    transfer->done = finish_read;
    add_to_read(transfer, keeper, frame);
    keeper->segment->transfers++;
    reads_under_way++;
    return transfer;
}

int page_in(struct page *page, struct fault *fault)
{
    struct page *keeper = entry_to_read(page);
    struct frame *frame;
    int result = fault->space ? load_control_admit(fault->space) : 0;

    if (result || (result = frame_allocate(fault_resident_set(fault), &frame)))
        return result;

    struct transfer *transfer = prepare_read(keeper, frame);
    if (!transfer)
        return vm_wait(&transfer_ended);
    transfer_start(transfer);
    fault->kind = origin_of(keeper).name;
    read_ahead(page, false);
    return AGAIN;
}

/* The entry to read for the page after `page`, if it comes next in the transfer's file. */
static struct page *follower(const struct transfer *transfer, const struct page *page, unsigned n)
{
    struct page *next = page_table_find(page->segment, page->number + n);
    struct page *keeper = next ? entry_to_read(next) : NULL;

    if (keeper && keeper->segment->file == transfer->file &&
        offset_in_file(keeper) == transfer->offset + transfer->size)
        return keeper;
    return NULL;
}

unsigned page_in_ahead(struct page *page, unsigned count)
{
    struct frame *frame = frame_try_allocate(NULL);
    struct transfer *transfer = frame ? prepare_read(entry_to_read(page), frame) : NULL;
    unsigned taken = 1;

    if (!transfer)
        return 0;
    frame->unwanted = true;
    for (; taken < MIN(count, TRANSFER_PAGES); taken++) {
        struct page *keeper = follower(transfer, page, taken);

        if (!keeper || !(frame = frame_try_allocate(NULL)))
            break;
        add_to_read(transfer, keeper, frame);
        frame->unwanted = true;
    }
    transfer_start(transfer);
    return taken;
}
