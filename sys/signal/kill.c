/* The calls that send a signal. There is one user, so any process may signal any other. */
#include "kernel/heap.h"
#include "sys/call.h"
#include "sys/signal/internal.h"
#include "sys/user.h"

#define EVERY_PROCESS (-1)

static bool is_valid(int number)
{
    return number >= 0 && number <= SIGRTMAX;
}

static struct signal_cause from_me(int code)
{
    return (struct signal_cause){.code = code, .sender = current_process()->pid};
}

static int send_to_process(int pid, int number, struct signal_cause cause)
{
    struct queued_signal *spare = NULL;
    int error = 0;

    if (!is_valid(number))
        return -EINVAL;
    if (number >= SIGRTMIN && (spare = kmalloc(sizeof(*spare))))
        *spare = (struct queued_signal){.number = number, .cause = cause};

    lock_acquire(&process_lock);
    struct process *process = process_find(pid);
    if (!process) {
        error = -ESRCH;
    } else if (number >= SIGRTMIN && (process->signals.pending & SIGNAL_BIT(number))) {
        if (spare && signal_enqueue(process, spare))
            spare = NULL;
        else if (cause.code != SI_USER)
            error = -EAGAIN;
    } else if (number) {
        signal_post(process, number, cause);
    }
    lock_release(&process_lock);
    kfree(spare);
    return error;
}

static bool post_to_all_others(int number)
{
    bool found = false;

    LIST_FOR_EACH (process, &all_processes, struct process, all_link) {
        if (process->pid != INIT_PID && process != current_process()) {
            found = true;
            if (number)
                signal_post(process, number, from_me(SI_USER));
        }
    }
    return found;
}

SYSCALL(kill, int pid, int number)
{
    if (pid > 0)
        return send_to_process(pid, number, from_me(SI_USER));
    if (!is_valid(number))
        return -EINVAL;
    if (pid <= -PID_LIMIT)
        return -ESRCH;
    lock_acquire(&process_lock);
    int group = pid ? -pid : current_process()->group;
    bool found = pid == EVERY_PROCESS ? post_to_all_others(number)
                                      : signal_post_group(group, number, from_me(SI_USER));
    lock_release(&process_lock);
    return found ? 0 : -ESRCH;
}

SYSCALL(tgkill, int pid, int thread, int number)
{
    if (pid <= 0 || thread <= 0)
        return -EINVAL;
    return pid == thread ? send_to_process(pid, number, from_me(SI_TKILL)) : -ESRCH;
}

SYSCALL(tkill, int thread, int number)
{
    return sys_tgkill(thread, thread, number);
}

SYSCALL(rt_sigqueueinfo, int pid, int number, vaddr_t address)
{
    struct signal_info info;

    if (copy_from_user(&info, address, sizeof(info)))
        return -EFAULT;
    if ((info.code >= SI_USER || info.code == SI_TKILL) && pid != current_process()->pid)
        return -EPERM; /* it would pass for the kernel's, or for kill's */
    return send_to_process(pid, number, (struct signal_cause){info.code, info.sender, info.value});
}

SYSCALL(rt_tgsigqueueinfo, int pid, int thread, int number, vaddr_t address)
{
    return pid == thread ? sys_rt_sigqueueinfo(pid, number, address) : -ESRCH;
}
