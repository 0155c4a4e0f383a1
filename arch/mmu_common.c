/* The part of arch/mmu.h that is the same for every MMU. */
#include "arch/mmu_common.h"

#include "arch/memory.h"
#include "lib/counter.h"

COUNTER(mmu_refills);

struct spinlock mmu_lock;
vpn_t space_pages;
uint8_t *frame_bits;

void mmu_common_init(vpn_t pages_in_a_space)
{
    space_pages = pages_in_a_space;
    frame_bits = memory_set_aside(memory_frame_limit());
}

void mmu_segment_init(struct mmu_segment *segment, unsigned id)
{
    *segment = (struct mmu_segment){.id = id};
    list_init(&segment->groups);
}

void mmu_map(struct mmu_segment *segment, vpn_t page, pfn_t frame, unsigned protection)
{
    mmu_map_run(segment, page, &frame, 1, protection);
}

void mmu_forget(pfn_t frame)
{
    spin_acquire(&mmu_lock);
    frame_bits[frame] = 0;
    spin_release(&mmu_lock);
}
