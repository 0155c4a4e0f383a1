/* The VM is one monitor, as in Sprite: vm_lock guards all of it, and every function that the
 * private headers of vm/ declare is called with that lock held.
 *
 * Whoever sleeps lets go of the lock, so what it had looked up may be gone when it wakes. Work is
 * therefore cut into steps. A step returns 0 if it is done and has not slept, a negative errno, or
 * AGAIN: the caller must start over. The pass that succeeds thus runs without a break. */
#pragma once

#include "kernel/lock.h"
#include "lib/errno.h"

#define AGAIN 1

/* Repeats a step until it no longer asks for that. */
#define RETRY(result, step)                                                                        \
    do                                                                                             \
        (result) = (step);                                                                         \
    while ((result) == AGAIN)

extern struct lock vm_lock;

/* A step that sleeps. -EINTR if the thread is killed. */
static inline int vm_wait(struct condition *condition)
{
    return condition_wait(condition, &vm_lock, WAIT_KILLABLE) ? -EINTR : AGAIN;
}

/* kmalloc, which may need a page written first and so is called without the lock. */
void *vm_allocate(size_t size);
