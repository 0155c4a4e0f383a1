/* The pool of PMEGs. Sprite keeps a table of PMEGs with each segment; one hash table for all
 * segments does the same for an address space of any size. */
#include "arch/memory.h"
#include "arch/sun2/sun2.h"
#include "lib/counter.h"
#include "lib/trace.h"

COUNTER(pmegs_used);
COUNTER(pmeg_steals);

static struct pmeg *pmegs;
static struct list pmegs_by_age = LIST_INIT(pmegs_by_age);
static struct pmeg **buckets;
static unsigned bucket_count = 1; /* a power of two */

void pmeg_init(unsigned count)
{
    while (bucket_count < count / 2)
        bucket_count *= 2;
    buckets = memory_set_aside(bucket_count * sizeof(struct pmeg *));
    pmegs = memory_set_aside(count * sizeof *pmegs);
    for (unsigned i = 0; i < count; i++)
        list_append(&pmegs_by_age, &pmegs[i].age_link);
}

/* The pointer that leads to a PMEG, or the NULL at the end of its bucket. */
static inline struct pmeg **locate(const struct mmu_segment *segment, vpn_t page)
{
    const unsigned scatter = 40503;
    vpn_t first_page = ROUND_DOWN(page, PMEG_PAGES);
    struct pmeg **place =
        &buckets[(segment->id * scatter + page / PMEG_PAGES) & (bucket_count - 1)];

    while (*place && ((*place)->segment != segment || (*place)->first_page != first_page))
        place = &(*place)->hash_next;
    return place;
}

struct pmeg *pmeg_find(const struct mmu_segment *segment, vpn_t page)
{
    ASSERT(mmu_lock.held);
    return *locate(segment, page);
}

/* Takes a PMEG from its segment, and from every context that points at it. */
static void disown(struct pmeg *pmeg)
{
    LIST_FOR_EACH (slot, &pmeg->slots, struct slot, pmeg_link)
        slot_destroy(slot);
    *locate(pmeg->segment, pmeg->first_page) = pmeg->hash_next;
    list_remove(&pmeg->segment_link);
    pmeg->segment = NULL;
    count_pmegs_used--;
}

struct pmeg *pmeg_allocate(struct mmu_segment *segment, vpn_t page)
{
    struct pmeg *pmeg = CONTAINER_OF(pmegs_by_age.next, struct pmeg, age_link);
    bool stolen = pmeg->segment != NULL;

    if (stolen) {
        disown(pmeg);
        count_pmeg_steals++;
    }
    list_remove(&pmeg->age_link);
    *pmeg = (struct pmeg){.segment = segment, .first_page = ROUND_DOWN(page, PMEG_PAGES)};
    list_init(&pmeg->slots);
    list_append(&pmegs_by_age, &pmeg->age_link);
    list_append(&segment->groups, &pmeg->segment_link);
    *locate(segment, page) = pmeg;
    count_pmegs_used++;
    TRACE(PMEG, pmeg - pmegs, segment->id, pmeg->first_page, stolen);
    return pmeg;
}

void pmeg_free(struct pmeg *pmeg)
{
    disown(pmeg);
    list_remove(&pmeg->age_link);
    list_prepend(&pmegs_by_age, &pmeg->age_link);
    TRACE(PMEG_END, pmeg - pmegs);
}
