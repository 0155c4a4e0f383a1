/* Events: how an interrupt handler, which can hold no lock, wakes a thread. A signal that finds
 * nobody waiting is remembered, so none is lost between a look at the device and the wait. */
#pragma once

#include "kernel/lock.h"

struct event {
    struct list waiters;
    bool pending;
};

#define EVENT_INIT(event)                                                                          \
    {                                                                                              \
        LIST_INIT((event).waiters), false                                                          \
    }

/* Wakes every waiter, or else lets the next wait return at once. Never sleeps. */
void event_signal(struct event *event);

/* Returns 0, -EINTR, or -ETIMEDOUT once time_now() reaches `deadline` (or NO_DEADLINE). */
int event_wait(struct event *event, enum wait_mode mode, nanos_t deadline);
