/* Prints the ways in which two files, or two FIFOs, behave as one. */
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static int open_with_status(const char *path, struct stat *status)
{
    int file = open(path, O_RDWR | O_NONBLOCK);

    if (file < 0 || fstat(file, status))
        err(1, "%s", path);
    return file;
}

static volatile char *map(int file)
{
    char *bytes = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);

    if (bytes == MAP_FAILED)
        err(1, "mmap");
    return bytes;
}

static bool share_pages(int first, int second)
{
    volatile char *stored = map(first), *seen = map(second);
    char before = *seen;

    *stored = (char)~before;
    return *seen != before;
}

static bool share_pipe(int first, int second)
{
    char byte = 0;

    if (write(first, &byte, 1) != 1)
        err(1, "write");
    return read(second, &byte, 1) == 1;
}

int main(int count, char **arguments)
{
    struct stat one, other;

    if (count != 3)
        errx(2, "usage: same_file FILE FILE");
    int first = open_with_status(arguments[1], &one);
    int second = open_with_status(arguments[2], &other);

    if (one.st_dev == other.st_dev && one.st_ino == other.st_ino)
        puts("status");
    if (flock(first, LOCK_EX | LOCK_NB) || flock(second, LOCK_EX | LOCK_NB))
        puts("locks");
    if (S_ISFIFO(one.st_mode) ? share_pipe(first, second) : share_pages(first, second))
        puts("data");
}
