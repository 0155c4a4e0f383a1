/* read, write, lseek and their relatives.
 *
 * Bytes pass through a buffer of the kernel's, so neither the server nor a device ever waits for a
 * page of the program's. Only pipes and the file cache, which are buffers themselves, copy
 * directly. */
#include "kernel/heap.h"
#include "kernel/timer.h"
#include "sys/call.h"
#include "sys/process/process.h"
#include "sys/stream/descriptor.h"
#include "sys/stream/io.h"
#include "sys/stream/turn.h"
#include "sys/user.h"
#include "vm/linux/file_window.h"

#define AT_POSITION (-1)              /* as an offset: the stream's own, which then moves */
#define WINDOW_TIME (5 * MILLISECOND) /* for which reads do not look at the clock */

enum direction {
    READING,
    WRITING
};

/* Between the buffers of a long transfer, others get to run and a fatal signal to end it. */
static bool should_go_on(const struct io *io)
{
    if (io->left == 0)
        return false;
    thread_yield();
    return !thread_is_killed();
}

static long read_buffered(struct stream *stream, struct io *io, uint64_t offset)
{
    size_t size = io->left, done = 0;
    char *buffer = io_buffer(&size);
    long result;

    if (!buffer)
        return -ENOMEM;
    do {
        result = stream->kind->read(stream, buffer, MIN(size, io->left), offset + done);
        if (result > 0)
            result = io_copy_out(io, buffer, result);
        done += MAX(result, 0);
    } while (result == (long)size && stream->kind->seekable && should_go_on(io));
    kfree(buffer);
    return io_result(done, result);
}

static void shut_windows(struct timer *timer)
{
    (void)timer;
    windows_shut++;
}

static bool open_window(struct stream *stream, uint64_t offset)
{
    static struct timer timer = {LIST_INIT(timer.link), .expire = shut_windows};
    bool is_open = file_window_open(&stream->window, stream->file, offset);

    if (is_open && !timer_is_running(&timer))
        timer_start(&timer, time_now() + WINDOW_TIME);
    return is_open;
}

/* vm_file_peek, through the stream's window if that can be. */
static inline const char *peek(struct stream *stream, uint64_t offset, size_t *size)
{
    const char *bytes = file_window_peek(&stream->window, offset, *size);

    if (!bytes && open_window(stream, offset))
        bytes = file_window_peek(&stream->window, offset, *size);
    return bytes ? bytes : vm_file_peek(stream->file, offset, size);
}

/* Copies from the file cache for as long as it has the bytes. A copy that faults is tried once
 * more, since the fault has brought the program's page in. */
static long read_regular(struct stream *stream, struct io *io, uint64_t offset)
{
    size_t done = 0;

    for (unsigned pieces = 0, tries = 0; io->left;) {
        if (!io->piece.size && !io_next_stretch(io, io->left))
            return io_result(done, -EFAULT);

        size_t size = MIN(MIN(io->left, io->piece.size), PAGE_SIZE - (offset + done) % PAGE_SIZE);
        const char *bytes = tries++ < 2 ? peek(stream, offset + done, &size) : NULL;
        if (!bytes) {
            long result = read_buffered(stream, io, offset + done);
            return io_result(done + MAX(result, 0), result);
        }
        if (!size)
            break;
        if (!copy_to_user_at_once(io->piece.address, bytes, size))
            continue;
        io_advance(io, size);
        done += size;
        tries = 0;
        if (++pieces % TRANSFER_PAGES == 0 && !should_go_on(io))
            break;
    }
    return (long)done;
}

/* The commonest read of all: into one buffer, from one page that is cached. It does not sleep, so
 * it needs no turn if nobody else has one. False leaves it to the general way. */
static inline bool read_at_once(struct stream *stream, vaddr_t buffer, size_t size, long offset)
{
    uint64_t start = offset == AT_POSITION ? stream->position : (uint64_t)offset;
    const char *bytes = size ? file_window_peek(&stream->window, start, size) : NULL;

    if (!bytes || !list_is_empty(&turns) || !copy_to_user_at_once(buffer, bytes, size))
        return false;
    if (offset == AT_POSITION)
        stream->position += size;
    return true;
}

