/* The benchmark's paging workloads. Each writes its pages first, untimed, and checks every word of
 * every page that it touches afterwards.
 *
 *   paging ORDER PAGES              sweeps in one of the hog's orders
 *   paging compressible PAGES       at random, over pages that compress about fourfold
 *   paging mixed PAGES PROCESSES    several at once, which split the pages and take orders in turn
 *   paging crowd PAGES PROCESSES    the same, all at random
 *   paging fork PAGES               a child rewrites all it inherits; the parent checks its own
 *   paging fill PAGES               times the first writing instead
 *   paging latency PAGES            the spread of the waits for pages that are not resident */
#include "lib/arguments.h"
#include "lib/child.h"
#include "lib/sweep.h"
#include "stopwatch.h"

#define SEED 1

static const struct plan {
    unsigned sweeps, write_percent;
} plans[ORDERS] = {
    [FORWARD] = {2, 100}, [BACKWARD] = {2, 100}, [STRIDE] = {1, 100},
    [RANDOM] = {1, 50},   [HOT] = {4, 50},
};

static void follow_plan(struct array *array, enum order order)
{
    for (unsigned sweep = 0; sweep < plans[order].sweeps; sweep++)
        array_sweep(array, order, plans[order].write_percent);
}

static void run_alone(size_t pages, enum order order, bool is_compressible)
{
    struct array array = array_create(pages, SEED);

    array.is_compressible = is_compressible;
    array_fill(&array);
    double start = stopwatch_start();
    follow_plan(&array, order);
    stopwatch_stop(start, pages * plans[order].sweeps);
    array_destroy(&array);
}

static void run_fill(size_t pages)
{
    struct array array = array_create(pages, SEED);
    double start = stopwatch_start();

    array_fill(&array);
    stopwatch_stop(start, pages);
    array_sweep(&array, FORWARD, 0);
    array_destroy(&array);
}

/* Returns when every holder of the pipe's writing end has called it. */
static void meet(const int pipe_ends[2])
{
    char byte;

    close(pipe_ends[1]);
    if (read(pipe_ends[0], &byte, 1) != 0)
        err(2, "read");
}

static void run_together(size_t pages, size_t processes, bool mixed)
{
    int filled[2], started[2];
    size_t share = pages / processes, touches = 0;

    if (pipe(filled) != 0 || pipe(started) != 0)
        err(2, "pipe");
    for (size_t i = 0; i < processes; i++) {
        enum order order = mixed ? i % ORDERS : RANDOM;

        touches += share * plans[order].sweeps;
        if (fork_or_exit() == 0) {
            struct array array = array_create(share, SEED + i);

            array_fill(&array);
            meet(filled);
            meet(started);
            follow_plan(&array, order);
            _exit(0);
        }
    }
    meet(filled);
    double start = stopwatch_start();
    meet(started);
    for (size_t i = 0; i < processes; i++)
        wait_for_success(-1);
    stopwatch_stop(start, touches);
}

static void run_fork(size_t pages)
{
    struct array array = array_create(pages, SEED);

    array_fill(&array);
    double start = stopwatch_start();
    if (fork_or_exit() == 0) {
        array_sweep(&array, FORWARD, 100);
        _exit(0);
    }
    wait_for_success(-1);
    array_sweep(&array, FORWARD, 0);
    stopwatch_stop(start, 2 * pages);
    array_destroy(&array);
}

static int compare_waits(const void *left, const void *right)
{
    float first = *(const float *)left, second = *(const float *)right;

    return (first > second) - (first < second);
}

static void run_latency(size_t pages)
{
    struct array array = array_create(pages, SEED);
    float *waits = calloc(pages, sizeof *waits);
    size_t faults = 0;

    if (!waits)
        err(2, "calloc");
    array_fill(&array);
    double start = stopwatch_start();
    for (size_t touch = 0; touch < pages; touch++) {
        size_t page = array_next(&array, RANDOM, touch, 0);
        char *address = array.memory + page * PAGE;
        unsigned char resident;

        if (mincore(address, PAGE, &resident) != 0)
            err(2, "mincore");
        double before = seconds_now();
        (void)*(volatile char *)address;
        double after = seconds_now();
        if (!(resident & 1))
            waits[faults++] = (float)(after - before);
        array_touch(&array, page, plans[RANDOM].write_percent);
    }
    stopwatch_stop(start, faults);
    qsort(waits, faults, sizeof *waits, compare_waits);
    printf("@waits median=%.9f p99=%.9f\n", waits[faults / 2], waits[faults * 99 / 100]);
    free(waits);
    array_destroy(&array);
}

int main(int count, char **arguments)
{
    if (count < 3)
        errx(2, "usage: paging WORKLOAD PAGES [PROCESSES]");
    const char *name = arguments[1];
    size_t pages = parse_number("PAGES", arguments[2], 1, UINT32_MAX);
    size_t processes = count > 3 ? parse_number("PROCESSES", arguments[3], 1, pages) : 1;

    if (order_named(name) != ORDERS)
        run_alone(pages, order_named(name), false);
    else if (strcmp(name, "compressible") == 0)
        run_alone(pages, RANDOM, true);
    else if (strcmp(name, "mixed") == 0 || strcmp(name, "crowd") == 0)
        run_together(pages, processes, strcmp(name, "mixed") == 0);
    else if (strcmp(name, "fork") == 0)
        run_fork(pages);
    else if (strcmp(name, "fill") == 0)
        run_fill(pages);
    else if (strcmp(name, "latency") == 0)
        run_latency(pages);
    else
        errx(2, "no workload is named '%s'", name);
    return 0;
}
