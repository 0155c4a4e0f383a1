/* A process acts on its own signals, on its way back to user mode, where it holds nothing: it dies,
 * stops, or arranges to run a handler. */
#include "arch/x86/trap.h"
#include "lib/format.h"
#include "sys/process/family.h"
#include "sys/signal/internal.h"

static const char *const fault_names[] = {
    [SIGILL] = "SIGILL", [SIGTRAP] = "SIGTRAP", [SIGBUS] = "SIGBUS",
    [SIGFPE] = "SIGFPE", [SIGKILL] = "SIGKILL", [SIGSEGV] = "SIGSEGV",
};

static void stop(struct process *self, int number)
{
    /* No shell would ever resume an orphaned group, so the terminal may not stop one. */
    if (number != SIGSTOP && group_is_orphaned_locked(self->group))
        return;
    self->state = PROCESS_STOPPED;
    process_report(self, STATUS_STOPPED(number));
    while (self->state == PROCESS_STOPPED && !self->signals.fatal)
        condition_wait(&self->changed, &process_lock, WAIT_KILLABLE);
    self->state = PROCESS_ALIVE;
}

int signal_next_caught(void)
{
    struct process *self = current_process();
    struct signals *signals = &self->signals;
    int caught = 0;

    lock_acquire(&process_lock);
    while (!caught && !signals->fatal && (signals->pending & ~signals->blocked)) {
        int number = signal_first(signals->pending & ~signals->blocked);
        signal_set_t bit = SIGNAL_BIT(number);

        if (bit & signals->caught) {
            caught = number;
        } else if (bit & signals_ineffective(self)) {
            signal_discard(signals, bit);
        } else if (bit & STOP_BY_DEFAULT) {
            signal_discard(signals, bit);
            stop(self, number);
        } else {
            signals->fatal = number;
        }
    }
    current_thread->interrupted = caught;
    lock_release(&process_lock);
    if (signals->fatal)
        process_exit(signals->fatal);
    return caught;
}

bool signal_force(int number, struct signal_cause cause, const char *explanation)
{
    struct process *self = current_process();
    struct signals *signals = &self->signals;
    bool fatal = !(signals->caught & ~signals->blocked & SIGNAL_BIT(number));

    lock_acquire(&process_lock);
    if (!fatal) {
        signal_post(self, number, cause);
    } else if (!signals->fatal) {
        process_log(self, "killed by %s: %s", fault_names[number], explanation);
        signals->fatal = number;
        thread_kill(current_thread);
        thread_interrupt(current_thread);
    }
    lock_release(&process_lock);
    return fatal;
}

static void run_handler(struct trap_frame *frame, int number)
{
    struct signals *signals = &current_process()->signals;
    struct signal_action action = signal_action_of(signals, number);

    lock_acquire(&process_lock);
    struct signal_info info = signal_info_of(number, signal_take(signals, number));
    lock_release(&process_lock);

    signal_set_t mask = signals->mask_is_temporary ? signals->usual_mask : signals->blocked;
    vaddr_t stack = frame->rsp;
    const char *why = signal_push_frame(frame, &action, &info, mask);
    if (why) {
        char explanation[160];
        format_string(explanation, sizeof(explanation),
                      "its handler for signal %d cannot run, with the stack pointer at 0x%lx: %s",
                      number, stack, why);
        if (number == SIGSEGV || number == SIGBUS)
            signal_set_mask(signals->blocked | SIGNAL_BIT(SIGSEGV)); /* or it would try for ever */
        signal_force(SIGSEGV, FROM_KERNEL, explanation);
        return;
    }
    signals->mask_is_temporary = false;
    signal_set_mask(signals->blocked | action.mask |
                    (action.flags & SA_NODEFER ? 0 : SIGNAL_BIT(number)));
    if (action.flags & SA_RESETHAND) {
        action.handler = SIG_DFL;
        signal_set_action(number, &action);
    }
}

void signal_deliver(struct trap_frame *frame)
{
    do {
        int number = signal_next_caught();
        if (number)
            run_handler(frame, number);
        else
            signal_restore_mask();
    } while (signal_is_pending());
}
