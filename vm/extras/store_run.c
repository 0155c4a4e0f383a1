/* Runs of stores. A trap costs more than clearing or copying a page does. So when a program has
 * made all the pages of one PMEG its own and stores to the first of the next, the rest of that one
 * is made its own too, by zero filling or copying, but only while frames are plentiful. */
#include "lib/setting.h"
#include "vm/copy_on_write.h"
#include "vm/moments.h"

SETTING(zero_ahead, SETTING_SPECULATIVE, 1, 0, 1,
        "a run of zero fills is continued to the end of the PMEG, while frames are unused");
SETTING(copy_ahead, SETTING_SPECULATIVE, 1, 0, 1,
        "a run of copies on write is continued to the end of the PMEG, while frames are unused");

/* A PMEG's entries are neighbours in the page table. */
static bool owns_pmeg(const struct pte *first)
{
    for (unsigned i = 0; i < MMU_BOUNDARY; i++)
        if (!first || !first[i].pfn || pte_is_shared(&first[i]))
            return false;
    return true;
}

static bool continues_a_run(const struct pte *pte, const struct range *range)
{
    /* The fault's own page must be modified, or further allocations could evict it. */
    return pte->vpn % MMU_BOUNDARY == 0 && pte->vpn >= range->start + MMU_BOUNDARY &&
           !range->shared && pte_frame(pte)->modified &&
           count_frames_unused >= MMU_BOUNDARY + count_frames_total / 64 &&
           owns_pmeg(page_table_find(pte->segment, pte->vpn - MMU_BOUNDARY));
}

/* Whether a store to the page would need a frame, and no more than that. */
static bool needs_only_a_frame(const struct pte *pte, const struct range *range)
{
    const struct frame *frame = pte_frame(pte);

    if (pte_is_empty(pte))
        return setting_zero_ahead && !range->source;
    return setting_copy_ahead && frame && !frame->locks && !frame->read_ahead && pte_is_shared(pte);
}

/* Gives an entry a frame of its own, unless that would take a wait. */
static bool make_own(struct pte *pte, const struct range *range, struct resident_set *set)
{
    struct frame *frame = needs_only_a_frame(pte, range) ? frame_try_allocate(set) : NULL;

    if (!frame)
        return false;
    if (!needs_only_a_frame(pte, range)) { /* the policy has just taken the original */
        frame_free(frame);
        return false;
    }
    if (pte_is_empty(pte)) {
        fault_fill_with_zeros(pte, frame);
    } else {
        copy_into(pte, frame);
        count_cow_copies++;
    }
    return true;
}

static void continue_run(struct pte *pte, const struct range *range, struct fault *fault)
{
    if (!continues_a_run(pte, range))
        return;

    struct pte *rest = pte + 1;
    unsigned most = MIN(range->end - pte->vpn, MMU_BOUNDARY) - 1, count = 0;
    while (count < most && make_own(&rest[count], range, fault_resident_set(fault)))
        count++;

    pfn_t frames[MMU_BOUNDARY];
    unsigned shown = 0; /* the policy may have hidden some already */
    for (; shown < count && !pte_frame(&rest[shown])->hidden; shown++)
        frames[shown] = rest[shown].pfn;
    if (shown)
        mmu_map_run(&pte->segment->mmu, rest->vpn, frames, shown, range->protection);
}
AT_MOMENT(before_store, continue_run);