static long write_buffered(struct stream *stream, struct io *io, uint64_t offset)
{
    size_t size = io->left, done = 0;
    char *buffer = io_buffer(&size);
    long result;

    if (!buffer)
        return -ENOMEM;
    do {
        long filled = result = io_copy_in(io, buffer, MIN(size, io->left));
        for (long sent = 0; result > 0 && sent < filled; sent += result) {
            result = stream->kind->write(stream, buffer + sent, filled - sent, offset + done);
            done += MAX(result, 0);
        }
    } while (result > 0 && should_go_on(io));
    kfree(buffer);
    return io_result(done, result);
}

static long move(struct stream *stream, struct io *io, enum direction direction, uint64_t offset)
{
    const struct stream_kind *kind = stream->kind;

    if (direction == READING && kind == &regular_kind)
        return read_regular(stream, io, offset);
    if (direction == READING)
        return kind->read_direct ? kind->read_direct(stream, io)
                                 : read_buffered(stream, io, offset);
    return kind->write_direct ? kind->write_direct(stream, io) : write_buffered(stream, io, offset);
}

/* The caller has the stream's turn. */
static long move_at(struct stream *stream, struct io *io, enum direction direction, long offset)
{
    long start = offset == AT_POSITION ? (long)stream->position : offset;

    if (direction == WRITING && stream->flags & O_APPEND)
        start = stream_size(stream);
    if (start < 0)
        return start;
    if (io->left > (uint64_t)(INT64_MAX - start))
        return -EINVAL;
    if (direction == WRITING && stream->kind == &regular_kind) {
        long room = regular_room(start);
        if (room < 0)
            return room;
        io->left = MIN(io->left, (size_t)room);
    }
    long result = move(stream, io, direction, start);
    if (result > 0 && offset == AT_POSITION)
        stream->position = start + result;
    return result;
}

static int check_transfer(const struct stream *stream, enum direction direction, long offset)
{
    if (!stream)
        return -EBADF;
    if (offset != AT_POSITION && !stream->kind->seekable)
        return -ESPIPE;
    if (!(direction == READING ? stream_reads(stream) : stream_writes(stream)))
        return -EBADF;
    return stream->kind->list ? -EISDIR : 0;
}

static long transfer(int descriptor, struct io io, enum direction direction, long offset)
{
    struct stream *stream = descriptor_stream(descriptor);
    struct turn turn;
    long result = check_transfer(stream, direction, offset);

    if (result || io.left == 0)
        return result;
    if (!stream->kind->seekable)
        return move(stream, &io, direction, 0);
    if (direction == READING && stream->kind == &regular_kind && io.left <= io.piece.size &&
        io.left <= PAGE_SIZE &&
        open_window(stream, offset == AT_POSITION ? stream->position : (uint64_t)offset) &&
        read_at_once(stream, io.piece.address, io.left, offset))
        return (long)io.left;
    result = turn_take(&turn, stream);
    if (result)
        return result;
    result = move_at(stream, &io, direction, offset);
    turn_end(&turn);
    return result;
}

static long transfer_vector(int descriptor, vaddr_t vector, unsigned length,
                            enum direction direction, long offset)
{
    struct io io;
    int error = io_of_vector(&io, vector, length);

    return error ? error : transfer(descriptor, io, direction, offset);
}

/* Only a stream that may be read has a window. */
static inline long read_buffer(int descriptor, vaddr_t buffer, size_t size, long offset)
{
    struct stream *stream = files_stream(current_files(), descriptor);

    if (stream && stream->window.end && (stream = descriptor_stream(descriptor)) &&
        read_at_once(stream, buffer, size, offset))
        return (long)size;
    return transfer(descriptor, io_of_buffer(buffer, size), READING, offset);
}

SYSCALL(read, int descriptor, vaddr_t buffer, size_t size)
{
    return read_buffer(descriptor, buffer, size, AT_POSITION);
}

