/* Backing store: Nelson, section 5. Pages come from and go to ordinary files on the server. */
#pragma once

#include "vm/fault.h"

/* swap.c */

extern struct condition transfer_ended;

/* Counts one of the segment's `transfers` as over. */
void segment_end_transfer(struct segment *segment);

/* Makes the segment's swap file. Sleeps, but allocates nothing. */
int swap_create(struct segment *segment);

/* Removes it, if it has one. Sleeps. */
void swap_remove(struct segment *segment);

/* Where a page lies in its segment's swap file or mapped file. */
uint64_t swap_offset(const struct page *page);

uint32_t swap_checksum(const void *memory);

/* Gives an ending segment's swap file to another, if that one shares all that is left in it. */
void swap_bequeath(struct segment *segment);

/* page_in.c */

extern unsigned pages_being_read, reads_under_way;

/* Whether the page is on the server, and in no frame. */
bool page_is_out(struct page *page);

/* A step: starts to read a page that is out. The next pass finds it in transit. */
int page_in(struct page *page, struct fault *fault);

/* Starts one read of `page`, which is out, and of those that follow it both here and in its file.
 * Returns how many, at most `count`; 0 if that would take a wait. */
unsigned page_in_ahead(struct page *page, unsigned count);

/* cleaner.c */

extern struct list dirty_list;

/* The entry in whose segment a frame's page would be written. */
struct page *cleaner_writer(struct frame *frame);

void cleaner_run(void *unused);
