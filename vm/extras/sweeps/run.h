/* Runs: faults that move through neighbouring pages of a segment, in either direction and in
 * roughly that order. Page numbers are signed here, since a run may begin near page 0. */
#pragma once

#include "vm/segment.h"

#define RUNS 4          /* that are followed in one segment */
#define NEAR 4          /* pages: a run that skips no more than these has left no hole */
#define MOST_SPARE 256U /* frames */

struct run {
    int head;  /* its farthest fault */
    int step;  /* 1 or -1; at first 0 */
    int pages; /* that it has touched */
    int holes; /* pages that it has passed over */
    int leap;  /* how many of `pages` its latest fault added */

    /* Behind the head: those from `settled` to `tail` are dropped, but may not be written yet. */
    int settled, tail;
};

/* Returns the run that a fault continues, or else a new one in place of the oldest. */
struct run *run_follow(struct run runs[RUNS], const struct segment *segment, int vpn);

/* NULL unless the page is resident, and not borrowed. */
static inline struct frame *own_frame(const struct segment *segment, int vpn)
{
    const struct pte *pte = page_table_find(segment, (vpn_t)vpn);

    return pte && !pte->borrowed ? pte_frame(pte) : NULL;
}

/* How many frames a run keeps unused, or on their way to that: enough to read ahead into. */
static inline int run_spare_frames(void)
{
    return (int)MIN(count_frames_total / 8, MOST_SPARE);
}

/* How many pages from its head a run may still be using. */
static inline int run_width(void)
{
    return run_spare_frames() / 8 + NEAR;
}
