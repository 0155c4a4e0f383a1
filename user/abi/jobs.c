/* Process groups, sessions, and the signals of job control. */
#include <signal.h>

#include "abi/abi.h"

static pid_t member_of(pid_t group)
{
    pid_t child = fork();

    if (child == 0)
        for (;;)
            pause();
    REQUIRE(setpgid(child, group) == 0);
    return child;
}

static int stop_signal(pid_t child)
{
    int status;

    REQUIRE(waitpid(child, &status, WUNTRACED) == child);
    return WIFSTOPPED(status) ? WSTOPSIG(status) : 0;
}

static void groups(void)
{
    pid_t leader = member_of(0), member = member_of(leader), outsider = member_of(0);

    SHOW(getpgid(member) == leader && getsid(member) == getpid());
    SHOW(setpgid(member, 0x3fffff));
    SHOW(setpgid(member, -1));
    SHOW(setpgid(getppid(), 0));
    for (int signal = SIGSTOP; signal <= SIGTTOU; signal++) {
        kill(-leader, signal);
        SHOW(stop_signal(leader));
        SHOW(stop_signal(member));
        kill(-leader, SIGCONT);
    }
    kill(-leader, SIGINT);
    SHOW(abi_wait(leader));
    SHOW(waitpid(-leader, NULL, 0) == member);
    SHOW(waitpid(-leader, NULL, 0));
    SHOW(kill(-leader, 0));

    kill(outsider, SIGSTOP);
    SHOW(stop_signal(outsider));
    kill(outsider, SIGTERM);
    usleep(10000);
    SAY("a stopped process outlives SIGTERM: %d", waitpid(outsider, NULL, WNOHANG) == 0);
    kill(outsider, SIGCONT);
    SHOW(abi_wait(outsider));
}

static int ends[2];

static void report_hangup(int signal)
{
    _exit(write(ends[1], &signal, 1) != 1);
}

/* A stopped job whose parent dies is hung up on, and resumed. */
static void orphaned_job(void)
{
    char number = 0;

    REQUIRE(pipe(ends) == 0);
    pid_t parent = fork();
    if (parent == 0) {
        signal(SIGHUP, report_hangup);
        pid_t job = member_of(0);
        kill(job, SIGSTOP);
        _exit(stop_signal(job));
    }
    close(ends[1]);
    SHOW(abi_wait(parent));
    SHOW(read(ends[0], &number, 1));
    SHOW(number);
}

int main(void)
{
    pid_t child = fork();

    if (child != 0)
        return abi_wait(child);
    signal(SIGINT, SIG_DFL);
    for (int number = SIGTSTP; number <= SIGTTOU; number++)
        signal(number, SIG_DFL);
    SHOW(setsid() == getpid() && getpgrp() == getpid() && getsid(0) == getpid());
    SHOW(setsid());
    SHOW(setpgid(0, 0));
    SAY("an orphaned group is not stopped: %d", raise(SIGTSTP));
    groups();
    orphaned_job();
    return 0;
}
