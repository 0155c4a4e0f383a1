/* Where programs enter the kernel and leave it: system calls, page faults and other exceptions.
 *
 * A switch of threads leaves the old address space in the hardware. The right one is activated only
 * here and in the user copies, so a daemon that runs between two faults costs no reload. */
#include "arch/x86/trap.h"

#include "sys/dispatch.h"
#include "sys/futex/futex.h"
#include "sys/life/exit.h"
#include "sys/local/local.h"
#include "sys/process/family.h"
#include "sys/signal/internal.h"
#include "sys/sys.h"
#include "sys/terminal/terminal.h"
#include "sys/time/alarm.h"
#include "sys/time/load.h"
#include "vm/linux/linux.h"

static inline void before_user(struct trap_frame *registers)
{
    const struct task *self = current_task();

    if ((current_thread->interrupted || self->mask_is_temporary) && signal_deliver(registers))
        task_exit(0);
    mmu_activate(self->process->mmu);
}

static void system_call(struct trap_frame *registers)
{
    call_dispatch(registers);
    before_user(registers);
}

/* The processor's tables are only a cache of the MMU's mappings, so a trap may just need an entry
 * refilled. Otherwise it is a page fault. True has the instruction run again; false leaves a signal
 * for the program, or makes the kernel's copy to or from it fail. */
static bool page_fault(struct trap_frame *registers, vaddr_t address, unsigned access)
{
    struct process *self = current_process();
    enum fault_result result = FAULT_UNMAPPED;

    if (address < vm_stack_top()) {
        if (mmu_refill(address, access))
            return true;
        result = vm_fault(self->space, address, access);
        if (result == FAULT_UNMAPPED &&
            vm_grow_stack(self->space, address, self->limits[RLIMIT_STACK].soft))
            result = vm_fault(self->space, address, access);
    }
    if (result == FAULT_DONE) {
        if (!trap_is_from_user(registers)) /* others may have run, and before_user will not */
            mmu_activate(self->mmu);
        return true;
    }

    /* A bad pointer in a system call is only EFAULT; a good page that cannot be had is worse. */
    bool bad_pointer =
        result == FAULT_UNMAPPED || result == FAULT_FORBIDDEN || result == FAULT_PAST_END;
    if (result != FAULT_INTERRUPTED && (trap_is_from_user(registers) || !bad_pointer))
        signal_failed_fault(registers, address, access, result);
    return false;
}

void sys_init(void)
{
    call_table_init();
    process_table_init();
    futex_table_init();
    alarm_thread_start();
    load_sampling_start();
    local_trees_mount();
    standard_streams_init();
    console_init();
    trap_hooks.system_call = system_call;
    trap_hooks.page_fault = page_fault;
    trap_hooks.exception = signal_exception;
    trap_hooks.before_user = before_user;
}
