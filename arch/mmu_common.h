/* What every MMU has, whatever its tables look like. */
#pragma once

#include "arch/mmu.h"
#include "lib/spinlock.h"

extern struct spinlock mmu_lock; /* guards all that lies behind arch/mmu.h */

extern uint8_t *frame_bits; /* for each frame, those of its bits that no mapping holds any more */
extern uint64_t count_mmu_refills;

void mmu_common_init(vpn_t pages_in_a_space);

/* Each sets up one choice of `--mmu`. */
void wide_init(void);
void sun2_init(void);
void sun3_init(void);

/* Returns and clears the `wanted` bits that a frame earned through mappings that have gone. */
static inline unsigned take_saved_bits(pfn_t frame, unsigned wanted)
{
    unsigned bits = frame_bits[frame] & wanted;

    frame_bits[frame] &= ~wanted;
    return bits;
}

/* `space` may be NULL, as active_space is at times. */
static inline bool space_uses(const struct mmu_space *space, const struct mmu_segment *segment)
{
    for (unsigned i = 0; space && i < MMU_SPACE_SEGMENTS; i++)
        if (space->segments[i] == segment)
            return true;
    return false;
}
