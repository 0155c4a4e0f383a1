/* Alarms: timers whose functions may send signals. The kernel's own timers expire in an interrupt
 * handler, which can take no lock; alarms ring in a thread that holds process_lock. */
#pragma once

#include "lib/list.h"

struct alarm {
    struct list link;
    nanos_t deadline;
    void (*ring)(struct alarm *alarm);
};

void alarm_thread_start(void);
void alarm_init(struct alarm *alarm, void (*ring)(struct alarm *alarm));

/* The caller holds process_lock. Both accept an alarm that is set and one that is not. */
void alarm_set(struct alarm *alarm, nanos_t deadline);
void alarm_cancel(struct alarm *alarm);
