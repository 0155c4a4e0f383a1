/* The benchmark's side of a measurement. The host reads these lines as they come, so it can check
 * the guest's clock against its own. */
#pragma once

#include "lib/clock.h"

#include <stdio.h>
#include <sys/resource.h>

static long stopwatch_faults; /* at the start */

/* The major faults of this process and of the children that it has waited for. */
static inline long major_faults(void)
{
    struct rusage own, children;

    getrusage(RUSAGE_SELF, &own);
    getrusage(RUSAGE_CHILDREN, &children);
    return own.ru_majflt + children.ru_majflt;
}

static inline double stopwatch_start(void)
{
    stopwatch_faults = major_faults();
    puts("@start");
    fflush(stdout);
    return seconds_now();
}

/* `timed` is the part of the time since `start` that the `count` operations took. */
static inline void stopwatch_report(double start, double timed, size_t count)
{
    double elapsed = seconds_now() - start;
    struct rusage own, children;

    getrusage(RUSAGE_SELF, &own);
    getrusage(RUSAGE_CHILDREN, &children);
    printf("@stop elapsed=%.9f timed=%.9f count=%zu major_faults=%ld peak_kib=%ld\n", elapsed,
           timed, count, major_faults() - stopwatch_faults,
           own.ru_maxrss > children.ru_maxrss ? own.ru_maxrss : children.ru_maxrss);
    fflush(stdout);
}

static inline void stopwatch_stop(double start, size_t count)
{
    stopwatch_report(start, seconds_now() - start, count);
}
