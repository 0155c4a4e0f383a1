/* A lock for short stretches that never sleep. With one processor nobody can be waiting for it,
 * so finding it taken is a bug; with more, that assertion becomes the spin. */
#pragma once

#include "lib/assert.h"
#include "lib/types.h"

struct spinlock {
    bool held;
};

static inline void spin_acquire(struct spinlock *lock)
{
    ASSERT(!lock->held);
    lock->held = true;
}

static inline void spin_release(struct spinlock *lock)
{
    ASSERT(lock->held);
    lock->held = false;
}
