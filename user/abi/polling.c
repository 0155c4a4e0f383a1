/* poll and select: what they report, and what ends their wait. */
#include <poll.h>
#include <signal.h>
#include <sys/select.h>
#include <time.h>

#include "abi/files.h"

static void show_events(const char *what, int descriptor)
{
    struct pollfd entry = {descriptor, POLLIN | POLLOUT | POLLPRI, -1};
    int ready = poll(&entry, 1, 0);

    SAY("%s: %d ready, events %#x", what, ready, entry.revents);
}

static void events(void)
{
    static char block[4096];
    int ends[2];

    show_events("a file", make_file("file", ""));
    show_events("/dev/null", open("/dev/null", O_RDWR));
    show_events("a closed descriptor", 99);
    show_events("a negative one", -1);
    REQUIRE(pipe2(ends, O_NONBLOCK) == 0);
    show_events("an empty pipe", ends[0]);
    show_events("its writer", ends[1]);
    while (write(ends[1], block, sizeof block) > 0)
        continue;
    show_events("a full pipe", ends[0]);
    show_events("its writer", ends[1]);
    close(ends[1]);
    show_events("with no writer", ends[0]);
    while (read(ends[0], block, sizeof block) > 0)
        continue;
    show_events("and drained", ends[0]);
    REQUIRE(pipe(ends) == 0 && close(ends[0]) == 0);
    show_events("a writer with no reader", ends[1]);
    REQUIRE(mkfifo("fifo", 0600) == 0);
    show_events("a FIFO that has had no writer", open("fifo", O_RDONLY | O_NONBLOCK));
    SHOW(poll(nowhere, 1, 0));
    SHOW(syscall(SYS_poll, NULL, 1 << 30, 0));
}

static void sets(void)
{
    struct timeval instant = {0}, brief = {0, 2000}, malformed = {-1, 0};
    fd_set readable, writable;
    int ends[2];

    REQUIRE(pipe(ends) == 0 && dup2(ends[1], 70) == 70);
    FD_ZERO(&readable);
    FD_ZERO(&writable);
    FD_SET(ends[0], &readable);
    FD_SET(70, &writable);
    SHOW(select(71, &readable, &writable, NULL, &instant));
    SHOW(FD_ISSET(ends[0], &readable) * 10 + FD_ISSET(70, &writable));
    FD_SET(ends[0], &readable);
    SHOW(syscall(SYS_select, 71, &readable, NULL, NULL, &brief));
    SHOW(brief.tv_usec);
    FD_SET(ends[0], &readable);
    REQUIRE(close(ends[1]) + close(70) == 0);
    SHOW(select(70, &readable, NULL, NULL, NULL));
    SHOW(select(71, NULL, &writable, NULL, NULL));
    SHOW(select(-1, NULL, NULL, NULL, &instant));
    SHOW(syscall(SYS_select, 0, NULL, NULL, NULL, &malformed));
}

static void waiting(void)
{
    struct timespec before, after;
    pid_t parent = getpid();
    int ends[2];

    REQUIRE(pipe(ends) == 0);
    struct pollfd entry = {ends[0], POLLIN, 0};
    clock_gettime(CLOCK_MONOTONIC, &before);
    SHOW(poll(&entry, 1, 20));
    clock_gettime(CLOCK_MONOTONIC, &after);
    SHOW((after.tv_sec - before.tv_sec) * 1000000000 + after.tv_nsec - before.tv_nsec >= 20000000);

    pid_t child = fork();
    if (child == 0) {
        await_sleep(parent);
        _exit(write(ends[1], "x", 1) != 1);
    }
    SHOW(poll(&entry, 1, -1));
    SHOW(abi_wait(child));
}

static volatile sig_atomic_t handled;

static void count_signal(int signal)
{
    handled += signal == SIGUSR1;
}

/* The signal is pending before the call, and only the call's own mask lets it in. */
static void masks(void)
{
    struct sigaction action = {.sa_handler = count_signal, .sa_flags = SA_RESTART};
    sigset_t blocked, none;

    sigemptyset(&none);
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    sigaction(SIGUSR1, &action, NULL);
    raise(SIGUSR1);
    SHOW(ppoll(NULL, 0, NULL, &none));
    raise(SIGUSR1);
    SHOW(handled);
    SHOW(pselect(0, NULL, NULL, NULL, NULL, &none));
    SHOW(handled);
}

int main(void)
{
    events();
    sets();
    waiting();
    masks();
}
