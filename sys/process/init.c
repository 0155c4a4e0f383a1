/* The first process, and what follows its end: every other is killed and waited for, so that
 * anything still held at power-off is a leak. */
#include "arch/x86/trap.h"
#include "kernel/heap.h"
#include "kernel/log.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "sys/exec/exec.h"
#include "sys/file/files.h"
#include "sys/process/family.h"
#include "sys/signal/internal.h"
#include "sys/sys.h"

#define INIT_PATH "/bin/init"
#define FAILED_BOOT 125
#define SIGNAL_STATUS_BASE 128

static const char *const *init_arguments;
static int init_status; /* guarded by process_lock */

static int exec_init(struct process *self)
{
    size_t count = 0;

    while (init_arguments[count])
        count++;
    self->files = files_create();
    const char **arguments = self->files ? kmalloc((count + 2) * sizeof(*arguments)) : NULL;
    if (!arguments)
        return -ENOMEM;
    arguments[0] = "init";
    memcpy(&arguments[1], init_arguments, count * sizeof(*arguments));
    int error = exec_from_kernel(INIT_PATH, arguments);
    kfree(arguments);
    return error;
}

static void init_main(void *owner)
{
    struct process *self = owner;
    int error = exec_init(self);

    if (!error)
        trap_enter_user(thread_user_frame(self->thread));
    if (error == -ENOENT)
        log_line("the server's export has no " INIT_PATH ": `nixie mkroot` makes a root tree");
    else if (error == -E2BIG)
        log_line("the command's arguments are too long");
    else
        log_line("cannot run " INIT_PATH ": errno %d", -error);
    process_exit(STATUS_EXITED(FAILED_BOOT));
}

void init_has_exited(int status)
{
    init_status = STATUS_SIGNAL(status) ? SIGNAL_STATUS_BASE + status : status >> 8;
    LIST_FOR_EACH (process, &all_processes, struct process, all_link)
        signal_post(process, SIGKILL, FROM_KERNEL);
}

int sys_run_init(const char *const *arguments)
{
    struct process *init = process_allocate(init_main);

    if (!init) {
        log_line("there is no memory for the first process");
        return FAILED_BOOT;
    }
    init_arguments = arguments;
    process_set_name(init, "init");
    limits_init(init->limits);

    lock_acquire(&process_lock);
    process_insert(init, NULL);
    thread_start(init->thread);
    process_await_none();
    int status = init_status;
    lock_release(&process_lock);
    return status;
}