SYSCALL(write, int descriptor, vaddr_t buffer, size_t size)
{
    return transfer(descriptor, io_of_buffer(buffer, size), WRITING, AT_POSITION);
}

SYSCALL(pread64, int descriptor, vaddr_t buffer, size_t size, long offset)
{
    return offset < 0 ? -EINVAL : read_buffer(descriptor, buffer, size, offset);
}

SYSCALL(pwrite64, int descriptor, vaddr_t buffer, size_t size, long offset)
{
    return offset < 0 ? -EINVAL : transfer(descriptor, io_of_buffer(buffer, size), WRITING, offset);
}

SYSCALL(readv, int descriptor, vaddr_t vector, unsigned length)
{
    return transfer_vector(descriptor, vector, length, READING, AT_POSITION);
}

SYSCALL(writev, int descriptor, vaddr_t vector, unsigned length)
{
    return transfer_vector(descriptor, vector, length, WRITING, AT_POSITION);
}

SYSCALL(preadv, int descriptor, vaddr_t vector, unsigned length, long offset)
{
    return offset < 0 ? -EINVAL : transfer_vector(descriptor, vector, length, READING, offset);
}

SYSCALL(pwritev, int descriptor, vaddr_t vector, unsigned length, long offset)
{
    return offset < 0 ? -EINVAL : transfer_vector(descriptor, vector, length, WRITING, offset);
}

/* Every file counts as data from end to end, which SEEK_DATA and SEEK_HOLE allow. */
static long seek_target(struct stream *stream, long offset, unsigned whence)
{
    long base = stream_origin(stream, MIN(whence, SEEK_END));

    if (base < 0)
        return base;
    if (whence == SEEK_DATA || whence == SEEK_HOLE) {
        if (offset < 0 || offset >= base)
            return -ENXIO;
        return whence == SEEK_DATA ? offset : base;
    }
    return offset > INT64_MAX - base || base + offset < 0 ? -EINVAL : base + offset;
}

SYSCALL(lseek, int descriptor, long offset, unsigned whence)
{
    struct stream *stream = descriptor_stream(descriptor);
    struct turn turn;

    if (!stream)
        return -EBADF;
    if (whence > SEEK_HOLE)
        return -EINVAL;
    if (!stream->kind->seekable)
        return -ESPIPE;
    if (turn_take(&turn, stream))
        return -EINTR;
    long target = seek_target(stream, offset, whence);
    if (target >= 0)
        stream->position = target;
    turn_end(&turn);
    return target;
}

/* Sends one buffer's worth at most. */
static long send_some(int to, struct stream *from, size_t size, long offset)
{
    char *buffer = io_buffer(&size);
    long result = buffer ? from->kind->read(from, buffer, size, offset) : -ENOMEM;

    if (result > 0)
        result = transfer(to, (struct io){.left = result, .kernel = buffer}, WRITING, AT_POSITION);
    kfree(buffer);
    return result;
}

SYSCALL(sendfile, int to, int from, vaddr_t offset_address, size_t size)
{
    struct stream *source = descriptor_stream(from), *sink = descriptor_stream(to);

    if (!source || !sink || !stream_reads(source) || !stream_writes(sink))
        return -EBADF;
    long offset = (long)source->position;
    if (offset_address && copy_from_user(&offset, offset_address, sizeof(offset)))
        return -EFAULT;
    if (source->kind != &regular_kind || sink->flags & O_APPEND || offset < 0)
        return -EINVAL;

    size_t done = 0;
    long result = 0;
    size = MIN(size, (uint64_t)(INT64_MAX - offset));
    while (done < size && (result = send_some(to, source, size - done, offset)) > 0) {
        done += result;
        offset += result;
        if (thread_is_interrupted())
            break;
    }
    if (offset_address && copy_to_user(offset_address, &offset, sizeof(offset)))
        return -EFAULT;
    if (!offset_address && done && sys_lseek(from, offset, SEEK_SET) < 0)
        return -EINTR;
    return io_result(done, result);
}
