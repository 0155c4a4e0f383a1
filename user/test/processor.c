/* Checks what the kernel must keep for a program that it interrupts. Usage: processor CHECK
 *
 *   registers  four processes spin without a system call, each with its own values in the integer,
 *              x87 and SSE registers, until all have been seen to take turns many times
 *   clock      the time never goes back, and no sleep ends early
 *   privilege  kernel memory, I/O ports and data pages are out of reach */
#include <fenv.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/io.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define SPINNERS 4
#define TURNS 10
#define SECOND 1000000000L
#define KERNEL_CODE 0xffffffff80102000
#define PHYSICAL_MEMORY 0xffffff8000000000
#define RETURN_INSTRUCTION 0xc3

struct board {
    volatile int last_to_run, turns[SPINNERS];
};

static void require(int condition, const char *what)
{
    if (!condition) {
        printf("wrong: %s\n", what);
        exit(1);
    }
}

static int all_have_had_turns(const struct board *board)
{
    for (int i = 0; i < SPINNERS; i++)
        if (board->turns[i] < TURNS)
            return 0;
    return 1;
}

/* One count is kept three times over, where the compiler keeps each type. */
static void spin(struct board *board, int self)
{
    static const int roundings[SPINNERS] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    long integer = self * SECOND;
    double sse = (double)integer;
    long double x87 = integer;

    fesetround(roundings[self]);
    for (; !all_have_had_turns(board); integer++, sse += 1, x87 += 1) {
        if (board->last_to_run != self)
            board->turns[self]++;
        board->last_to_run = self;
    }
    require(sse == (double)integer && x87 == integer, "a register changed");
    require(fegetround() == roundings[self], "the rounding mode changed");
    exit(0);
}

static void check_registers(void)
{
    struct board *board =
        mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int status;

    for (int i = 0; i < SPINNERS; i++)
        if (fork() == 0)
            spin(board, i);
    for (int i = 0; i < SPINNERS; i++)
        require(wait(&status) > 0 && status == 0, "a spinner failed");
}

static long now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

static void check_clock(void)
{
    for (long i = 0, last = now(); i < 10000; i++) {
        long next = now();

        require(next >= last, "the time went back");
        last = next;
    }
    for (long length = 1000; length < SECOND / 4; length *= 3) {
        long start = now();

        nanosleep(&(struct timespec){.tv_nsec = length}, NULL);
        require(now() - start >= length, "a sleep ended early");
    }
}

static void read_at(uintptr_t address)
{
    (void)*(volatile char *)address;
}

static void read_port(uintptr_t port)
{
    inb((unsigned short)port);
}

static void call(uintptr_t address)
{
    ((void (*)(void))address)();
}

static void require_fault(void (*attempt)(uintptr_t), uintptr_t argument, const char *what)
{
    int status;

    if (fork() == 0) {
        attempt(argument);
        exit(0);
    }
    require(wait(&status) > 0 && WIFSIGNALED(status) && WTERMSIG(status) == SIGSEGV, what);
}

static void check_privilege(void)
{
    static char data[] = {(char)RETURN_INSTRUCTION};
    char stack[] = {(char)RETURN_INSTRUCTION};

    require_fault(read_at, KERNEL_CODE, "the kernel can be read");
    require_fault(read_at, PHYSICAL_MEMORY, "physical memory can be read");
    require_fault(read_at, 1UL << 47, "an address that does not exist can be read");
    require_fault(read_port, 0x3f8, "a port can be read");
    require_fault(call, KERNEL_CODE, "the kernel can be called");
    require_fault(call, (uintptr_t)data, "data can be run");
    require_fault(call, (uintptr_t)stack, "the stack can be run");
}

int main(int count, char **arguments)
{
    const char *check = arguments[count - 1];

    if (strcmp(check, "registers") == 0)
        check_registers();
    else if (strcmp(check, "clock") == 0)
        check_clock();
    else if (strcmp(check, "privilege") == 0)
        check_privilege();
    else
        require(0, "there is no such check");
    puts("ok");
    return 0;
}
