/* From a trap to the system call that it asks for. The usual way is inline, since under QEMU each
 * return from a function costs a tenth of a short call. */
#pragma once

#include "arch/x86/trap.h"
#include "sys/call.h"
#include "sys/process/process.h"

/* Arguments travel in registers, so a function that takes fewer, or narrower ones, can be called
 * as if it took all six. */
typedef long call_function(uint64_t, uint64_t, uint64_t, uint64_t, uint64_t, uint64_t);

extern call_function *call_table[CALL_LIMIT];

void call_table_init(void);

/* Logs the first use of a call that is not in the table, and returns -ENOSYS. */
long call_unbuilt(uint32_t number);

/* Lets go of what a call has held, and makes it again if it was interrupted. Returns its result. */
long call_tidy_up(struct trap_frame *frame, long result);

static inline long call_invoke(const struct trap_frame *frame)
{
    uint32_t number = (uint32_t)frame->error;

    if (number >= CALL_LIMIT || !call_table[number])
        return call_unbuilt(number);
    return call_table[number](frame->rdi, frame->rsi, frame->rdx, frame->r10, frame->r8, frame->r9);
}

/* Makes the call that a frame describes, and leaves its result there. */
static inline void call_dispatch(struct trap_frame *frame)
{
    struct task *self = current_task();

    self->call_deadline = 0;
    long result = call_invoke(frame);
    if (result < 0 || self->held_count || self->mask_is_temporary)
        result = call_tidy_up(frame, result);
    frame->rax = result;
}
