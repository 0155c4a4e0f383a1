/* The thread that rings alarms, and their list, soonest first. */
#include "sys/time/alarm.h"

#include "sys/process/process.h"

/* Guarded by process_lock. */
static struct list alarms = LIST_INIT(alarms);
static struct condition first_changed = CONDITION_INIT(first_changed);

void alarm_init(struct alarm *alarm, void (*ring)(struct alarm *alarm))
{
    list_init(&alarm->link);
    alarm->ring = ring;
}

void alarm_cancel(struct alarm *alarm)
{
    ASSERT(lock_is_mine(&process_lock));
    list_remove(&alarm->link);
}

void alarm_set(struct alarm *alarm, nanos_t deadline)
{
    alarm_cancel(alarm);
    alarm->deadline = deadline;

    struct list *place = alarms.previous;
    while (place != &alarms && CONTAINER_OF(place, struct alarm, link)->deadline > deadline)
        place = place->previous;
    list_prepend(place, &alarm->link);
    if (place == &alarms)
        condition_broadcast(&first_changed);
}

/* After each round it rests at least as long as the round took. So no number of fast timers can
 * keep processes from running. */
static void alarm_main(void *unused)
{
    (void)unused;
    lock_acquire(&process_lock);
    for (;;) {
        nanos_t start = time_now();
        struct alarm *first;

        while ((first = LIST_FIRST(&alarms, struct alarm, link)) && first->deadline <= start) {
            alarm_cancel(first);
            first->ring(first);
        }
        nanos_t rested = 2 * time_now() - start;
        condition_wait_until(&first_changed, &process_lock, WAIT_ALWAYS,
                             first ? MAX(first->deadline, rested) : NO_DEADLINE);
    }
}

void alarm_thread_start(void)
{
    if (!thread_create("alarm", alarm_main, NULL))
        panic("there is no memory for the alarm thread");
}
