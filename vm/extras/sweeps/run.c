/* Telling runs from other faults. Not every page of a run faults: some are resident already, and
 * others are mapped ahead. */
#include "vm/extras/sweeps/run.h"

#define FARTHEST 128 /* pages from one fault of a run to its next */

/* Whether the program can have gone from one page to another with no fault in between. */
static bool is_resident_between(const struct segment *segment, int from, int to)
{
    for (int vpn = MIN(from, to) + NEAR; vpn < MAX(from, to); vpn += NEAR)
        if (!own_frame(segment, vpn))
            return false;
    return true;
}

/* Moves a run on, if the fault is part of it. */
static inline bool advance(struct run *run, const struct segment *segment, int vpn)
{
    int step = run->step ? run->step : vpn > run->head ? 1 : -1;
    int distance = (vpn - run->head) * step;

    run->leap = 0;
    if (distance <= 0)
        return distance >= -run_width();
    if (!run->step && distance <= NEAR)
        return true; /* its direction is not clear yet */
    if (distance > FARTHEST)
        return false;

    bool is_dense = is_resident_between(segment, run->head, vpn);
    if (!is_dense && distance > run_width())
        return false;
    if (!run->step) /* if the sweep came through resident pages to here, the last can go too */
        run->settled = run->tail = run->head - run_spare_frames() * step;
    run->step = step;
    run->head = vpn;
    run->leap = is_dense ? distance : 1;
    run->pages += run->leap;
    run->holes += is_dense ? 0 : distance - 1;
    return true;
}

/* The runs are kept with the latest first. */
struct run *run_follow(struct run runs[RUNS], const struct segment *segment, int vpn)
{
    unsigned index = 0;

    while (index < RUNS && !advance(&runs[index], segment, vpn))
        index++;

    struct run run = index < RUNS ? runs[index] : (struct run){.head = vpn};
    for (index = MIN(index, RUNS - 1); index; index--)
        runs[index] = runs[index - 1];
    runs[0] = run;
    return runs;
}
