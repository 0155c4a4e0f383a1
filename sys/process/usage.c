/* What processes have used: processor time from their threads, faults and peak size from the VM,
 * and the load that they put on the machine. */
#include "sys/call.h"
#include "sys/process/family.h"
#include "sys/time/alarm.h"
#include "sys/time/clock.h"
#include "sys/user.h"

enum {
    RUSAGE_CHILDREN = -1,
    RUSAGE_SELF,
    RUSAGE_THREAD
};

struct rusage {
    struct user_time user_time, system_time;
    uint64_t peak_kib, unused_sizes[3];
    uint64_t minor_faults, major_faults, unused_counts[6];
    uint64_t sleeps, preemptions;
};

#define LOAD_PERIOD (5 * SECOND)

/* What a period leaves of each average: LOAD_SCALE times e to the -5/60, -5/300 and -5/900. */
static const uint64_t load_decay[] = {60296, 64453, 65173};

/* Guarded by process_lock. */
static uint64_t load[ARRAY_LENGTH(load_decay)];
static struct alarm load_alarm;

void usage_add(struct usage *sum, const struct usage *more)
{
    sum->user_time += more->user_time;
    sum->system_time += more->system_time;
    sum->minor_faults += more->minor_faults;
    sum->major_faults += more->major_faults;
    sum->sleeps += more->sleeps;
    sum->preemptions += more->preemptions;
    sum->peak_resident = MAX(sum->peak_resident, more->peak_resident);
}

void usage_add_space(struct usage *sum, const struct process *process)
{
    struct vm_usage memory;

    if (!process->space || process->space_is_borrowed)
        return;
    vm_space_usage(process->space, &memory);
    usage_add(sum, &(struct usage){.minor_faults = memory.minor_faults,
                                   .major_faults = memory.major_faults,
                                   .peak_resident = memory.peak_resident});
}

void process_usage(const struct process *process, struct usage *usage)
{
    *usage = process->past_usage;
    usage_add_space(usage, process);
    if (process->thread) {
        struct thread_times times = thread_times(process->thread);
        usage->user_time = times.user;
        usage->system_time = times.system;
        usage->sleeps = process->thread->sleeps;
        usage->preemptions = process->thread->preemptions;
    }
}

int usage_to_user(vaddr_t to, const struct usage *usage)
{
    struct rusage rusage = {
        .user_time = user_time_of(usage->user_time, MICROSECOND),
        .system_time = user_time_of(usage->system_time, MICROSECOND),
        .peak_kib = usage->peak_resident * (PAGE_SIZE / KIB),
        .minor_faults = usage->minor_faults,
        .major_faults = usage->major_faults,
        .sleeps = usage->sleeps,
        .preemptions = usage->preemptions,
    };
    return copy_to_user(to, &rusage, sizeof(rusage));
}

SYSCALL(getrusage, int who, vaddr_t address)
{
    struct usage usage = current_process()->children_usage;

    if (who < RUSAGE_CHILDREN || who > RUSAGE_THREAD)
        return -EINVAL;
    if (who != RUSAGE_CHILDREN)
        process_usage(current_process(), &usage);
    return usage_to_user(address, &usage);
}

SYSCALL(times, vaddr_t address)
{
    const nanos_t tick = SECOND / TICKS_PER_SECOND;
    const struct usage *children = &current_process()->children_usage;
    struct thread_times own = thread_times(current_thread);
    uint64_t ticks[] = {own.user / tick, own.system / tick, children->user_time / tick,
                        children->system_time / tick};

    if (address && copy_to_user(address, ticks, sizeof(ticks)))
        return -EFAULT;
    return (long)(time_now() / tick);
}

/* As on Linux, a process that waits for a page counts as load. */
static void sample_load(struct alarm *alarm)
{
    uint64_t active = 0;

    LIST_FOR_EACH (process, &all_processes, struct process, all_link) {
        char state = process_state_letter(process);
        active += state == 'R' || state == 'D';
    }
    for (size_t i = 0; i < ARRAY_LENGTH(load); i++)
        load[i] = load[i] * load_decay[i] / LOAD_SCALE + active * (LOAD_SCALE - load_decay[i]);
    alarm_set(alarm, time_now() + LOAD_PERIOD);
}

void load_sampling_start(void)
{
    alarm_init(&load_alarm, sample_load);
    lock_acquire(&process_lock);
    sample_load(&load_alarm);
    lock_release(&process_lock);
}

void load_averages(uint64_t loads[3])
{
    for (size_t i = 0; i < ARRAY_LENGTH(load); i++)
        loads[i] = load[i];
}
