/* What the paper leaves open: too little memory for the kernel, too many faulters at once, and too
 * little room on the server. These hold under --paper too. */
#pragma once

#include "vm/space.h"

/* kernel_frames.c */

/* Claims all memory: `wanted` frames for the core map (0 for all it can have) and the rest for the
 * kernel heap. Returns NULL, or what is wrong. */
const char *kernel_frames_init(unsigned wanted);

/* Whether the kernel heap has taken so much that the greedy should be refused. */
bool kernel_frames_are_short(void);

/* load_control.c */

/* A step: lets a faulter start a read, or has it wait for its turn. */
int load_control_admit(struct space *space);

/* full_disk.c */

extern void (*full_disk_kill)(struct space *space, const char *why);

/* The server would not take one of this segment's pages. */
void full_disk_note_refusal(struct segment *segment, int error);

/* Whether refusals keep the machine from making progress. */
bool full_disk_is_critical(void);

/* Kills the processes that use the segment with the most refusals. Sleeps. */
void full_disk_relieve(void);
