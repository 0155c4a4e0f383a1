/* Faults as signals, the stack that a handler runs on, and the registers that it must not harm. */
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <ucontext.h>
#include <xmmintrin.h>

#include "abi/abi.h"

#define INTERRUPTIONS 20

static sigjmp_buf escape;
static siginfo_t last;
static char alternate[64 * 1024];
static volatile int on_alternate, aligned, alternate_flags, change_error;

static void handle(int signal, void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};

    REQUIRE(sigaction(signal, &action, NULL) == 0);
}

static void note_and_escape(int signal, siginfo_t *info, void *context)
{
    char *frame = __builtin_frame_address(0);
    stack_t stack;

    (void)context;
    last = *info;
    aligned = (uintptr_t)frame % 16 == 0;
    on_alternate = (uintptr_t)frame - (uintptr_t)alternate < sizeof(alternate);
    sigaltstack(NULL, &stack);
    alternate_flags = stack.ss_flags;
    stack.ss_flags = 0;
    change_error = on_alternate && sigaltstack(&stack, NULL) != 0 ? errno : 0;
    siglongjmp(escape, signal);
}

/* Does something wrong, and prints the signal. `address` is the one that it should name. */
#define PROVOKE(statement, address)                                                                \
    do {                                                                                           \
        if (sigsetjmp(escape, 1) == 0) {                                                           \
            statement;                                                                             \
            SAY("%s: no signal", #statement);                                                      \
        } else {                                                                                   \
            SAY("%s: signal %d, code %d, names the address %d, aligned %d", #statement,            \
                last.si_signo, last.si_code, last.si_addr == (void *)(address), aligned);          \
        }                                                                                          \
    } while (0)

static void faults(void)
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP};
    static volatile char *volatile page, *volatile wild;
    static volatile int seven = 7, zero;

    for (size_t i = 0; i < sizeof(signals) / sizeof(*signals); i++)
        handle(signals[i], note_and_escape, 0);
    page = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    PROVOKE(page[5] = 1, page + 5);
    PROVOKE(((void (*)(void))page)(), page);
    munmap((void *)page, 4096);
    PROVOKE(page[6], page + 6);
    wild = (char *)0xffffffff80100000;
    PROVOKE(*wild, wild);
    wild = (char *)0x8000000000000000;
    PROVOKE(*wild, NULL);
    PROVOKE(seven = seven / zero, NULL); /* NOLINT(clang-analyzer-core.DivideZero) */
    PROVOKE(__builtin_trap(), NULL);
    PROVOKE(__asm__ volatile("int3"), NULL);
    PROVOKE(__asm__ volatile("hlt"), NULL);
    PROVOKE(__asm__ volatile("inb $0x80, %%al" ::: "rax"), NULL);
}

static int recurse(int depth) /* NOLINT(misc-no-recursion) */
{
    volatile char block[2048] = {(char)depth};

    return depth < 0 ? 0 : recurse(depth + 1) + block[0];
}

static void alternate_stack(void)
{
    stack_t stack;

    sigaltstack(NULL, &stack);
    SHOW(stack.ss_flags);
    SHOW(sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = 100}, NULL));
    SHOW(sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof(alternate)}, NULL));
    PROVOKE(raise(SIGSEGV), &stack);
    SHOW(on_alternate);

    pid_t child = fork();
    if (child == 0)
        _exit(recurse(0));
    SAY("an overflow with a handler but no stack for it: %d", abi_wait(child));

    handle(SIGSEGV, note_and_escape, SA_ONSTACK);
    PROVOKE(recurse(0), NULL);
    SAY("on it %d, flags %d, changing it: %s", on_alternate, alternate_flags,
        strerror(change_error));
}

static void skip_instruction(int signal, siginfo_t *info, void *context)
{
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;

    (void)signal;
    (void)info;
    registers[REG_RIP] += 2;
    registers[REG_RCX] += registers[REG_RAX];
}

static void changed_context(void)
{
    long sum = 2;

    handle(SIGILL, skip_instruction, 0);
    __asm__ volatile("ud2" : "+c"(sum) : "a"(40L));
    SHOW(sum);
}

static volatile sig_atomic_t interruptions, handler_rounding;

static void spoil_fpu(int signal, siginfo_t *info, void *context)
{
    (void)signal;
    (void)info;
    (void)context;
    handler_rounding |= (int)_MM_GET_ROUNDING_MODE();
    _MM_SET_ROUNDING_MODE(_MM_ROUND_DOWN);
    __asm__ volatile("fninit; pcmpeqd %%xmm0, %%xmm0; pcmpeqd %%xmm1, %%xmm1;"
                     "pcmpeqd %%xmm2, %%xmm2" ::
                         : "xmm0", "xmm1", "xmm2");
    interruptions++;
}

/* The sums stay in registers, while a timer and a second process both interrupt them. */
static int keeps_its_registers(void)
{
    double sum = 0;
    long double long_sum = 0;
    long steps = 0;

    handle(SIGALRM, spoil_fpu, 0);
    _MM_SET_ROUNDING_MODE(_MM_ROUND_UP);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, NULL);
    for (; interruptions < INTERRUPTIONS; steps++) {
        sum += 1;
        long_sum += 2;
    }
    int kept = sum == (double)steps && long_sum == 2 * steps &&
               _MM_GET_ROUNDING_MODE() == _MM_ROUND_UP && handler_rounding == _MM_ROUND_NEAREST;
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    return kept;
}

int main(void)
{
    faults();
    alternate_stack();
    changed_context();

    pid_t child = fork();
    if (child == 0)
        _exit(keeps_its_registers());
    SHOW(keeps_its_registers());
    SHOW(abi_wait(child));
    return 0;
}
