/* The free list that Sprite does without. Unused frames are at its front. The others still hold
 * their pages, hidden, so that a process that wants one back pays a reclaim fault but no I/O.
 * A modified page waits on the modified list, and joins the free list once it has been written. */
#pragma once

#include "vm/policy/common/queue.h"

extern struct frame_queue free_list, modified_list;

/* Takes an arriving frame if it is unused or hidden. */
bool free_list_admit(struct frame *frame);

/* Whether the frame is on either list. */
bool free_list_holds(const struct frame *frame);

/* Hides a page, and puts it at the back of the free list or of the modified list. */
void free_list_release(struct frame *frame);

/* Sends the oldest pages of the modified list to be written, until `keep` are left. */
void free_list_write(unsigned keep);

/* The frame to reuse next, or NULL. */
struct frame *free_list_first(void);

/* How long the free list will be once the writes under way are done. */
unsigned free_list_expected(void);

/* How far to refill for a fault: to `wanted`, but an empty list always by one more. The writes
 * under way may never end, and a clean page would let the fault go on without the server. */
unsigned free_list_goal(unsigned wanted);
