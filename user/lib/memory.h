/* Getting pages, seeing which are in memory, and driving them out of it. */
#pragma once

#include "pages.h"
#include "vmstat.h"

#include <err.h>
#include <sys/mman.h>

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
 * read soon after it is filled: CLOCK-Pro gives up a hot page only for one that is reused. An
 * untouched margin follows, or reading ahead would run on into these pages and fetch them back. */
static inline void push_out(const void *memory, size_t pages)
{
    const size_t parts = 4, part_pages = vmstat_now("frames_total") / 2;
    const size_t crowd_pages = parts * part_pages + part_pages / 4;
    char *crowd = map_pages(crowd_pages);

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
    munmap(crowd, crowd_pages * PAGE);
}
