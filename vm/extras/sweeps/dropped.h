/* The pages that were dropped so lately that LRU would still have them. Time is counted in drops,
 * and LRU keeps a page for as many as there are frames. Guarded by vm_lock. */
#pragma once

#include "vm/segment.h"

extern uint64_t count_pages_dropped_behind;

/* Remembers pages `low` to `high`, which were last used `age` drops ago. False if that took the
 * place of others too soon: runs as short as those are not sweeps. */
bool dropped_remember(const struct segment *segment, int low, int high, unsigned age);

bool dropped_lately(const struct segment *segment, int vpn);
