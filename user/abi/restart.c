/* What becomes of a call that a signal interrupts. */
#include <poll.h>
#include <signal.h>
#include <sys/time.h>
#include <time.h>

#include "abi/abi.h"

#define TICKS_BEFORE_DATA 3

static int ends[2];
static volatile sig_atomic_t ticks, feeding;

static void tick(int signal)
{
    (void)signal;
    if (feeding && ++ticks == TICKS_BEFORE_DATA)
        REQUIRE(write(ends[1], "x", 1) == 1);
}

/* The timer repeats, so a signal that comes before the call begins does no harm. */
static void interrupt_often(int flags)
{
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = tick, .sa_flags = flags}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 5000}, {0, 5000}}, NULL);
}

static void feed_soon(void)
{
    ticks = 0;
    feeding = 1;
}

static void with_handlers(void)
{
    struct timespec left;
    char byte;

    pid_t child = fork();
    if (child == 0) {
        close(ends[1]);
        _exit((int)read(ends[0], &byte, 1));
    }
    interrupt_often(0);
    SHOW(waitpid(child, NULL, 0));
    SHOW(pause());
    interrupt_often(SA_RESTART);
    feed_soon();
    SHOW(abi_wait(child));
    feed_soon();
    SHOW(read(ends[0], &byte, 1));

    SHOW(pause());
    SHOW(poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, -1));
    SHOW(nanosleep(&(struct timespec){1000, 0}, &left));
    SHOW(left.tv_sec > 900 && left.tv_sec <= 1000);
    interrupt_often(0);
    SHOW(read(ends[0], &byte, 1));
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
}

/* A stop is not an interruption that the program sees. */
static void across_a_stop(void)
{
    char byte;
    pid_t child = fork();

    if (child == 0)
        _exit(usleep(40000) == 0 && read(ends[0], &byte, 1) == 1);
    for (int i = 0; i < 6; i++) {
        usleep(10000);
        kill(child, SIGSTOP);
        REQUIRE(waitpid(child, NULL, WUNTRACED) == child);
        kill(child, SIGCONT);
    }
    REQUIRE(write(ends[1], "x", 1) == 1);
    SHOW(abi_wait(child));
}

int main(void)
{
    REQUIRE(pipe(ends) == 0);
    with_handlers();
    across_a_stop();
    return 0;
}
