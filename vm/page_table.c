/* A segment's page table: a tree of four levels with 64 branches at each, so that a few scattered
 * pages cost little. The entries are in the leaves, and never move. */
#include "kernel/heap.h"
#include "vm/segment.h"

#define LEVEL_BITS 6
#define BRANCHES (1U << LEVEL_BITS)
#define TOP_LEVEL 3 /* leaves are level 0 */

_Static_assert(BRANCHES % MMU_BOUNDARY == 0, "the entries of a PMEG's pages lie in one leaf");

static unsigned branch(vpn_t number, unsigned level)
{
    return (number >> (level * LEVEL_BITS)) % BRANCHES;
}

/* The first page of the branch after the one that `number` is in. */
static vpn_t next_branch(vpn_t number, unsigned level)
{
    return (number | ((1U << (level * LEVEL_BITS)) - 1)) + 1;
}

struct page *page_table_find(const struct segment *segment, vpn_t number)
{
    void *node = number < PAGE_TABLE_LIMIT ? segment->page_table : NULL;

    for (unsigned level = TOP_LEVEL; node && level; level--)
        node = ((void **)node)[branch(number, level)];
    return node ? (struct page *)node + branch(number, 0) : NULL;
}

/* Where the first missing node on the way to a page belongs; NULL if none is missing. */
static void **find_gap(struct segment *segment, vpn_t number, unsigned *level)
{
    void **place = &segment->page_table;

    for (*level = TOP_LEVEL; *place; --*level) {
        if (*level == 0)
            return NULL;
        place = (void **)*place + branch(number, *level);
    }
    return place;
}

static int add_node(struct segment *segment, vpn_t number)
{
    unsigned level, level_now;

    find_gap(segment, number, &level);
    void *node = vm_allocate(BRANCHES * (level ? sizeof(void *) : sizeof(struct page)));
    if (!node)
        return -ENOMEM;

    void **place = find_gap(segment, number, &level_now);
    if (!place || level_now != level) {
        kfree(node);
        return AGAIN;
    }
    for (unsigned i = 0; level == 0 && i < BRANCHES; i++) {
        struct page *page = (struct page *)node + i;

        page->segment = segment;
        page->number = ROUND_DOWN(number, BRANCHES) + i;
    }
    *place = node;
    return AGAIN;
}

int page_table_reach(struct segment *segment, vpn_t number, struct page **page)
{
    *page = page_table_find(segment, number);
    if (*page)
        return 0;
    ASSERT(number < PAGE_TABLE_LIMIT);

    int result = add_node(segment_get(segment), number);
    segment_put(segment);
    return result;
}

int page_table_mirror(struct segment *from, vpn_t start, vpn_t end, struct segment *to,
                      vpn_t target)
{
    int outcome = 0;
    struct page *page, *twin;

    for (vpn_t number = start; (page = page_table_next(from, number, end));) {
        number = page->number;

        vpn_t twin_number = target + (number - start);
        int result = page_table_reach(to, twin_number, &twin);
        if (result < 0)
            return result;
        if (result == AGAIN)
            outcome = AGAIN;
        else
            number += next_branch(twin_number, 1) - twin_number;
    }
    return outcome;
}

static struct page *search(void *node, unsigned level, vpn_t start, vpn_t end)
{
    unsigned first = branch(start, level);

    for (unsigned i = first; level == 0 && i < BRANCHES; i++) {
        struct page *page = (struct page *)node + i;

        if (page->next)
            return page->number < end ? page : NULL;
    }
    for (unsigned i = first; level > 0 && i < BRANCHES && start < end; i++) {
        void *child = ((void **)node)[i];
        struct page *page = child ? search(child, level - 1, start, end) : NULL;

        if (page)
            return page;
        start = next_branch(start, level);
    }
    return NULL;
}

struct page *page_table_next(const struct segment *segment, vpn_t start, vpn_t end)
{
    if (!segment->entries || start >= MIN(end, PAGE_TABLE_LIMIT))
        return NULL;
    return search(segment->page_table, TOP_LEVEL, start, end);
}

struct page *page_table_after(struct page *page, vpn_t end)
{
    while (branch(page->number, 0) < BRANCHES - 1)
        if ((++page)->next)
            return page->number < end ? page : NULL;
    return page_table_next(page->segment, page->number + 1, end);
}

static bool is_empty(void *node, unsigned level)
{
    for (unsigned i = 0; i < BRANCHES; i++)
        if (level ? ((void **)node)[i] != NULL : ((struct page *)node)[i].next != NULL)
            return false;
    return true;
}

static void prune(void **place, unsigned level, vpn_t start, vpn_t end, bool all_empty)
{
    for (unsigned i = branch(start, level); level > 0 && i < BRANCHES && start < end; i++) {
        void **child = (void **)*place + i;

        if (*child)
            prune(child, level - 1, start, end, all_empty);
        start = next_branch(start, level);
    }
    if (all_empty || is_empty(*place, level)) {
        kfree(*place);
        *place = NULL;
    }
}

void page_table_prune(struct segment *segment, vpn_t start, vpn_t end)
{
    bool all_empty = !segment->entries && start == 0 && end == PAGE_TABLE_LIMIT;

    if (segment->page_table)
        prune(&segment->page_table, TOP_LEVEL, start, end, all_empty);
}
