/* What Nixie adds to the paper. Each is a file in this folder with a setting of the same name, and
 * does nothing when that is 0, as it is under --paper. See also read_ahead.h. */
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

/* Whether a fault stores to the first page of a PMEG, the process has all of the one before to
 * itself, and frames are plentiful. */
bool store_continues_a_run(const struct page *page, const struct range *range,
                           const struct fault *fault);

/* If so, these zero fill or copy the rest of the PMEG, and map it. */
void copy_ahead(const struct page *page, const struct range *range, const struct fault *fault);
void zero_ahead(const struct page *page, const struct range *range, const struct fault *fault);

/* Whether a program's initialized data stays with its code, to be copied at the first store. */
bool data_cache_keeps(const struct page *source);
