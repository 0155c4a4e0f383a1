/* Has its process group signalled in the middle of a fork, and prints who got the signal. Run it
 * under --paper and in few frames, where a fork sleeps for its copies. */
#include "lib/child.h"
#include "lib/sweep.h"
#include "lib/vmstat.h"

#include <signal.h>
#include <stdio.h>

#define PAGES 4096
#define COPIES_OF_A_SMALL_FORK 100

static _Noreturn void signal_during_next_fork(void)
{
    uint64_t copies = vmstat_now("fork_copies");

    while (vmstat_now("fork_copies") < copies + COPIES_OF_A_SMALL_FORK)
        usleep(1000);
    kill(0, SIGUSR1);
    if (vmstat_now("fork_copies") >= copies + PAGES)
        errx(1, "the fork was over already");
    _exit(0);
}

static void report(const char *who)
{
    sigset_t pending;

    sigpending(&pending);
    dprintf(STDOUT_FILENO, "%s %d\n", who, sigismember(&pending, SIGUSR1));
}

int main(void)
{
    sigset_t all;

    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    pid_t sender = fork_or_exit();
    if (sender == 0)
        signal_during_next_fork();

    struct array array = array_create(PAGES, 1);
    array_fill(&array);
    for (const char *const *who = (const char *[]){"child", "later child", NULL}; *who; who++) {
        pid_t child = fork_or_exit();

        if (child == 0) {
            report(*who);
            _exit(0);
        }
        wait_for_success(child);
    }
    report("parent");
    wait_for_success(sender);
}
