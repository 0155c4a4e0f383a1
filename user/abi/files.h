/* What the tests of the file calls share. */
#pragma once

#include <fcntl.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "abi/abi.h"

/* No program has memory here, and the compiler cannot tell. */
static void *volatile nowhere = (void *)8;

/* Returns the file open for reading and writing, at its start. */
static inline int make_file(const char *path, const char *text)
{
    int file = open(path, O_RDWR | O_CREAT | O_TRUNC, 0644);

    REQUIRE(file >= 0 && pwrite(file, text, strlen(text), 0) == (ssize_t)strlen(text));
    return file;
}

/* Prints what one read gives, with a dot for each byte that is not printable. */
static inline void show_read(int file, size_t size)
{
    char text[256] = "";
    ssize_t got = read(file, text, size < sizeof text ? size : sizeof text - 1);

    for (ssize_t i = 0; i < got; i++)
        if (text[i] < ' ')
            text[i] = '.';
    SAY("read %zd: %s", got, got < 0 ? strerror(errno) : text);
}

static inline void show_file(const char *path)
{
    int file = open(path, O_RDONLY);

    printf("%s: %s, ", path, file < 0 ? strerror(errno) : "open");
    show_read(file, 255);
    close(file);
}

static inline struct stat status_of(const char *path)
{
    struct stat status;

    REQUIRE(lstat(path, &status) == 0);
    return status;
}

static inline struct stat status_of_open(int file)
{
    struct stat status;

    REQUIRE(fstat(file, &status) == 0);
    return status;
}

/* Waits until a child has gone to sleep in the call that it was about to make. */
static inline void await_sleep(pid_t child)
{
    char path[32], state = 0;

    snprintf(path, sizeof path, "/proc/%d/stat", child);
    while (state != 'S') {
        FILE *file = fopen(path, "r");

        REQUIRE(file && fscanf(file, "%*s %*s %c", &state) == 1 && state != 'Z');
        fclose(file);
        usleep(1000);
    }
}
