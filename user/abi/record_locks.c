/* fcntl's record locks, and flock. */
#include <sys/file.h>

#include "abi/files.h"

static int file;

static int lock(int descriptor, int command, short type, off_t start, off_t length)
{
    struct flock range = {.l_type = type, .l_start = start, .l_len = length};

    return fcntl(descriptor, command, &range);
}

/* Has a child list this process's locks, by asking about one byte after another. */
static void show_locks(void)
{
    pid_t child = fork();

    if (child != 0) {
        REQUIRE(abi_wait(child) == 0);
        return;
    }
    for (off_t at = 0; at < 100; at++) {
        struct flock range = {.l_type = F_WRLCK, .l_start = at, .l_len = 1};

        REQUIRE(fcntl(file, F_GETLK, &range) == 0);
        if (range.l_type != F_UNLCK && range.l_start == at)
            SAY("  type %d from %ld for %ld, the parent's: %d", range.l_type, (long)at,
                (long)range.l_len, range.l_pid == getppid());
    }
    _exit(0);
}

static void ranges(void)
{
    struct flock from_end = {.l_type = F_RDLCK, .l_whence = SEEK_END, .l_start = 70};

    SHOW(lock(file, F_SETLK, F_WRLCK, 10, 10) + lock(file, F_SETLK, F_WRLCK, 20, 20));
    show_locks();
    SHOW(lock(file, F_SETLK, F_RDLCK, 15, 5) + lock(file, F_SETLK, F_UNLCK, 30, 2));
    show_locks();
    SHOW(lock(file, F_SETLK, F_RDLCK, 35, -17) + fcntl(file, F_SETLK, &from_end));
    show_locks();
    SHOW(lock(file, F_SETLK, F_RDLCK, -1, 1));
    SHOW(lock(file, F_SETLK, F_RDLCK, 1, -2));
    SHOW(lock(file, F_SETLK, F_RDLCK, __LONG_MAX__, 2));
    SHOW(lock(file, F_SETLK, F_RDLCK, 1, -__LONG_MAX__ - 1));
    SHOW(lock(file, F_SETLK, 7, 0, 0));
    SHOW(fcntl(file, F_SETLK, nowhere));

    int reader = open("file", O_RDONLY);
    SHOW(lock(reader, F_SETLK, F_WRLCK, 0, 0));
    SAY("closing any descriptor of the file drops them all");
    close(reader);
    show_locks();
}

static void contention(void)
{
    SHOW(lock(file, F_SETLK, F_RDLCK, 0, 1));
    pid_t child = fork();
    if (child == 0) {
        SHOW(lock(file, F_SETLK, F_RDLCK, 0, 1));
        SHOW(lock(file, F_SETLK, F_WRLCK, 0, 1));
        SHOW(lock(file, F_SETLK, F_WRLCK, 1, 1));
        REQUIRE(write(file, "!", 1) == 1);
        _exit(lock(file, F_SETLKW, F_WRLCK, 0, 1));
    }
    while (lseek(file, 0, SEEK_CUR) == 0)
        usleep(1000);
    await_sleep(child);
    SHOW(lock(file, F_SETLKW, F_WRLCK, 1, 1));
    SHOW(lock(file, F_SETLK, F_UNLCK, 0, 0));
    SHOW(abi_wait(child));
    SHOW(lock(file, F_SETLK, F_WRLCK, 0, 0));
}

static void owned_by_descriptions(void)
{
    int one = make_file("other", ""), copy = dup(one), two = open("other", O_RDWR);

    SHOW(lock(one, F_OFD_SETLK, F_WRLCK, 0, 0));
    SHOW(lock(two, F_OFD_SETLK, F_RDLCK, 5, 1));
    SHOW(lock(two, F_SETLK, F_RDLCK, 5, 1));
    SHOW(flock(one, LOCK_SH) + flock(two, LOCK_SH));
    SHOW(flock(two, LOCK_EX | LOCK_NB));
    SHOW(flock(copy, LOCK_EX | LOCK_NB));
    SHOW(flock(two, 0));
    close(one);
    SHOW(flock(two, LOCK_SH | LOCK_NB));
    close(copy);
    SHOW(flock(two, LOCK_EX | LOCK_NB));
    SHOW(lock(two, F_OFD_SETLK, F_WRLCK, 0, 0));
}

int main(void)
{
    file = make_file("file", "ten bytes.");
    ranges();
    contention();
    owned_by_descriptions();
}
