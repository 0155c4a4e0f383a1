/* Each program here checks one of the paper's mechanisms from the outside, on a quiet machine of
 * any size. It prints its claims as they hold, and exits with status 1 at the first that does not.
 * The counters also count the program's own code and stack, for which claims leave some slack. */
#pragma once

#include "lib/child.h"
#include "lib/pages.h"
#include "lib/segments.h"
#include "lib/vmstat.h"

#include <stdarg.h>
#include <sys/mman.h>

#define SLACK 16 /* pages or faults */

#define PATIENCE_STEPS 3000
#define STEP_MICROSECONDS 10000

/* Some work is done in the background. This waits for it, but not for ever. */
#define AWAIT(condition)                                                                           \
    for (int step = 0; step < PATIENCE_STEPS && !(condition); step++)                              \
    usleep(STEP_MICROSECONDS)

__attribute__((format(printf, 2, 3))) static inline void claim(bool holds, const char *format, ...)
{
    va_list arguments;

    fputs(holds ? "ok      " : "FAILED  ", stdout);
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
    if (!holds)
        _exit(1);
}

static inline char *map_pages(size_t pages)
{
    char *memory =
        mmap(NULL, pages * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (memory == MAP_FAILED)
        err(2, "cannot map %zu pages (in a small address space, boot with fewer frames)", pages);
    return memory;
}

static inline char *map_filled(size_t pages, uint64_t seed)
{
    char *memory = map_pages(pages);

    pages_fill(memory, pages, seed);
    return memory;
}

static inline size_t count_resident(const void *memory, size_t pages)
{
    size_t count = 0;
    unsigned char resident;

    for (size_t page = 0; page < pages; page++) {
        if (mincore((char *)memory + page * PAGE, PAGE, &resident) != 0)
            err(2, "mincore");
        count += resident & 1;
    }
    return count;
}

/* Uses twice the machine's memory, again and again, until these pages have left it. Each part is
 * read soon after it is filled: CLOCK-Pro gives up a hot page only for one that is reused. */
static inline void push_out(const void *memory, size_t pages)
{
    const size_t parts = 4, part_pages = vmstat_now("frames_total") / 2;
    char *crowd = map_pages(parts * part_pages);

    for (uint64_t round = 0; count_resident(memory, pages) > 0; round++) {
        if (round == 10)
            errx(1, "pages that are not used stay in memory under pressure");
        for (size_t i = 0; i < parts; i++) {
            char *part = crowd + i * part_pages * PAGE;

            pages_fill(part, part_pages, round * parts + i);
            if (!pages_match(part, part_pages, round * parts + i))
                errx(1, "pages do not hold what was just written");
        }
    }
    munmap(crowd, parts * part_pages * PAGE);
}

/* One of a process's three segments, as it is now. */
static inline struct segment segment_of(pid_t pid, int which)
{
    struct segment_list list = segments_read();
    unsigned ids[PROCESS_SEGMENTS];
    const struct segment *found =
        process_segments(pid, ids) ? segment_with_id(&list, ids[which]) : NULL;

    if (!found)
        errx(1, "process %d lacks a segment", pid);
    struct segment segment = *found;
    free(list.entries);
    return segment;
}

static inline struct segment own_segment(int which)
{
    return segment_of(getpid(), which);
}

/* Writes a copy of the running program, whose code no one has loaded yet. */
static inline void copy_self(const char *path)
{
    static char buffer[16 * PAGE];
    int from = open("/proc/self/exe", O_RDONLY), to = creat(path, 0755);
    ssize_t size = -1;

    while (from >= 0 && (size = read(from, buffer, sizeof buffer)) > 0 &&
           write(to, buffer, size) == size)
        continue;
    if (size != 0 || close(to) != 0 || close(from) != 0)
        err(2, "cannot copy this program to %s", path);
}

/* Runs a program with one argument, and returns its wait status. */
static inline int run(const char *path, const char *argument)
{
    int status;
    pid_t child = fork_or_exit();

    if (child == 0) {
        execl(path, path, argument, NULL);
        err(127, "%s", path);
    }
    if (waitpid(child, &status, 0) != child)
        err(2, "waitpid");
    return status;
}
