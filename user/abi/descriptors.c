/* Descriptors: their numbers and flags, and what dup, fork and exec do with them. */
#include <sys/ioctl.h>
#include <sys/resource.h>

#include "abi/files.h"

#define SHOWN_FLAGS (O_ACCMODE | O_APPEND | O_NONBLOCK | O_CREAT | O_TRUNC | O_CLOEXEC)

static void duplicates(int file)
{
    SHOW(dup(file));
    show_read(file, 2);
    show_read(4, 2);
    SHOW(dup2(file, 100));
    SHOW(dup2(file, file));
    SHOW(dup2(50, 50));
    SHOW(dup2(50, 4));
    SHOW(dup2(file, -1));
    SHOW(syscall(SYS_dup3, file, file, 0));
    SHOW(syscall(SYS_dup3, file, 5, O_APPEND));
    SHOW(dup3(file, 5, O_CLOEXEC));
    SHOW(fcntl(file, F_DUPFD, 100));
    SHOW(fcntl(file, F_DUPFD_CLOEXEC, 0));
    SHOW(fcntl(file, F_DUPFD, -1));
    SHOW(close(4));
    SHOW(close(4));
    SHOW(close(-1));
    SHOW(open("a", O_RDONLY | O_CLOEXEC));
}

static void flags(int file)
{
    SHOW(fcntl(file, F_GETFL) & SHOWN_FLAGS);
    SHOW(fcntl(file, F_SETFL, O_APPEND | O_WRONLY));
    SHOW(ioctl(file, FIONBIO, &(int){1}));
    SHOW(fcntl(100, F_GETFL) & SHOWN_FLAGS);
    SHOW(fcntl(100, F_SETFD, FD_CLOEXEC));
    SHOW(ioctl(5, FIONCLEX));
    SHOW(fcntl(file, 9999));
    SHOW(ioctl(file, TIOCGWINSZ, &(struct winsize){0}));
    SHOW(ioctl(50, FIOCLEX));
}

static void list_open(void)
{
    for (int i = 3; i < 128; i++)
        if (fcntl(i, F_GETFD) >= 0)
            SAY("%d is open, with flags %d", i, fcntl(i, F_GETFD));
}

static void limit(int file)
{
    int count = 0, ends[2];

    REQUIRE(setrlimit(RLIMIT_NOFILE, &(struct rlimit){1024, 1024}) == 0);
    while (dup(file) >= 0)
        count++;
    SAY("%d more, then %s", count, strerror(errno));
    SHOW(open("new", O_CREAT | O_WRONLY, 0600));
    SHOW(access("new", F_OK));
    SHOW(dup2(file, 1024));
    close(1023);
    SHOW(pipe(ends));
    SHOW(dup(file));
    SHOW(syscall(SYS_close_range, 5, ~0U, 0));
    SHOW(syscall(SYS_close_range, 5, 4, 0));
    SHOW(pipe(nowhere));
    list_open();
}

int main(int argc, char **argv)
{
    if (argc > 1) {
        list_open();
        show_read(3, 2);
        return 0;
    }
    int file = make_file("a", "0123456789");
    duplicates(file);
    flags(file);
    list_open();

    pid_t child = fork();
    if (child == 0)
        _exit(execl("/proc/self/exe", argv[0], "after exec", NULL));
    SHOW(abi_wait(child));
    show_read(file, 2);
    limit(file);
}
