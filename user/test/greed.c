/* greed KIND: takes one kind of memory until the kernel says no, and prints how far it got. */
#include "lib/memory.h"

#include <errno.h>
#include <stdio.h>

#define MOST_TOUCHES 8192

static char *map(size_t size, int protection, int sharing)
{
    return mmap(NULL, size, protection, sharing | MAP_ANONYMOUS, -1, 0);
}

static bool lock_page(size_t number)
{
    char *page = map_filled(1, number);

    return mlock(page, PAGE) == 0;
}

/* Neighbours differ in protection, so that they stay mappings of their own. */
static bool map_private(size_t number)
{
    return map(PAGE, number % 2 ? PROT_READ : PROT_NONE, MAP_PRIVATE) != MAP_FAILED;
}

/* Each is a segment. */
static bool map_shared(size_t number)
{
    (void)number;
    return map(PAGE, PROT_READ, MAP_SHARED) != MAP_FAILED;
}

/* A page in every few mebibytes costs the kernel more in tables than in frames. */
static bool touch_sparsely(size_t number)
{
    char *memory = map(4 * MEBIBYTE, PROT_READ | PROT_WRITE, MAP_PRIVATE);

    if (memory == MAP_FAILED)
        return false;
    *memory = 1;
    return number < MOST_TOUCHES;
}

static bool grow_stack(size_t number)
{
    volatile char *page = (char *)__builtin_frame_address(0) - (number + 1) * PAGE;

    *page = 1;
    return true;
}

static const struct kind {
    const char *name;
    bool (*take)(size_t number);
} kinds[] = {
    {"locks", lock_page},       {"private", map_private}, {"shared", map_shared},
    {"tables", touch_sparsely}, {"stack", grow_stack},
};

int main(int count, char **arguments)
{
    for (size_t i = 0; count == 2 && i < sizeof kinds / sizeof *kinds; i++) {
        size_t taken = 0;

        if (strcmp(arguments[1], kinds[i].name) != 0)
            continue;
        while (kinds[i].take(taken))
            taken++;
        printf("%zu: %s\n", taken, strerror(errno));
        fflush(stdout);
        getchar(); /* and keeps it until there is input, or none is left */
        return 0;
    }
    errx(2, "usage: greed locks|private|shared|tables|stack");
}
