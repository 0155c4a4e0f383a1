/* Reading pages on a guess, for read_ahead.c and read_around.c. The caller holds vm_lock. */
#pragma once

#include "lib/counter.h"
#include "vm/space.h"

extern uint64_t setting_read_ahead, count_pages_read_ahead;

/* The pages of a segment that may be read ahead: [start, end). */
struct bounds {
    struct segment *segment;
    vpn_t start, end;
};

struct bounds bounds_around(struct segment *segment, vpn_t vpn);

/* Asks for those of `count` neighbours that are out. False if it had to stop short. Their frames
 * are marked `read_ahead` and stay unmapped, and any page that is not locked may lose its own. */
bool prefetch(struct bounds bounds, vpn_t first, unsigned count);
