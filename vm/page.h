/* Page-table entries.
 *
 * Entries that hold the same contents are linked in a ring: after a fork, or when a process maps a
 * page of some other segment. A ring is in one frame or in none, so one page-in or page-out serves
 * all its members. At most one of them, the keeper, has a home on the server; a ring that is in no
 * frame always has a keeper. Nothing else records sharing, so no chain of ancestors can grow. */
#pragma once

#include "vm/core_map.h"

enum home {
    HOME_NONE,
    HOME_ZEROS, /* it was all zeros when it was to be written */
    HOME_SWAP,  /* at its own place in its segment's swap file */
    HOME_FILE,  /* in the program or mapped file; the entry is emptied when the frame goes */
    HOME_LOST   /* the swap file did not give back what was written */
};

struct page {
    struct page *next; /* in the ring; NULL if the entry is empty: never touched, or dropped */
    struct segment *segment;
    vpn_t number;
    pfn_t frame;       /* 0 if it is not resident */
    uint32_t checksum; /* of what HOME_SWAP holds */
    uint8_t home;
    bool borrowed; /* it only maps another segment's page, and is emptied when the frame goes */
    bool pinned;   /* by mlock */
    bool failed;   /* a read went wrong, and the faulter has yet to hear of it */
};

/* Declares `sharer` and visits each member of the ring of `first`, which must stay as it is. */
/* NOLINTBEGIN(bugprone-macro-parentheses): it declares a name */
#define FOR_EACH_SHARER(sharer, first)                                                             \
    for (struct page *sharer = (first); sharer;                                                    \
         sharer = sharer->next == (first) ? NULL : sharer->next)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The first page that begins at or above an address. */
static inline vpn_t page_above(vaddr_t address)
{
    return page_of(address + PAGE_SIZE - 1);
}

static inline struct frame *page_frame(const struct page *page)
{
    return page->frame ? frame_at(page->frame) : NULL;
}

static inline bool page_is_shared(const struct page *page)
{
    return page->next != page;
}

/* page.c: rings. None of these sleeps. */

extern unsigned pages_pinned; /* in the whole machine */

/* The member of the ring that has a home, or NULL. */
struct page *page_keeper(struct page *page);

/* Puts a ring in a new frame; an empty entry becomes a ring of one. `from` is for the trace. */
void page_attach(struct page *page, struct frame *frame, const char *from);

/* Takes a frame's ring out of it, and out of the hardware. */
void page_detach(struct frame *frame);

/* Makes the empty entry `page` a member of the ring of `other`. */
void page_join(struct page *page, struct page *other, bool borrowed);

/* A keeper has to stay while its page is in transit, or while others need its copy in swap. */
bool page_can_leave(const struct page *page);

/* Empties an entry that can leave. The last to leave frees the frame. */
void page_leave(struct page *page);

/* Pins or unpins a resident page. */
void page_set_pinned(struct page *page, bool pinned);

/* page_table.c: a segment's entries, in a sparse tree. */

#define PAGE_TABLE_LIMIT (1U << 24) /* pages */

/* Declares `entry` and visits each one in [start, end) that is not empty. The body may empty
 * entries, but must leave the loop if it sleeps. */
/* NOLINTBEGIN(bugprone-macro-parentheses): it declares a name */
#define FOR_EACH_PAGE(entry, segment, start, end)                                                  \
    for (struct page *entry = page_table_next(segment, start, end); entry;                         \
         entry = page_table_after(entry, end))
/* NOLINTEND(bugprone-macro-parentheses) */

/* The entry, which may be empty; NULL if that part of the table does not exist. */
struct page *page_table_find(const struct segment *segment, vpn_t number);

/* A step: finds the entry, or else makes its part of the table. */
int page_table_reach(struct segment *segment, vpn_t number, struct page **page);

/* A step: makes the entries in `to`, from `target` on, to match those in use in [start, end). */
int page_table_mirror(struct segment *from, vpn_t start, vpn_t end, struct segment *to,
                      vpn_t target);

struct page *page_table_next(const struct segment *segment, vpn_t start, vpn_t end);
struct page *page_table_after(struct page *page, vpn_t end);

/* Frees the empty parts of the table that [start, end) touches. */
void page_table_prune(struct segment *segment, vpn_t start, vpn_t end);
