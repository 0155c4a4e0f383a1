/* The benchmark's work on files, in the working directory. Whatever is read is checked.
 *
 *   files reread PAGES TIMES   reads a file of that size again and again, 1 KiB at a time
 *   files bulk PAGES TIMES     the same, 64 KiB at a time
 *   files writes COUNT         writes a file 512 bytes at a time, and closes it
 *   files many COUNT           makes small files; then looks at, reads and removes each
 *   files stream PAGES         writes a file 64 KiB at a time, and reads it back */
#include "lib/arguments.h"
#include "lib/pages.h"
#include "stopwatch.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define KIB 1024
#define SMALL_READ KIB
#define SMALL_WRITE 512
#define SMALL_FILE 1000
#define STREAM_PIECE (16 * PAGE)
#define SETTLING_MICROSECONDS 100000

static uint64_t buffer[STREAM_PIECE / sizeof(uint64_t)];
static char name[32];

/* Linux may move less than it was asked to when it is short of memory, so these two go on. */
static void write_piece(int file, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t moved = write(file, (char *)buffer + done, size - done);

        if (moved <= 0)
            err(2, "write");
        done += (size_t)moved;
    }
}

static void read_piece(int file, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t moved = read(file, (char *)buffer + done, size - done);

        if (moved < 0)
            err(2, "read");
        if (moved == 0)
            errx(1, "WRONG DATA: %s ends early", name);
        done += (size_t)moved;
    }
}

/* Each piece of a file begins and ends with its number. Checking more would time the check. */
static void write_pieces(size_t count, size_t size, uint64_t first)
{
    int file = open(name, O_WRONLY | O_CREAT | O_EXCL, 0600);

    if (file < 0)
        err(2, "%s", name);
    for (size_t i = 0; i < count; i++) {
        buffer[0] = buffer[size / sizeof *buffer - 1] = first + i;
        write_piece(file, size);
    }
    if (close(file) != 0)
        err(2, "close");
}

static void read_pieces(size_t count, size_t size, uint64_t first)
{
    int file = open(name, O_RDONLY);

    if (file < 0)
        err(2, "%s", name);
    for (size_t i = 0; i < count; i++) {
        read_piece(file, size);
        if (buffer[0] != first + i || buffer[size / sizeof *buffer - 1] != first + i)
            errx(1, "WRONG DATA: piece %zu of %s", i, name);
    }
    close(file);
}

static void choose_name(size_t number)
{
    snprintf(name, sizeof name, "bench-%d-%zu", (int)getpid(), number);
}

static void remove_file(void)
{
    if (unlink(name) != 0)
        err(2, "unlink");
}

static void reread(size_t pages, size_t times, size_t piece)
{
    size_t pieces = (pages * PAGE + piece - 1) / piece;

    write_pieces(pieces, piece, 1);
    usleep(SETTLING_MICROSECONDS);
    read_pieces(pieces, piece, 1);
    double start = stopwatch_start();
    for (size_t i = 0; i < times; i++)
        read_pieces(pieces, piece, 1);
    stopwatch_stop(start, pieces * times * piece / KIB);
    remove_file();
}

static void small_writes(size_t count)
{
    double start = stopwatch_start();

    write_pieces(count, SMALL_WRITE, 1);
    stopwatch_stop(start, count);
    read_pieces(count, SMALL_WRITE, 1);
    remove_file();
}

static void many_files(size_t count)
{
    double start = stopwatch_start();
    struct stat status;

    for (size_t i = 0; i < count; i++) {
        choose_name(i);
        write_pieces(1, SMALL_FILE, i);
    }
    for (size_t i = 0; i < count; i++) {
        choose_name(i);
        if (stat(name, &status) != 0 || status.st_size != SMALL_FILE)
            errx(1, "WRONG DATA: the size of %s", name);
        read_pieces(1, SMALL_FILE, i);
        remove_file();
    }
    stopwatch_stop(start, count);
}

static void stream(size_t pages)
{
    size_t pieces = (pages * PAGE + STREAM_PIECE - 1) / STREAM_PIECE;

    pages_fill((char *)buffer, STREAM_PIECE / PAGE, 1);
    double start = stopwatch_start();
    write_pieces(pieces, STREAM_PIECE, 1);
    read_pieces(pieces, STREAM_PIECE, 1);
    stopwatch_stop(start, pieces * STREAM_PIECE / PAGE);
    remove_file();
}

int main(int count, char **arguments)
{
    if (count < 3)
        errx(2, "usage: files reread|bulk|writes|many|stream SIZE [TIMES]");
    const char *workload = arguments[1];
    size_t size = parse_number("SIZE", arguments[2], 1, UINT32_MAX);
    size_t times = count > 3 ? parse_number("TIMES", arguments[3], 1, UINT32_MAX) : 1;

    choose_name(0);
    if (strcmp(workload, "reread") == 0)
        reread(size, times, SMALL_READ);
    else if (strcmp(workload, "bulk") == 0)
        reread(size, times, STREAM_PIECE);
    else if (strcmp(workload, "writes") == 0)
        small_writes(size);
    else if (strcmp(workload, "many") == 0)
        many_files(size);
    else if (strcmp(workload, "stream") == 0)
        stream(size);
    else
        errx(2, "no workload is named '%s'", workload);
    return 0;
}
