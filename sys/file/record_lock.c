/* Advisory locks, in one list for the machine. The three kinds differ only in their owner: a POSIX
 * lock is a process's, while flock's and F_OFD_SETLK's are a stream's. As in Linux, flock's locks
 * meet only each other. The server never hears of any. */
#include "sys/file/record_lock.h"

#include "kernel/heap.h"
#include "sys/call.h"
#include "sys/file/descriptor.h"
#include "sys/user.h"

#define RECORD_LOCK_LIMIT 4096
#define NO_END INT64_MAX
#define NO_PID (-1)

enum {
    F_GETLK = 5,
    F_SETLK,
    F_SETLKW,
    F_OFD_GETLK = 36,
    F_OFD_SETLK,
    F_OFD_SETLKW
};

enum lock_type {
    F_RDLCK,
    F_WRLCK,
    F_UNLCK
};

enum {
    LOCK_SH = 1,
    LOCK_EX = 2,
    LOCK_NB = 4,
    LOCK_UN = 8
};

struct linux_flock {
    int16_t type, whence;
    int64_t start, length;
    int pid;
};

struct record_lock {
    struct list link;
    struct file_identity file;
    const void *owner;
    int pid; /* NO_PID if the owner is a stream */
    bool is_flock;
    enum lock_type type;
    int64_t first, last;
};

/* Guarded by stream_lock. An owner's locks of one type on one file never overlap or touch. */
static struct list held = LIST_INIT(held), awaited = LIST_INIT(awaited);
static unsigned held_count;
static struct condition released = CONDITION_INIT(released);

static bool overlap(const struct record_lock *a, const struct record_lock *b)
{
    return a->first <= b->last && b->first <= a->last;
}

static bool are_alike(const struct record_lock *a, const struct record_lock *b)
{
    return is_same_file(a->file, b->file) && a->is_flock == b->is_flock;
}

static const struct record_lock *obstacle_to(const struct record_lock *request)
{
    if (request->type == F_UNLCK)
        return NULL;
    LIST_FOR_EACH (lock, &held, struct record_lock, link)
        if (are_alike(lock, request) && lock->owner != request->owner && overlap(lock, request) &&
            (lock->type == F_WRLCK || request->type == F_WRLCK))
            return lock;
    return NULL;
}

static const struct record_lock *awaited_by(const void *owner)
{
    LIST_FOR_EACH (request, &awaited, struct record_lock, link)
        if (request->owner == owner && request->pid != NO_PID)
            return request;
    return NULL;
}

/* Follows the chain of who waits for whom. One that does not come back in time never will. */
static bool would_deadlock(const struct record_lock *request)
{
    const struct record_lock *waiting = request;

    for (unsigned steps = 0; request->pid != NO_PID && waiting && steps < held_count; steps++) {
        const struct record_lock *obstacle = obstacle_to(waiting);

        if (obstacle && obstacle->owner == request->owner)
            return true;
        waiting = obstacle ? awaited_by(obstacle->owner) : NULL;
    }
    return false;
}

static int await_clearance(struct record_lock *request, bool wait)
{
    int error = 0;

    while (!error && obstacle_to(request)) {
        if (!wait)
            return -EAGAIN;
        if (would_deadlock(request))
            return -EDEADLK;
        list_append(&awaited, &request->link);
        error = condition_wait(&released, &stream_lock, WAIT_INTERRUPTIBLE);
        list_remove(&request->link);
    }
    return error;
}

/* Copies `lock` into the memory at `*spare`, and puts that on the list. */
static struct record_lock *add(const struct record_lock *lock, struct record_lock **spare)
{
    struct record_lock *new = *spare;

    *spare = NULL;
    *new = *lock;
    list_append(&held, &new->link);
    held_count++;
    return new;
}

static void drop(struct record_lock *lock)
{
    list_remove(&lock->link);
    held_count--;
    kfree(lock);
}

/* Makes the request true: its owner's other locks merge with it or give way to it. It takes a spare
 * for itself, and another if it falls in the middle of a lock. */
static void apply(struct record_lock *request, struct record_lock *spares[2])
{
    LIST_FOR_EACH (lock, &held, struct record_lock, link) {
        if (!are_alike(lock, request) || lock->owner != request->owner)
            continue;
        bool touches = lock->first - 1 <= request->last && request->first - 1 <= lock->last;
        if (lock->type == request->type && touches) {
            request->first = MIN(request->first, lock->first);
            request->last = MAX(request->last, lock->last);
            drop(lock);
        } else if (overlap(lock, request)) {
            if (lock->last > request->last)
                add(lock, &spares[1])->first = request->last + 1;
            lock->last = request->first - 1;
            if (lock->last < lock->first)
                drop(lock);
        }
    }
    if (request->type != F_UNLCK)
        add(request, &spares[0]);
    condition_broadcast(&released);
}

