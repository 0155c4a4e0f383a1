/* Mapped files. A file has one segment however often it is mapped, and is that segment's backing
 * store. A file that is not mapped is not cached at all. */
#include "vm/linux/mapped_file.h"

#include "lib/string.h"
#include "vm/backing.h"

static struct list mapped_files = LIST_INIT(mapped_files); /* guarded by vm_lock */

struct segment *mapped_file_find(const struct file *file)
{
    LIST_FOR_EACH (segment, &mapped_files, struct segment, kind_link)
        if (is_same_file(file_identity(segment->file), file_identity(file)))
            return segment_get(segment);
    return NULL;
}

void mapped_file_make_writable(struct segment *segment, struct file *file)
{
    if (!segment->mapped.writer)
        segment->mapped.writer = file_get(file);
}

/* The size is changed, or asked of the server, by one thread at a time. */
static int begin_resize(struct segment *segment)
{
    while (segment->mapped.resizing)
        if (vm_wait(&transfer_ended) < 0)
            return -EINTR;
    segment->mapped.resizing = true;
    return 0;
}

static void end_resize(struct segment *segment)
{
    segment->mapped.resizing = false;
    condition_broadcast(&transfer_ended);
}

/* Drops the pages beyond a new end, in every process, and clears the rest of the last. */
static int cut(struct segment *segment, uint64_t size)
{
    segment->size = MIN(size, segment->size);
    while (segment->transfers)
        if (vm_wait(&transfer_ended) < 0)
            return -EINTR;
    if (segment->size >= address_of(PAGE_TABLE_LIMIT))
        return 0;

    size_t kept = segment->size % PAGE_SIZE;
    FOR_EACH_PAGE (page, segment, page_of(segment->size), PAGE_TABLE_LIMIT) {
        if (address_of(page->number) < segment->size)
            memset((char *)frame_memory(page_frame(page)) + kept, 0, PAGE_SIZE - kept);
        else
            frame_free(page_frame(page));
    }
    return 0;
}

/* A step: empties a range's entries beyond the end of its file. */
static int drop_beyond_end(struct segment *heap, const struct range *range)
{
    vpn_t end = MAX(page_above(range->source->size), range->source_start);
    int result = 0;

    segment_get(heap);
    FOR_EACH_PAGE (page, heap, range->start + (end - range->source_start), range->end)
        if ((result = segment_release_page(page)))
            break;
    segment_put(heap);
    return result;
}

/* A step: private mappings lose even their own copies of what has been cut off. */
static int drop_copies(const struct segment *file)
{
    int result;

    LIST_FOR_EACH (heap, &segments, struct segment, link)
        FOR_EACH_RANGE (range, &heap->ranges, 0, PAGE_TABLE_LIMIT)
            if (range->source == file && (result = drop_beyond_end(heap, range)))
                return result;
    return 0;
}

/* The file has grown behind our back, so the zeros that end its last page may be wrong. */
static void forget_last_page(struct segment *segment)
{
    uint64_t size = MIN(segment->size, address_of(PAGE_TABLE_LIMIT));

    FOR_EACH_PAGE (page, segment, page_of(size), page_above(size))
        if (!page_frame(page)->locks && !frame_is_modified(page_frame(page)))
            frame_free(page_frame(page));
}

/* The host, or another machine, may have changed the size. */
static int learn_size(struct segment *segment, struct file *file)
{
    struct file_version version;

    lock_release(&vm_lock);
    int error = file_version(file, &version);
    lock_acquire(&vm_lock);
    if (error || version.size == segment->size || (error = cut(segment, version.size)))
        return error;
    if (version.size > segment->size)
        forget_last_page(segment);
    segment->size = version.size;
    return 0;
}

/* By a write of the last byte: a truncation would cut a file that has just grown longer still. */
static int grow(struct segment *segment, struct file *file, uint64_t size)
{
    long result = cut(segment, size);

    lock_release(&vm_lock);
    result = result ? result : file_write(file, "", 1, size - 1);
    lock_acquire(&vm_lock);
    if (result <= 0)
        return result ? (int)result : -ENOSPC;
    segment->size = size;
    return 0;
}

int mapped_file_reach(struct segment *segment, struct file *file, uint64_t size)
{
    int error = begin_resize(segment);

    if (error)
        return error;
    error = learn_size(segment, file);
    if (!error && size > segment->size)
        error = grow(segment, file, size);
    end_resize(segment);
    return error;
}

int mapped_file_truncate(struct segment *segment, struct file *file, uint64_t size)
{
    int error = begin_resize(segment);
    uint64_t old_size = segment->size;

    if (error)
        return error;
    error = cut(segment, size);
    lock_release(&vm_lock);
    error = error ? error : file_truncate(file, size);
    lock_acquire(&vm_lock);
    segment->size = error ? old_size : size;
    if (segment->size < MIN(old_size, address_of(PAGE_TABLE_LIMIT)))
        RETRY(error, drop_copies(segment));
    end_resize(segment);
    return error;
}

int mapped_file_get(struct file *file, bool writable, const char *name, struct segment **result)
{
    struct segment *segment = mapped_file_find(file);

    if (!segment) {
        struct segment *fresh = segment_create(SEGMENT_FILE, name);

        if (!fresh)
            return -ENOMEM;
        if ((segment = mapped_file_find(file))) { /* another process was quicker */
            segment_put(fresh);
        } else {
            segment = fresh;
            segment->file = file_get(file);
            list_append(&mapped_files, &segment->kind_link);
        }
    }
    if (writable) {
        mapped_file_make_writable(segment, file);
        code_invalidate(file_identity(file));
    }

    int error = mapped_file_reach(segment, file, 0);
    if (error)
        segment_put(segment);
    else
        *result = segment;
    return error;
}

bool mapped_file_is_modified(struct segment *segment)
{
    FOR_EACH_PAGE (page, segment, 0, segment->mapped.writer ? PAGE_TABLE_LIMIT : 0)
        if ((page_frame(page)->locks & FRAME_WRITING) || frame_is_modified(page_frame(page)))
            return true;
    return false;
}

static int flush_once(struct segment *segment, vpn_t start, vpn_t end)
{
    FOR_EACH_PAGE (page, segment, start, end) {
        struct frame *frame = page_frame(page);

        if (!(frame->locks & ~FRAME_PINNED) && frame_is_modified(frame))
            frame_clean(frame);
    }
    for (struct page *page; (page = page_table_next(segment, start, end));) {
        start = page->number;
        if (!(page_frame(page)->locks & (FRAME_DIRTY | FRAME_WRITING)))
            start++;
        else if (frame_wait(page_frame(page)) < 0)
            return -EINTR;
    }
    return 0;
}

/* Twice, because a write that was already under way may have missed the latest stores. */
int mapped_file_flush(struct segment *segment, vpn_t start, vpn_t end)
{
    unsigned errors = segment->mapped.write_errors;
    int error = flush_once(segment, start, end);

    if (!error && errors == segment->mapped.write_errors)
        error = flush_once(segment, start, end);
    return error || errors == segment->mapped.write_errors ? error : segment->mapped.write_error;
}
