/* Leads each call of arch/mmu.h to the MMU that was chosen at boot. Only that file includes this.
 *
 * Under QEMU a call through a pointer is slow, and so is a function that only passes a call on. So
 * the choice is made in the caller, and the Sun-2, which is the default, is called by name. */
#pragma once

#include "arch/x86/tlb.h"

/* What an MMU supplies. Each does what arch/mmu.h says of the function with its name. */
struct mmu {
    void (*segment_clear)(struct mmu_segment *segment);
    void (*activate)(struct mmu_space *space); /* which is not the active one */
    void (*deactivate)(struct mmu_space *space);
    void (*map_run)(struct mmu_segment *segment, vpn_t first, const pfn_t *frames, unsigned count,
                    unsigned protection);
    void (*unmap)(struct mmu_segment *segment, vpn_t page);
    bool (*is_mapped)(struct mmu_segment *segment, vpn_t page);
    void (*write_protect)(struct mmu_segment *segment);
    unsigned (*take_bits)(struct mmu_segment *segment, vpn_t page, pfn_t frame, unsigned wanted);
    bool (*refill)(vaddr_t address, unsigned access);
};

extern const struct mmu *rival_mmu; /* NULL on a Sun-2 */
extern vpn_t space_pages;

/* The same functions of the Sun-2's, in arch/sun2/. */
void sun2_segment_clear(struct mmu_segment *segment);
void sun2_activate(struct mmu_space *space);
void sun2_deactivate(struct mmu_space *space);
void sun2_map_run(struct mmu_segment *segment, vpn_t first, const pfn_t *frames, unsigned count,
                  unsigned protection);
void sun2_unmap(struct mmu_segment *segment, vpn_t page);
bool sun2_is_mapped(struct mmu_segment *segment, vpn_t page);
void sun2_write_protect(struct mmu_segment *segment);
unsigned sun2_take_bits(struct mmu_segment *segment, vpn_t page, pfn_t frame, unsigned wanted);
bool sun2_refill(vaddr_t address, unsigned access);

#define MMU_CALL(function, ...)                                                                    \
    (__builtin_expect(rival_mmu != NULL, 0) ? rival_mmu->function(__VA_ARGS__)                     \
                                            : sun2_##function(__VA_ARGS__))

static inline vpn_t mmu_space_pages(void)
{
    return space_pages;
}

static inline void mmu_segment_clear(struct mmu_segment *segment)
{
    MMU_CALL(segment_clear, segment);
}

static inline void mmu_activate(struct mmu_space *space)
{
    if (space != active_space)
        MMU_CALL(activate, space);
}

static inline void mmu_deactivate(struct mmu_space *space)
{
    MMU_CALL(deactivate, space);
}

static inline void mmu_map_run(struct mmu_segment *segment, vpn_t first, const pfn_t *frames,
                               unsigned count, unsigned protection)
{
    MMU_CALL(map_run, segment, first, frames, count, protection);
}

static inline void mmu_unmap(struct mmu_segment *segment, vpn_t page)
{
    MMU_CALL(unmap, segment, page);
}

static inline bool mmu_is_mapped(struct mmu_segment *segment, vpn_t page)
{
    return MMU_CALL(is_mapped, segment, page);
}

static inline void mmu_write_protect(struct mmu_segment *segment)
{
    MMU_CALL(write_protect, segment);
}

static inline unsigned mmu_take_bits(struct mmu_segment *segment, vpn_t page, pfn_t frame,
                                     unsigned wanted)
{
    return MMU_CALL(take_bits, segment, page, frame, wanted);
}

static inline void mmu_hold_still(struct mmu_segment *segment)
{
    if (several_processors())
        shootdown_segment(segment);
}

static inline bool mmu_refill(vaddr_t address, unsigned access)
{
    return MMU_CALL(refill, address, access);
}