static unsigned most_added(const struct record_lock *request)
{
    unsigned count = request->type != F_UNLCK;

    LIST_FOR_EACH (lock, &held, struct record_lock, link)
        count += are_alike(lock, request) && lock->owner == request->owner &&
                 lock->first < request->first && request->last < lock->last;
    return count;
}

static int set_lock(struct record_lock request, bool wait)
{
    struct record_lock *spares[2] = {kmalloc(sizeof(request)), kmalloc(sizeof(request))};
    int error = spares[0] && spares[1] ? 0 : -ENOLCK;

    lock_acquire(&stream_lock);
    if (!error && request.is_flock) { /* unlock first, or two sharers who want more deadlock */
        struct record_lock unlock = request;

        unlock.type = F_UNLCK;
        apply(&unlock, spares); /* of the whole file, so it takes no spare */
    }
    if (!error)
        error = await_clearance(&request, wait);
    if (!error && held_count + most_added(&request) > RECORD_LOCK_LIMIT)
        error = -ENOLCK;
    if (!error)
        apply(&request, spares);
    lock_release(&stream_lock);
    kfree(spares[0]);
    kfree(spares[1]);
    return error;
}

static void test_lock(const struct record_lock *request, struct linux_flock *answer)
{
    lock_acquire(&stream_lock);
    const struct record_lock *lock = obstacle_to(request);
    answer->type = (int16_t)(lock ? lock->type : F_UNLCK);
    if (lock) {
        answer->whence = SEEK_SET;
        answer->start = lock->first;
        answer->length = lock->last == NO_END ? 0 : lock->last - lock->first + 1;
        answer->pid = lock->pid;
    }
    lock_release(&stream_lock);
}

void record_locks_release(const void *owner, const struct stream *stream)
{
    lock_acquire(&stream_lock);
    LIST_FOR_EACH (lock, &held, struct record_lock, link) {
        if (lock->owner == owner && is_same_file(lock->file, stream_identity(stream))) {
            drop(lock);
            condition_broadcast(&released);
        }
    }
    lock_release(&stream_lock);
}

/* A length of 0 has no end, and a negative one reaches back from the start. */
static int read_range(struct stream *stream, const struct linux_flock *flock,
                      struct record_lock *request)
{
    long base = flock->whence < SEEK_SET || flock->whence > SEEK_END
                    ? -EINVAL
                    : stream_origin(stream, flock->whence);

    if (base < 0)
        return (int)base;
    if (flock->start > INT64_MAX - base)
        return -EOVERFLOW;
    int64_t start = base + flock->start;
    if (start < 0 || flock->length < -start)
        return -EINVAL;
    if (flock->length - 1 > INT64_MAX - start)
        return -EOVERFLOW;
    request->first = start + MIN(flock->length, 0);
    request->last = flock->length == 0 ? NO_END : start + (MAX(flock->length, 0) - 1);
    return 0;
}

long record_lock_control(struct stream *stream, int command, vaddr_t argument)
{
    struct record_lock request = {.owner = current_files(), .pid = current_process()->pid};
    struct linux_flock flock;

    if (command >= F_OFD_GETLK && command <= F_OFD_SETLKW) {
        request = (struct record_lock){.owner = stream, .pid = NO_PID};
        command += F_GETLK - F_OFD_GETLK;
    }
    if (command < F_GETLK || command > F_SETLKW)
        return -EINVAL;
    if (copy_from_user(&flock, argument, sizeof(flock)))
        return -EFAULT;
    if (flock.type < F_RDLCK || flock.type > (command == F_GETLK ? F_WRLCK : F_UNLCK) ||
        (request.pid == NO_PID && flock.pid != 0))
        return -EINVAL;
    request.file = stream_identity(stream);
    request.type = flock.type;
    int error = read_range(stream, &flock, &request);
    if (error)
        return error;

    if (command == F_GETLK) {
        test_lock(&request, &flock);
        return copy_to_user(argument, &flock, sizeof(flock));
    }
    if ((flock.type == F_RDLCK && !stream_reads(stream)) ||
        (flock.type == F_WRLCK && !stream_writes(stream)))
        return -EBADF;
    return set_lock(request, command == F_SETLKW);
}

SYSCALL(flock, int descriptor, int operation)
{
    struct stream *stream = descriptor_stream(descriptor);
    int action = operation & ~LOCK_NB;

    if (action != LOCK_SH && action != LOCK_EX && action != LOCK_UN)
        return -EINVAL;
    if (!stream)
        return -EBADF;
    struct record_lock request = {
        .file = stream_identity(stream),
        .owner = stream,
        .pid = NO_PID,
        .is_flock = true,
        .type = action == LOCK_SH   ? F_RDLCK
                : action == LOCK_EX ? F_WRLCK
                                    : F_UNLCK,
        .last = NO_END,
    };
    return set_lock(request, !(operation & LOCK_NB));
}
