/* Sending a signal makes it pending and wakes the process, which then acts on it itself (see
 * deliver.c). Each signal has room for one cause in the process, so sending allocates nothing; only
 * further instances of a real-time signal, or of one that several timers send, need a queue. */
#include "kernel/heap.h"
#include "sys/process/family.h"
#include "sys/signal/internal.h"
#include "sys/sys.h"

/* A handler for one of these wants to see the instruction that caused it. */
#define SYNCHRONOUS                                                                                \
    (SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGTRAP) |         \
     SIGNAL_BIT(SIGFPE))

static unsigned queued; /* in all processes; guarded by process_lock */

int signal_first(signal_set_t set)
{
    return __builtin_ctzl(set & SYNCHRONOUS ? set & SYNCHRONOUS : set) + 1;
}

signal_set_t signals_ineffective(const struct process *process)
{
    signal_set_t harmless = process->pid == INIT_PID ? ~(signal_set_t)0 : IGNORED_BY_DEFAULT;

    return process->signals.ignored | (harmless & ~process->signals.caught);
}

static void dequeue(struct queued_signal *entry)
{
    list_remove(&entry->link);
    if (!entry->is_lent) {
        kfree(entry);
        queued--;
    }
}

bool signal_enqueue(struct process *process, struct queued_signal *entry)
{
    ASSERT(lock_is_mine(&process_lock));
    if (queued >= process->limits[RLIMIT_SIGPENDING].soft)
        return false;
    list_append(&process->signals.queue, &entry->link);
    queued++;
    return true;
}

struct signal_cause signal_take(struct signals *signals, int number)
{
    struct signal_cause cause = signals->causes[number - 1];

    ASSERT(lock_is_mine(&process_lock));
    LIST_FOR_EACH (entry, &signals->queue, struct queued_signal, link) {
        if (entry->number == number) {
            signals->causes[number - 1] = entry->cause;
            dequeue(entry);
            return cause;
        }
    }
    signals->pending &= ~SIGNAL_BIT(number);
    return cause;
}

void signal_discard(struct signals *signals, signal_set_t set)
{
    signals->pending &= ~set;
    LIST_FOR_EACH (entry, &signals->queue, struct queued_signal, link)
        if (set & SIGNAL_BIT(entry->number))
            dequeue(entry);
}

/* Stopping and continuing cancel each other as they are sent, even if blocked or ignored. */
static void control_job(struct process *process, int number)
{
    if (SIGNAL_BIT(number) & STOP_BY_DEFAULT)
        signal_discard(&process->signals, SIGNAL_BIT(SIGCONT));
    if (number != SIGCONT)
        return;
    signal_discard(&process->signals, STOP_BY_DEFAULT);
    if (process->state == PROCESS_STOPPED) {
        process->state = PROCESS_ALIVE;
        condition_broadcast(&process->changed);
        process_report(process, STATUS_CONTINUED);
    }
}

bool signal_post(struct process *process, int number, struct signal_cause cause)
{
    struct signals *signals = &process->signals;
    signal_set_t bit = SIGNAL_BIT(number);
    bool blocked = signals->blocked & bit;

    ASSERT(lock_is_mine(&process_lock));
    if (process->state == PROCESS_ZOMBIE || signals->fatal)
        return false;
    control_job(process, number);
    if ((signals->pending & bit) || (!blocked && (signals_ineffective(process) & bit)))
        return false;
    signals->pending |= bit;
    signals->causes[number - 1] = cause;

    /* A signal that will end the process ends even its wait for a server that is away. */
    if (!blocked && !(bit & (signals->caught | STOP_BY_DEFAULT)) &&
        (process->state != PROCESS_STOPPED || number == SIGKILL)) {
        signals->fatal = number;
        thread_kill(process->thread);
    }
    if (!blocked || (signals->awaited & bit))
        thread_interrupt(process->thread);
    return true;
}

bool signal_post_for_timer(struct process *process, struct queued_signal *entry)
{
    struct signals *signals = &process->signals;
    const struct signal_cause *first = &signals->causes[entry->number - 1];

    if (!(signals->pending & SIGNAL_BIT(entry->number)))
        return signal_post(process, entry->number, entry->cause);
    if (!list_is_empty(&entry->link) ||
        (first->code == SI_TIMER && first->sender == entry->cause.sender))
        return false;
    list_append(&signals->queue, &entry->link);
    return true;
}

bool signal_post_group(int group, int number, struct signal_cause cause)
{
    bool found = false;

    LIST_FOR_EACH (process, &all_processes, struct process, all_link) {
        if (process->group == group) {
            found = true;
            if (number && signal_post(process, number, cause))
                process->signals.sent_to_group |= SIGNAL_BIT(number);
        }
    }
    return found;
}

void signal_pass_on(const struct process *parent, struct process *child)
{
    signal_set_t set = parent->signals.sent_to_group & parent->signals.pending;

    for (int number = 1; set && number <= SIGRTMAX; number++)
        if (set & SIGNAL_BIT(number))
            signal_post(child, number, parent->signals.causes[number - 1]);
}

void signal_send(struct process *process, int number)
{
    lock_acquire(&process_lock);
    signal_post(process, number, FROM_KERNEL);
    lock_release(&process_lock);
}

void signal_send_group(int group, int number)
{
    lock_acquire(&process_lock);
    signal_post_group(group, number, FROM_KERNEL);
    lock_release(&process_lock);
}

void process_kill_space(struct space *space, const char *why)
{
    lock_acquire(&process_lock);
    LIST_FOR_EACH (process, &all_processes, struct process, all_link)
        if (process->space == space && signal_post(process, SIGKILL, FROM_KERNEL))
            process_log(process, "killed by SIGKILL: %s", why);
    lock_release(&process_lock);
}
