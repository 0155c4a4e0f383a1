/* The end of a process. It gives up everything itself, thread included, so that a zombie is only
 * a record for its parent to collect. */
#include "kernel/heap.h"
#include "sys/call.h"
#include "sys/file/files.h"
#include "sys/process/family.h"
#include "sys/signal/internal.h"
#include "sys/terminal/terminal.h"
#include "sys/time/interval.h"

void process_replace_space(struct space *space)
{
    struct process *self = current_process();
    struct space *old = self->space;

    lock_acquire(&process_lock);
    usage_add_space(&self->past_usage, self);
    self->space = space;
    self->mmu = space ? vm_space_mmu(space) : NULL;
    self->space_is_borrowed = false;
    if (self->parent && self->parent->borrower == self) {
        self->parent->borrower = NULL;
        condition_broadcast(&self->parent->changed);
    }
    lock_release(&process_lock);
    if (old)
        vm_space_put(old);
}

/* Whether a parent can resume its child's group from outside, as a shell does a job. */
static bool controls(const struct process *parent, const struct process *child)
{
    return parent && parent->group != child->group && parent->session == child->session;
}

static void give_children_to_init(struct process *self)
{
    struct process *init = process_find(INIT_PID);

    if (init && init->state == PROCESS_ZOMBIE)
        init = NULL;
    for (struct process *child;
         (child = LIST_FIRST(&self->children, struct process, sibling_link));) {
        list_remove(&child->sibling_link);
        list_remove(&child->report_link);
        child->parent = init;
        child->exit_signal = SIGCHLD;
        if (init)
            list_append(&init->children, &child->sibling_link);
        if (child->state == PROCESS_ZOMBIE)
            process_report(child, child->status);
        else if (controls(self, child))
            group_rescue(child->group);
    }
}

static void become_zombie(struct process *self, int status)
{
    struct usage usage;

    process_usage(self, &usage);
    self->past_usage = usage;
    self->state = PROCESS_ZOMBIE;
    self->thread = NULL;
    current_thread->owner = NULL;
    current_thread->name = "exiting";
    timers_release(self, true);
    signals_release(&self->signals);
    kfree(self->program_path);
    self->program_path = NULL;

    give_children_to_init(self);
    if (controls(self->parent, self))
        group_rescue(self->group);
    if (self->pid == INIT_PID)
        init_has_exited(status);
    process_report(self, status);
}

void process_exit(int status)
{
    struct process *self = current_process();
    struct files *files = self->files;

    if (self->session == self->pid)
        terminal_end_session(self->session);
    self->files = NULL;
    if (files)
        files_release(files);
    process_replace_space(NULL);

    lock_acquire(&process_lock);
    become_zombie(self, status);
    lock_release(&process_lock);
    thread_exit();
}

SYSCALL(exit, int code)
{
    process_exit(STATUS_EXITED(code));
}

SYSCALL(exit_group, int code)
{
    process_exit(STATUS_EXITED(code));
}
