/* The one door from the machine-independent VM to the hardware.
 *
 * Pages are mapped in a segment, not in a process, so one mapping serves every process that uses
 * the segment. The hardware may forget a mapping at any time, which costs a fault, but it never
 * forgets that a frame was referenced or modified. Nothing here sleeps or allocates.
 *
 * With several processors, a call that reads or changes a page's mapping first stops the programs
 * that could use it, and they stay stopped until the caller sleeps (x86/tlb_shootdown.c). */
#pragma once

#include "lib/list.h"
#include "lib/types.h"

/* The segments of one address space may meet only on a multiple of this many pages. */
#define MMU_BOUNDARY 16U

/* Protections and kinds of access. The values are those of mmap's PROT_ flags. */
#define MMU_READ 1U
#define MMU_WRITE 2U
#define MMU_EXECUTE 4U

#define MMU_REFERENCED 1U
#define MMU_MODIFIED 2U

#define MMU_SPACE_SEGMENTS 3

/* The hardware's part of a segment. Private to arch/. */
struct mmu_segment {
    struct list groups;
    void *table;
    unsigned id;
};

/* The hardware's part of an address space. */
struct mmu_space {
    struct mmu_segment *segments[MMU_SPACE_SEGMENTS]; /* NULL where there is none */
    int id;                                           /* for traces */
    void *context;                                    /* private to arch/ */
};

/* Chooses an MMU by name and sets its memory aside. False for an unknown name. */
bool mmu_init(const char *name);

/* How many pages an address space has. */
static inline vpn_t mmu_space_pages(void);

void mmu_segment_init(struct mmu_segment *segment, unsigned id);

/* Forgets every mapping of a segment. */
static inline void mmu_segment_clear(struct mmu_segment *segment);

/* Makes `space` the one that user addresses refer to. Cheap when it already is. */
static inline void mmu_activate(struct mmu_space *space);

/* Lets go of whatever the hardware holds for `space`: before it ends or its segments change. */
static inline void mmu_deactivate(struct mmu_space *space);

/* Maps a page, or changes its mapping. It can be read, whatever `protection` says. */
void mmu_map(struct mmu_segment *segment, vpn_t page, pfn_t frame, unsigned protection);

/* The same for `count` pages in a row, which do not cross a multiple of MMU_BOUNDARY. */
static inline void mmu_map_run(struct mmu_segment *segment, vpn_t first, const pfn_t *frames,
                               unsigned count, unsigned protection);

static inline void mmu_unmap(struct mmu_segment *segment, vpn_t page);
static inline bool mmu_is_mapped(struct mmu_segment *segment, vpn_t page);

/* Makes every page that the segment has mapped read-only. */
static inline void mmu_write_protect(struct mmu_segment *segment);

/* Returns and clears those of the `wanted` bits (MMU_REFERENCED, MMU_MODIFIED) that `frame` has
 * earned as this page of this segment, or through any mapping that has since gone. */
static inline unsigned mmu_take_bits(struct mmu_segment *segment, vpn_t page, pfn_t frame,
                                     unsigned wanted);

/* Stops the programs that use the segment, for a caller that is about to read a page's contents
 * and has not asked about its mapping yet. */
static inline void mmu_hold_still(struct mmu_segment *segment);

/* Clears the bits of a frame that is mapped nowhere, before it gets another page. */
void mmu_forget(pfn_t frame);

/* Answers a trap at `address` in the active space from mappings that already exist. False if none
 * allows the access: then it is a page fault. */
static inline bool mmu_refill(vaddr_t address, unsigned access);

#include "arch/mmu_table.h" /* which leads these calls to the chosen MMU */
