/* The system-call table, and what becomes of a call that is interrupted or was never built. */
#include "sys/dispatch.h"

#include "sys/signal/internal.h"
#include "sys/stream/descriptor.h"
#include "sys/user.h"

#define SYSCALL_INSTRUCTION_SIZE 2
#define UNKNOWN_CALLS_LOGGED 32 /* different numbers beyond the table */

extern const struct system_call *const __start_calls[], *const __stop_calls[];

call_function *call_table[CALL_LIMIT];

void call_table_init(void)
{
    for (const struct system_call *const *entry = __start_calls; entry < __stop_calls; entry++)
        call_table[(*entry)->number] = (call_function *)(*entry)->function;
}

static const char *call_name(uint32_t number)
{
    static const struct {
        enum call_number number;
        const char *name;
    } names[] = {
#define CALL_NAME(name, number) {number, #name},
        CALL_NUMBERS(CALL_NAME)};

    for (size_t i = 0; i < ARRAY_LENGTH(names); i++)
        if (names[i].number == number)
            return names[i].name;
    return NULL;
}

static bool is_first_use(uint32_t number)
{
    /* glibc tries these unasked and does as well without them, so they are no news. */
    static bool used[CALL_LIMIT] = {[CALL_rseq] = true, [CALL_clone3] = true};
    static uint32_t beyond[UNKNOWN_CALLS_LOGGED];

    if (number < CALL_LIMIT) {
        bool first = !used[number];
        used[number] = true;
        return first;
    }
    for (size_t i = 0; i < ARRAY_LENGTH(beyond) && beyond[i] != number; i++) {
        if (beyond[i] == 0) {
            beyond[i] = number;
            return true;
        }
    }
    return false;
}

long call_unbuilt(uint32_t number)
{
    if (is_first_use(number)) {
        const char *name = call_name(number);
        process_log(current_process(), "called %s (system call %u), which is not built: ENOSYS",
                    name ? name : "an unknown call", number);
    }
    return -ENOSYS;
}

static inline bool was_interrupted(const struct trap_frame *frame, long result)
{
    return (result == -EINTR || result == -EINTR_IF_HANDLED || result == -EINTR_NEVER_SEEN) &&
           frame->error != CALL_NONE;
}

/* Until a handler has to run, the program need not know of an interruption: the call is made again
 * from here. After a handler with SA_RESTART, the program's own instruction makes it again. */
static long resume(struct trap_frame *frame, long result)
{
    struct task *self = current_task();

    while (was_interrupted(frame, result)) {
        if (!thread_is_interrupted())
            return -EINTR;
        self->interruption = result;
        int signal = signal_next_caught();
        self->interruption = 0;
        if (self->is_ending)
            return -EINTR;
        if (signal) {
            bool restarts = signal_action_of(&self->process->signals, signal).flags & SA_RESTART;
            if (result == -EINTR_IF_HANDLED || (result == -EINTR && !restarts))
                return -EINTR;
            frame->rip -= SYSCALL_INSTRUCTION_SIZE;
            return (long)frame->error;
        }
        signal_restore_mask();
        result = call_invoke(frame);
        descriptors_let_go();
    }
    return result;
}

long call_tidy_up(struct trap_frame *frame, long result)
{
    descriptors_let_go();
    if (was_interrupted(frame, result))
        return resume(frame, result);
    signal_restore_mask();
    return result;
}
