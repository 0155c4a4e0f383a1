/* Clocks, sleeps and timers. Only lower bounds on time are printed: a machine may be slow. */
#include <signal.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>

#include "abi/abi.h"

#define MILLISECOND 1000000L
#define SECOND 1000000000L

static long read_clock(clockid_t clock)
{
    struct timespec time;

    REQUIRE(clock_gettime(clock, &time) == 0);
    return time.tv_sec * SECOND + time.tv_nsec;
}

static struct timespec timespec_of(long time)
{
    return (struct timespec){time / SECOND, time % SECOND};
}

/* Linux's ids for the caller's own times, as clock_getcpuclockid makes them. */
#define CLOCK_OWN_TOTAL (-8)
#define CLOCK_OWN_USER (-7)

static void user_time_leaves_out_the_kernel(void)
{
    long total, user;

    do {
        total = read_clock(CLOCK_OWN_TOTAL);
        user = read_clock(CLOCK_OWN_USER);
    } while (user >= total && total < 5 * SECOND);
    SHOW(user < total);
}

static void clocks(void)
{
    struct timespec time;
    struct timeval day;

    gettimeofday(&day, NULL);
    SHOW(day.tv_sec > 1600000000 && read_clock(CLOCK_REALTIME) / SECOND >= day.tv_sec);
    SHOW(clock_getres(CLOCK_MONOTONIC, &time));
    SHOW(clock_gettime(99, &time));
    SHOW(clock_gettime(-1, &time));
    SHOW(syscall(SYS_clock_gettime, CLOCK_MONOTONIC, 8));
    SHOW(nanosleep(&(struct timespec){0, SECOND}, NULL));
    SHOW(nanosleep(&(struct timespec){-1, 0}, NULL));

    long start = read_clock(CLOCK_MONOTONIC);
    SHOW(usleep(20000));
    SHOW(read_clock(CLOCK_MONOTONIC) - start >= 20 * MILLISECOND);
    long end = read_clock(CLOCK_REALTIME) + 10 * MILLISECOND;
    time = timespec_of(end);
    SHOW(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL));
    SHOW(read_clock(CLOCK_REALTIME) >= end);
    SHOW(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL));
}

static volatile sig_atomic_t rung;

static void ring(int signal)
{
    rung = signal;
}

static void interval_timers(void)
{
    struct itimerval timer;

    SHOW(alarm(1000));
    pid_t child = fork();
    if (child == 0)
        _exit(alarm(0) != 0);
    SHOW(abi_wait(child));
    SHOW(alarm(0) > 900);

    signal(SIGALRM, ring);
    signal(SIGVTALRM, ring);
    signal(SIGPROF, ring);
    for (int which = ITIMER_REAL; which <= ITIMER_PROF; which++) {
        rung = 0;
        setitimer(which, &(struct itimerval){.it_value = {0, 10000}}, NULL);
        while (!rung)
            continue;
        getitimer(which, &timer);
        SAY("timer %d sends %d, and has %ld left", which, rung, (long)timer.it_value.tv_usec);
    }
    SHOW(read_clock(CLOCK_PROCESS_CPUTIME_ID) > 0);
    SHOW(setitimer(3, &timer, NULL));
    SHOW(setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 1000000}}, NULL));
}

static void created_timers(void)
{
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};
    struct itimerspec schedule = {timespec_of(MILLISECOND), timespec_of(MILLISECOND)};
    siginfo_t info;
    sigset_t set;
    timer_t timer;

    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigprocmask(SIG_BLOCK, &set, NULL);
    event.sigev_value.sival_int = 77;
    SHOW(timer_create(CLOCK_MONOTONIC, &event, &timer));
    SHOW(timer_settime(timer, 0, &schedule, NULL));
    usleep(50000);
    SHOW(sigwaitinfo(&set, &info));
    SAY("code %d, value %d", info.si_code, info.si_value.sival_int);
    SHOW(info.si_overrun >= 40 && timer_getoverrun(timer) == info.si_overrun);
    SHOW(timer_gettime(timer, &schedule));
    SHOW(schedule.it_interval.tv_nsec);
    SHOW(timer_delete(timer));
    SHOW(syscall(SYS_timer_delete, 12345));
    event.sigev_signo = 65;
    SHOW(timer_create(CLOCK_MONOTONIC, &event, &timer));
}

/* Each timer's signal is delivered, though another of that number was pending when it expired. */
static void timers_that_share(int signal)
{
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = signal};
    timer_t timers[3];
    siginfo_t info;
    sigset_t set;
    int heard = 0;

    sigemptyset(&set);
    sigaddset(&set, signal);
    sigprocmask(SIG_BLOCK, &set, NULL);
    for (int i = 0; i < 3; i++) {
        event.sigev_value.sival_int = 1 << i;
        REQUIRE(timer_create(CLOCK_MONOTONIC, &event, &timers[i]) == 0);
        REQUIRE(timer_settime(timers[i], 0, &(struct itimerspec){.it_value = {0, 1}}, NULL) == 0);
    }
    usleep(10000);
    for (int i = 0; i < 3 && sigtimedwait(&set, &info, &(struct timespec){2, 0}) > 0; i++)
        heard += info.si_value.sival_int;
    SHOW(heard);
    SHOW(sigtimedwait(&set, &info, &(struct timespec){0}));

    /* They go, by timer_delete or by the exit, while their signals wait. */
    for (int i = 0; i < 3; i++)
        REQUIRE(timer_settime(timers[i], 0, &(struct itimerspec){{0, 1}, {0, 1}}, NULL) == 0);
    usleep(10000);
    SHOW(timer_delete(timers[1]));
}

int main(void)
{
    clocks();
    user_time_leaves_out_the_kernel();
    interval_timers();
    created_timers();
    timers_that_share(SIGUSR2);
    timers_that_share(40);
    return 0;
}
