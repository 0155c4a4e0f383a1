/* Dropped pages. One is unmapped, cleaned, and put at the front of the allocate list, so it keeps
 * its frame until that is needed. After that it is remembered for as long as LRU would have kept
 * it: until there have been as many more drops as there are frames. Guarded by vm_lock. */
#pragma once

#include "vm/segment.h"

extern uint64_t count_pages_dropped_behind;
extern uint64_t count_frames_dropped; /* that still hold their page */

/* Sets memory aside, at boot. */
void dropped_init(void);

/* For a frame that is not locked. */
void frame_drop(struct frame *frame);

/* Comes when a page is touched or loses its frame. Returns whether it was a dropped one. */
bool frame_undrop(const struct frame *frame);

/* About how many frames can be had without a search or a wait. */
static inline int frames_at_hand(void)
{
    return (int)count_frames_unused + MAX((int)(count_frames_dropped - count_frames_dirty), 0);
}

/* Remembers pages `low` to `high`, which were last used `age` drops ago. False if that took the
 * place of others too soon: runs as short as those are not sweeps. */
bool dropped_remember(const struct segment *segment, int low, int high, unsigned age);

bool dropped_lately(const struct segment *segment, int vpn);
