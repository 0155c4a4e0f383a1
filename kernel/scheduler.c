/* The scheduler: three queues, each first come, first served, so no choice costs a search.
 *
 * Daemons go first, since every page fault may be waiting for one. A process is "woken" from the
 * time it wakes until a tick finds it running, and "busy" from then on. Those two queues take turns
 * at going first, a tick each: a shell or a faulting process is served promptly among any number of
 * busy ones, and neither kind can starve the other.
 *
 * There is no idle thread. A thread that finds nothing to switch to waits on its own stack, so one
 * that is woken from there costs no switch at all. */
#include "kernel/scheduler.h"

#include "arch/x86/cpu.h"
#include "arch/x86/descriptors.h"
#include "arch/x86/interrupt.h"
#include "arch/x86/user.h"
#include "lib/counter.h"

#define TICK (10 * MILLISECOND)

COUNTER(thread_switches);

struct spinlock scheduler_lock;
struct thread *current_thread;
void (*thread_idle_hook)(void);

static struct list ready[RANK_COUNT];
static unsigned ready_count;

static struct timer tick_timer; /* stops when the processor is idle, until a process next runs */
static bool busy_go_first, slice_is_over, is_idle;

static nanos_t charged_until, idle_time;

static void enqueue(struct thread *thread, bool at_front)
{
    thread->state = THREAD_READY;
    if (at_front)
        list_prepend(&ready[thread->rank], &thread->link);
    else
        list_append(&ready[thread->rank], &thread->link);
    ready_count++;
}

static struct thread *dequeue(void)
{
    struct list *queue = &ready[RANK_DAEMON];

    if (list_is_empty(queue))
        queue = &ready[busy_go_first ? RANK_BUSY : RANK_WOKEN];
    if (list_is_empty(queue))
        queue = &ready[busy_go_first ? RANK_WOKEN : RANK_BUSY];

    struct thread *thread = CONTAINER_OF(queue->next, struct thread, link);
    list_remove(&thread->link);
    ready_count--;
    return thread;
}

void scheduler_make_ready(struct thread *thread)
{
    thread->rank = thread->user ? RANK_WOKEN : RANK_DAEMON;
    enqueue(thread, false);
    if (thread->rank == RANK_DAEMON)
        trap_preemption_due = true;
}

bool thread_any_ready(void)
{
    return ready_count != 0;
}

/* Adds the time since the last call to `account`. */
static void charge(nanos_t *account)
{
    nanos_t now = time_now();

    *account += now - charged_until;
    charged_until = now;
}

static void start_ticking(void)
{
    timer_start(&tick_timer, ROUND_DOWN(time_now(), TICK) + TICK);
}

static void tick(struct timer *timer)
{
    (void)timer;
    if (is_idle)
        return;
    spin_acquire(&scheduler_lock);
    if (trap_interrupted_program)
        current_thread->user_ticks++;
    else
        current_thread->system_ticks++;
    slice_is_over = true;
    busy_go_first = !busy_go_first;
    spin_release(&scheduler_lock);
    start_ticking();
}

static void idle(void)
{
    charge(&current_thread->run_time);
    is_idle = true;
    spin_release(&scheduler_lock);
    interrupt_poll();
    while (!thread_any_ready()) {
        if (thread_idle_hook)
            thread_idle_hook();
        if (!thread_any_ready())
            interrupt_wait();
    }
    spin_acquire(&scheduler_lock);
    is_idle = false;
    charge(&idle_time);
}

static void switch_to(struct thread *next)
{
    next->state = THREAD_RUNNING;
    slice_is_over = trap_preemption_due = false;
    if (next->user && !timer_is_running(&tick_timer))
        start_ticking();
    if (next == current_thread) {
        spin_release(&scheduler_lock);
        return;
    }

    count_thread_switches++;
    charge(&current_thread->run_time);

    struct thread *previous = current_thread;
    current_thread = next;
    cpu_switch_stack(&previous->stack_pointer, next->stack_pointer);
    scheduler_arrive();
}

void scheduler_arrive(void)
{
    spin_release(&scheduler_lock);
    if (current_thread->user) {
        task_state.kernel_stack = thread_user_frame(current_thread) + 1;
        user_state_load(current_thread->user);
    }
}

void scheduler_switch(void)
{
    ASSERT(!is_idle); /* an interrupt handler or the idle hook tried to sleep */
    if (!thread_any_ready())
        idle();
    switch_to(dequeue());
}

void scheduler_preempt(void)
{
    spin_acquire(&scheduler_lock);
    if (slice_is_over)
        current_thread->rank = RANK_BUSY;
    enqueue(current_thread, !slice_is_over);

    struct thread *next = dequeue();
    if (next != current_thread)
        current_thread->preemptions++;
    switch_to(next);
}

void thread_yield(void)
{
    interrupt_poll();
    if (!thread_any_ready())
        return;
    spin_acquire(&scheduler_lock);
    struct thread *next = dequeue();
    current_thread->rank = current_thread->user ? RANK_BUSY : RANK_WOKEN;
    enqueue(current_thread, false);
    switch_to(next);
}

/* Time not yet divided goes by the ticks so far, so neither part ever shrinks. */
struct thread_times thread_times(struct thread *thread)
{
    spin_acquire(&scheduler_lock);
    if (thread == current_thread && !is_idle)
        charge(&thread->run_time);

    nanos_t fresh = thread->run_time - thread->times.user - thread->times.system;
    unsigned ticks = thread->user_ticks + thread->system_ticks;
    nanos_t system = ticks ? fresh / ticks * thread->system_ticks : 0;
    thread->times.system += system;
    thread->times.user += fresh - system;
    spin_release(&scheduler_lock);
    return thread->times;
}

nanos_t thread_idle_time(void)
{
    return idle_time;
}

void scheduler_init(struct thread *first)
{
    for (unsigned rank = 0; rank < RANK_COUNT; rank++)
        list_init(&ready[rank]);
    first->state = THREAD_RUNNING;
    current_thread = first;
    timer_init(&tick_timer, tick);
    start_ticking();
}
