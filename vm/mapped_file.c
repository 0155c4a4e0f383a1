/* Mapped files. A file has one segment however often it is mapped, and is that segment's backing
 * store. While it is mapped its pages are the truth: `write` goes through them, and `read` has them
 * written first. A file that is not mapped is not cached at all. */
#include "lib/string.h"
#include "vm/backing.h"

static struct list mapped_files = LIST_INIT(mapped_files); /* guarded by vm_lock */

/* Returns the file's segment, held, or NULL. */
static struct segment *find(const struct file *file)
{
    LIST_FOR_EACH (segment, &mapped_files, struct segment, kind_link)
        if (file_inode(segment->file) == file_inode(file))
            return segment_get(segment);
    return NULL;
}

static void make_writable(struct segment *segment, struct file *file)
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

static int learn_size(struct segment *segment, struct file *file)
{
    struct file_version version;
    int error = begin_resize(segment);

    if (error)
        return error;
    lock_release(&vm_lock);
    error = file_version(file, &version);
    lock_acquire(&vm_lock);
    if (!error && version.size < segment->size)
        error = cut(segment, version.size);
    if (!error)
        segment->size = version.size;
    end_resize(segment);
    return error;
}

static int resize(struct segment *segment, struct file *file, uint64_t size, bool may_shrink)
{
    int error = begin_resize(segment);
    uint64_t old_size = segment->size;

    if (error)
        return error;
    if (may_shrink || size > old_size) {
        error = cut(segment, size);
        lock_release(&vm_lock);
        error = error ? error : file_truncate(file, size);
        lock_acquire(&vm_lock);
        segment->size = error ? old_size : size;
    }
    end_resize(segment);
    return error;
}

int mapped_file_get(struct file *file, bool writable, const char *name, struct segment **result)
{
    struct segment *segment = find(file);

    if (!segment) {
        struct segment *fresh = segment_create(SEGMENT_FILE, name);

        if (!fresh)
            return -ENOMEM;
        if ((segment = find(file))) { /* another process was quicker */
            segment_put(fresh);
        } else {
            segment = fresh;
            segment->file = file_get(file);
            list_append(&mapped_files, &segment->kind_link);
        }
    }
    if (writable) {
        make_writable(segment, file);
        code_invalidate(file_inode(file));
    }

    int error = learn_size(segment, file);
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

static int flush_bytes(struct segment *segment, uint64_t offset, uint64_t size)
{
    const uint64_t limit = address_of(PAGE_TABLE_LIMIT);

    if (offset >= limit)
        return 0;
    return mapped_file_flush(segment, page_of(offset),
                             page_above(offset + MIN(size, limit - offset)));
}

static int flush_if_mapped(struct file *file, uint64_t offset, uint64_t size)
{
    int error = 0;

    lock_acquire(&vm_lock);
    struct segment *segment = find(file);
    if (segment) {
        error = flush_bytes(segment, offset, size);
        segment_put(segment);
    }
    lock_release(&vm_lock);
    return error;
}

long vm_file_read(struct file *file, void *buffer, size_t size, uint64_t offset)
{
    int error = flush_if_mapped(file, offset, size);

    return error ? error : file_read(file, buffer, size, offset);
}

int vm_file_sync(struct file *file)
{
    return flush_if_mapped(file, 0, UINT64_MAX);
}

/* A step: stores within one page. */
static int store(struct segment *segment, const char *bytes, size_t size, uint64_t offset)
{
    struct fault fault = {0};
    struct page *page;

    if (offset >= segment->size)
        return 0; /* it was cut meanwhile, which may as well have come after this write */

    int result = page_table_reach(segment, page_of(offset), &page);
    if (result || (result = fault_load(page, &fault)))
        return result;
    memcpy((char *)frame_memory(page_frame(page)) + offset % PAGE_SIZE, bytes, size);
    page_frame(page)->modified = page_frame(page)->written = true;
    return 0;
}

static int write_through(struct segment *segment, struct file *file, const char *bytes, size_t size,
                         uint64_t offset)
{
    if (offset + size > address_of(PAGE_TABLE_LIMIT))
        return -EFBIG;
    make_writable(segment, file);

    int result = resize(segment, file, offset + size, false);
    for (size_t done = 0, piece; !result && done < size; done += piece) {
        piece = MIN(size - done, PAGE_SIZE - (offset + done) % PAGE_SIZE);
        RETRY(result, store(segment, bytes + done, piece, offset + done));
    }
    return result ? result : flush_bytes(segment, offset, size);
}

/* Takes vm_lock for a change to a file, and returns its segment, held, or NULL. */
static struct segment *begin_change(struct file *file)
{
    lock_acquire(&vm_lock);
    code_invalidate(file_inode(file));
    return find(file);
}

static void end_change(struct segment *segment)
{
    if (segment)
        segment_put(segment);
    lock_release(&vm_lock);
}

/* In both of these, a file that gets mapped during the change has the change made once more. */

long vm_file_write(struct file *file, const void *buffer, size_t size, uint64_t offset)
{
    struct segment *segment = begin_change(file);
    long result = (long)size;

    if (!segment) {
        end_change(NULL);
        result = file_write(file, buffer, size, offset);
        segment = begin_change(file);
    }
    if (segment && result > 0) {
        int error = write_through(segment, file, buffer, (size_t)result, offset);
        result = error ? error : result;
    }
    end_change(segment);
    return result;
}

int vm_file_truncate(struct file *file, uint64_t size)
{
    struct segment *segment = begin_change(file);
    int error = 0;

    if (!segment) {
        end_change(NULL);
        error = file_truncate(file, size);
        segment = begin_change(file);
    }
    if (segment && !error)
        error = resize(segment, file, size, true);
    end_change(segment);
    return error;
}
