/* Hands that go round the core map, and amounts that depend on the size of memory. */
#pragma once

#include "vm/frame.h"

/* Returns the frame under a hand, which may be locked, and moves the hand on. */
static inline struct frame *hand_advance(unsigned *hand)
{
    struct frame *frame = &core_map[*hand];
    *hand = *hand + 1 == core_map_size ? 0 : *hand + 1;
    return frame;
}

/* One `parts`th of memory, and at least one frame. */
static inline unsigned memory_share(unsigned parts)
{
    return (unsigned)MAX(count_frames_total / parts, 1);
}

/* A setting, but no more than a share of memory. */
static inline unsigned at_most_share(uint64_t setting, unsigned parts)
{
    return (unsigned)MIN(setting, memory_share(parts));
}

/* A share of memory, unless the setting says otherwise. Half of memory is left to programs. */
static inline unsigned setting_or_share(uint64_t setting, unsigned parts)
{
    return setting ? at_most_share(setting, 2) : memory_share(parts);
}

/* The most that a setting in frames may be. */
#define MANY_FRAMES (1UL << 24)
