/* What Nixie adds to the paper. Each technique is a file in this folder with a setting of the same
 * name, and does nothing when that is 0, as it is under --paper. See also read_ahead.h. */
#pragma once

#include "vm/fault.h"

extern uint64_t setting_copy_on_write, count_cow_copies;

/* A step: gives a resident entry that shares its page a copy of its own. */
int copy_on_write(struct page *page, struct fault *fault);

/* The same, into a frame that has just been allocated, for an entry that can leave its ring. */
void copy_into(struct page *page, struct frame *copy);

/* Widens the write of `*first` to its neighbours on the dirty list: moves `*first` down to the
 * lowest, and returns how many there are. */
unsigned cluster_writes(struct page **first);

/* Whether a page that is about to be swapped out holds only zeros, and need not be written. */
bool zero_pages_spare(const struct frame *frame);

/* A store to `page` is about to be allowed. If it continues a run, makes the rest of its PMEG
 * writable too. */
void store_run_ahead(struct page *page, const struct range *range, struct resident_set *set);

/* Each gives one entry of that PMEG a frame of its own, unless that would take a wait. */
bool zero_ahead(struct page *page, struct resident_set *set);
bool copy_ahead(struct page *page, struct resident_set *set);

/* Whether a program's initialized data stays with its code, to be copied at the first store. */
bool data_cache_keeps(const struct page *source);
