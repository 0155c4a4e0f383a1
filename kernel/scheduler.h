/* The scheduler, as the rest of kernel/ and boot/main.c see it. */
#pragma once

#include "kernel/thread.h"
#include "lib/spinlock.h"

/* Guards the ready queues, every list of waiters, and the private part of every thread. */
extern struct spinlock scheduler_lock;

/* Makes `first`, which is running, the current thread. */
void scheduler_init(struct thread *first);

/* Puts a new or sleeping thread in a ready queue. The caller holds scheduler_lock. */
void scheduler_make_ready(struct thread *thread);

/* Runs other threads until the current one, which has stopped running, is chosen again. The caller
 * holds scheduler_lock, and hands it to the next thread; this releases it. */
void scheduler_switch(void);

/* What a thread does first when it gets the processor, a new one too. Releases scheduler_lock. */
void scheduler_arrive(void);

/* trap_hooks.preempt */
void scheduler_preempt(void);

/* The `expire` of every thread's wait_timer. */
void wait_time_out(struct timer *timer);

/* Frees the block that the last thread to end has left behind, so that leaks can be counted. */
void thread_free_spare(void);
