/* Runs of stores. A trap costs more than clearing or copying a page does. So when a program has
 * made all the pages of one PMEG its own and stores to the first of the next, the rest of that one
 * is made its own too, by zero_ahead.c or copy_ahead.c, but only while frames are plentiful. */
#include "vm/extras/extras.h"

/* A PMEG's entries are neighbours in the page table. */
static bool owns_pmeg(const struct page *first)
{
    for (unsigned i = 0; i < MMU_BOUNDARY; i++)
        if (!first || !first[i].frame || page_is_shared(&first[i]))
            return false;
    return true;
}

static bool continues_a_run(const struct page *page, const struct range *range)
{
    /* The fault's own page must be modified, or further allocations could evict it. */
    return page->number % MMU_BOUNDARY == 0 && page->number >= range->start + MMU_BOUNDARY &&
           !range->shared && page_frame(page)->modified &&
           count_frames_unused >= MMU_BOUNDARY + count_frames_total / 8 &&
           owns_pmeg(page_table_find(page->segment, page->number - MMU_BOUNDARY));
}

static bool make_own(struct page *page, const struct range *range, struct resident_set *set)
{
    if (page->next)
        return copy_ahead(page, set);
    return !range->source && zero_ahead(page, set);
}

void store_run_ahead(struct page *page, const struct range *range, struct resident_set *set)
{
    if (!continues_a_run(page, range))
        return;

    struct page *rest = page + 1;
    unsigned most = MIN(range->end - page->number, MMU_BOUNDARY) - 1, count = 0;
    while (count < most && make_own(&rest[count], range, set))
        count++;

    pfn_t frames[MMU_BOUNDARY];
    unsigned shown = 0; /* the policy may have hidden some already */
    for (; shown < count && !page_frame(&rest[shown])->hidden; shown++)
        frames[shown] = rest[shown].frame;
    if (shown)
        mmu_map_run(&page->segment->mmu, rest->number, frames, shown, range->protection);
}
