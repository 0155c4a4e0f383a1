/* Monitors, as in Sprite: a lock that knows its holder, and conditions to wait on inside it. */
#pragma once

#include "lib/assert.h"
#include "lib/list.h"

struct thread;

struct lock {
    const char *name;
    struct thread *holder;
    struct list waiters;
};

struct condition {
    struct list waiters; /* woken in the order in which they came */
};

#define LOCK_INIT(lock)                                                                            \
    {                                                                                              \
#lock, NULL, LIST_INIT((lock).waiters)                                                     \
    }
#define CONDITION_INIT(condition)                                                                  \
    {                                                                                              \
        LIST_INIT((condition).waiters)                                                             \
    }

extern struct thread *current_thread;

/* The slow halves of lock_acquire and lock_release. */
void lock_wait(struct lock *lock);
void lock_wake(struct lock *lock);

static inline bool lock_is_mine(const struct lock *lock)
{
    return lock->holder == current_thread;
}

static inline void lock_acquire(struct lock *lock)
{
    while (lock->holder)
        lock_wait(lock);
    lock->holder = current_thread;
}

static inline void lock_release(struct lock *lock)
{
    ASSERT(lock_is_mine(lock));
    lock->holder = NULL;
    if (!list_is_empty(&lock->waiters))
        lock_wake(lock);
}

static inline void condition_init(struct condition *condition)
{
    list_init(&condition->waiters);
}

/* What else ends a wait. */
enum wait_mode {
    WAIT_ALWAYS,       /* nothing */
    WAIT_KILLABLE,     /* thread_kill: a fatal signal */
    WAIT_INTERRUPTIBLE /* that, or thread_interrupt: any signal */
};

#define NO_DEADLINE UINT64_MAX

/* Releases `lock`, sleeps, and takes it again. Returns 0, -EINTR, or -ETIMEDOUT once time_now()
 * reaches `deadline`. A waiter must look again at what it waited for. */
int condition_wait_until(struct condition *condition, struct lock *lock, enum wait_mode mode,
                         nanos_t deadline);

static inline int condition_wait(struct condition *condition, struct lock *lock,
                                 enum wait_mode mode)
{
    return condition_wait_until(condition, lock, mode, NO_DEADLINE);
}

/* Wakes every waiter. */
void condition_wake_all(struct condition *condition);

static inline void condition_broadcast(struct condition *condition)
{
    if (!list_is_empty(&condition->waiters))
        condition_wake_all(condition);
}
