/* arch/mmu.h on a Sun-2: a page is mapped by an entry in one of its segment's PMEGs. */
#include "arch/memory.h"
#include "arch/sun2/sun2.h"
#include "lib/string.h"
#include "lib/trace.h"

#define X86_TABLES 64 /* and more with more memory; a small process needs seven */

struct geometry {
    const char *name;
    unsigned contexts, slots, pmegs;
    bool grows; /* by one PMEG for every four frames */
};

static const struct geometry geometries[] = {
    {"wide", 32, 1U << 20, 256, true},
    {"sun2", 8, 512, 256, false},
    {"sun3", 8, 2048, 256, false},
};

struct spinlock mmu_lock;
static vpn_t space_pages;

bool mmu_init(const char *name)
{
    const struct geometry *geometry = geometries;

    while (name && strcmp(geometry->name, name) != 0)
        if (++geometry == geometries + ARRAY_LENGTH(geometries))
            return false;

    unsigned frames = geometry->grows ? memory_frame_limit() : 0;
    unsigned pmegs = geometry->pmegs + frames / 4;

    space_pages = geometry->slots * PMEG_PAGES;
    context_init(geometry->contexts);
    pmeg_init(pmegs);
    slot_init(geometry->grows ? pmegs * 3 / 2 : pmegs * geometry->contexts);
    shadow_init(X86_TABLES + frames / 64);
    TRACE(MMU, TRACE_TEXT(geometry->name), geometry->contexts, geometry->slots, pmegs);
    return true;
}

vpn_t mmu_space_pages(void)
{
    return space_pages;
}

void mmu_segment_init(struct mmu_segment *segment, unsigned id)
{
    list_init(&segment->groups);
    segment->id = id;
}

void mmu_segment_clear(struct mmu_segment *segment)
{
    spin_acquire(&mmu_lock);
    LIST_FOR_EACH (pmeg, &segment->groups, struct pmeg, segment_link)
        pmeg_free(pmeg);
    spin_release(&mmu_lock);
}

static bool is_in_current_context(const struct mmu_segment *segment)
{
    for (unsigned i = 0; current_context && i < MMU_SPACE_SEGMENTS; i++)
        if (current_context->space->segments[i] == segment)
            return true;
    return false;
}

void mmu_map_run(struct mmu_segment *segment, vpn_t first, const pfn_t *frames, unsigned count,
                 unsigned protection)
{
    ASSERT(first % PMEG_PAGES + count <= PMEG_PAGES);
    spin_acquire(&mmu_lock);
    struct pmeg *pmeg = pmeg_find(segment, first);
    if (!pmeg)
        pmeg = pmeg_allocate(segment, first);
    for (unsigned i = 0; i < count; i++)
        slots_update(pmeg, first % PMEG_PAGES + i,
                     (struct pmeg_entry){frames[i], protection | MMU_READ});
    if (is_in_current_context(segment))
        context_attach(pmeg); /* now, rather than at the price of another trap */
    spin_release(&mmu_lock);
}

void mmu_map(struct mmu_segment *segment, vpn_t page, pfn_t frame, unsigned protection)
{
    mmu_map_run(segment, page, &frame, 1, protection);
}

void mmu_unmap(struct mmu_segment *segment, vpn_t page)
{
    spin_acquire(&mmu_lock);
    struct pmeg *pmeg = pmeg_find(segment, page);
    if (pmeg) {
        slots_update(pmeg, page % PMEG_PAGES, (struct pmeg_entry){0});
        if (!pmeg->valid)
            pmeg_free(pmeg);
    }
    spin_release(&mmu_lock);
}

bool mmu_is_mapped(struct mmu_segment *segment, vpn_t page)
{
    spin_acquire(&mmu_lock);
    const struct pmeg *pmeg = pmeg_find(segment, page);
    bool mapped = pmeg && pmeg->entries[page % PMEG_PAGES].protection;
    spin_release(&mmu_lock);
    return mapped;
}

void mmu_write_protect(struct mmu_segment *segment)
{
    spin_acquire(&mmu_lock);
    LIST_FOR_EACH (pmeg, &segment->groups, struct pmeg, segment_link) {
        for (unsigned i = 0; i < PMEG_PAGES; i++) {
            struct pmeg_entry entry = pmeg->entries[i];

            if (entry.protection & MMU_WRITE) {
                entry.protection &= ~MMU_WRITE;
                slots_update(pmeg, i, entry);
            }
        }
    }
    spin_release(&mmu_lock);
}

unsigned mmu_take_bits(struct mmu_segment *segment, vpn_t page, pfn_t frame, unsigned wanted)
{
    spin_acquire(&mmu_lock);
    struct pmeg *pmeg = pmeg_find(segment, page);
    unsigned bits = frame_bits[frame] & wanted;

    frame_bits[frame] &= ~wanted;
    if (pmeg && pmeg->entries[page % PMEG_PAGES].frame == frame)
        bits |= slots_take_bits(pmeg, page % PMEG_PAGES, wanted);
    spin_release(&mmu_lock);
    return bits;
}

void mmu_forget(pfn_t frame)
{
    spin_acquire(&mmu_lock);
    frame_bits[frame] = 0;
    spin_release(&mmu_lock);
}

bool mmu_refill(vaddr_t address, unsigned access)
{
    vpn_t page = page_of(address);
    bool allowed = false;

    if (!current_context || address >= address_of(space_pages))
        return false;
    spin_acquire(&mmu_lock);
    for (unsigned i = 0; i < MMU_SPACE_SEGMENTS; i++) {
        const struct mmu_segment *segment = current_context->space->segments[i];
        struct pmeg *pmeg = segment ? pmeg_find(segment, page) : NULL;

        if (pmeg) {
            allowed = pmeg->entries[page % PMEG_PAGES].protection & access;
            if (allowed)
                context_attach(pmeg);
            break;
        }
    }
    spin_release(&mmu_lock);
    return allowed;
}
