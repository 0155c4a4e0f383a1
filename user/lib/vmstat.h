/* The kernel's counters, from /proc/vmstat. */
#pragma once

#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define VMSTAT_PATH "/proc/vmstat"

/* All counters at one instant, as "name value" lines. */
struct vmstat {
    char text[8192];
};

static inline void vmstat_read(struct vmstat *counters)
{
    int file = open(VMSTAT_PATH, O_RDONLY);
    size_t size = 0;
    ssize_t got;

    if (file < 0)
        err(2, VMSTAT_PATH);
    while ((got = read(file, counters->text + size, sizeof counters->text - 1 - size)) > 0)
        size += got;
    counters->text[size] = '\0';
    close(file);
}

/* Exits if there is no such counter. */
static inline uint64_t vmstat_get(const struct vmstat *counters, const char *name)
{
    size_t length = strlen(name);

    for (const char *at = counters->text; (at = strstr(at, name)); at += length)
        if ((at == counters->text || at[-1] == '\n') && at[length] == ' ')
            return strtoull(at + length, NULL, 10);
    errx(2, "%s has no counter '%s'", VMSTAT_PATH, name);
}

static inline uint64_t vmstat_change(const struct vmstat *before, const struct vmstat *after,
                                     const char *name)
{
    return vmstat_get(after, name) - vmstat_get(before, name);
}

static inline uint64_t vmstat_now(const char *name)
{
    static struct vmstat counters;

    vmstat_read(&counters);
    return vmstat_get(&counters, name);
}
