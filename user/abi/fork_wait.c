/* Fork, vfork and clone, and all the ways in which a parent hears of its children. */
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "abi/abi.h"

#define CHILDREN 20

static pid_t child_that_exits(int code)
{
    pid_t child = fork();

    if (child == 0)
        _exit(code);
    return child;
}

static pid_t child_that_pauses(void)
{
    pid_t child = fork();

    if (child == 0)
        for (;;)
            pause();
    return child;
}

static void show_news(pid_t child, int options)
{
    siginfo_t info = {0};

    REQUIRE(waitid(P_PID, child, &info, options) == 0);
    SAY("waitid: signal %d, code %d, status %d, that child %d", info.si_signo, info.si_code,
        info.si_status, info.si_pid == child);
}

static void exit_statuses(void)
{
    pid_t parent = getpid(), child = fork();

    if (child == 0)
        _exit(getppid() == parent && getpid() != parent && syscall(SYS_gettid) == getpid());
    SHOW(abi_wait(child));
    SHOW(abi_wait(child_that_exits(0x1ff)));

    int sum = 0, status;
    for (int i = 0; i < CHILDREN; i++)
        child_that_exits(i);
    while (wait(&status) > 0)
        sum += WEXITSTATUS(status);
    SAY("statuses add up to %d, then: %s", sum, strerror(errno));
}

static void stops_and_deaths(void)
{
    pid_t child = child_that_pauses();
    siginfo_t info;
    int status;

    SHOW(waitpid(child, &status, WNOHANG));
    show_news(child, WEXITED | WNOHANG);
    kill(child, SIGSTOP);
    show_news(child, WSTOPPED | WNOWAIT);
    SHOW(waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status));
    SHOW(waitpid(child, &status, WUNTRACED | WNOHANG));
    kill(child, SIGCONT);
    show_news(child, WCONTINUED);
    kill(child, SIGSTOP);
    show_news(child, WSTOPPED);
    kill(child, SIGKILL);
    show_news(child, WEXITED | WNOWAIT);
    SHOW(kill(child, 0));
    SHOW(waitid(P_PID, child, &info, WSTOPPED | WNOHANG));
    SHOW(waitid(P_ALL, 0, &info, WSTOPPED | WCONTINUED | WNOHANG));
    SHOW(abi_wait(child));
    SHOW(kill(child, 0));
}

static void bad_waits(void)
{
    siginfo_t info;

    SHOW(waitpid(getpid(), NULL, 0));
    SHOW(waitpid(-1, NULL, WNOHANG));
    SHOW(waitpid(-1, NULL, 0x100));
    SHOW(waitid(P_ALL, 0, &info, 0));
    SHOW(waitpid(child_that_exits(0), (int *)8, 0));
    SHOW(wait(NULL));
}

static void unwanted_children(void)
{
    signal(SIGCHLD, SIG_IGN);
    child_that_exits(1);
    SHOW(wait(NULL));
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL, .sa_flags = SA_NOCLDWAIT}, NULL);
    child_that_exits(2);
    SHOW(wait(NULL));
    signal(SIGCHLD, SIG_DFL);
}

static void orphan(void)
{
    int ends[2];
    char verdict = 'n';

    REQUIRE(pipe(ends) == 0);
    pid_t child = fork();
    if (child == 0) {
        pid_t parent = getpid();
        if (fork() != 0)
            _exit(0);
        while (getppid() == parent)
            usleep(1000);
        _exit(write(ends[1], "y", 1) != 1);
    }
    SHOW(abi_wait(child));
    SHOW(read(ends[0], &verdict, 1));
    SAY("the orphan was adopted: %c", verdict);
    SHOW(wait(NULL));
}

static volatile int mark;

static int set_mark(void *value)
{
    usleep(2000);
    mark = *(int *)value;
    return 5;
}

static void borrowed_memory(void)
{
    static char stack[64 * 1024] __attribute__((aligned(16)));
    int value = 7;
    pid_t told = 0;

    pid_t child = vfork(); /* NOLINT(clang-analyzer-security.insecureAPI.vfork) */
    if (child == 0)
        _exit(set_mark(&value)); /* NOLINT(clang-analyzer-unix.Vfork): that is the test */
    SAY("after vfork: %d", mark);
    SHOW(abi_wait(child));

    value = 8;
    child = clone(set_mark, stack + sizeof(stack), CLONE_VM | CLONE_VFORK | SIGCHLD, &value);
    SAY("after a clone that borrows: %d", mark);
    SHOW(abi_wait(child));

    value = 9;
    child = clone(set_mark, stack + sizeof(stack), CLONE_PARENT_SETTID | SIGCHLD, &value, &told);
    SHOW(abi_wait(child));
    SAY("after a clone that copies: %d, and the id was stored: %d", mark, told == child);
}

int main(void)
{
    exit_statuses();
    stops_and_deaths();
    bad_waits();
    unwanted_children();
    orphan();
    borrowed_memory();
    return 0;
}
