/* Segments: Nelson, section 3. Each has its own page table, PMEGs and backing store.
 *
 * A process points at a code, a heap and a stack segment. The other two kinds have no addresses of
 * their own: they are the sources of ranges in some heap, whose entries borrow their pages. */
#pragma once

#include "vm/extras/read_ahead.h"
#include "vm/page.h"
#include "vm/range.h"
#include "vm/vm.h"

enum segment_kind {
    SEGMENT_CODE,
    SEGMENT_HEAP,
    SEGMENT_STACK,
    SEGMENT_SHARED, /* anonymous shared memory */
    SEGMENT_FILE    /* a mapped file */
};

struct segment {
    /* Fixed at creation. */
    enum segment_kind kind;
    unsigned id;
    char name[VM_NAME_SIZE];

    /* Guarded by vm_lock. */
    unsigned holds;         /* by processes, by ranges, and by whoever sleeps while using it */
    unsigned sharers;       /* the processes that point at it */
    struct list link;       /* in `segments` */
    struct list kind_link;  /* among the code segments, or the mapped files */
    struct list queue_link; /* among the inactive segments, or waiting for the reaper */
    struct mmu_segment mmu;
    void *page_table;
    unsigned entries, resident, borrowed, pinned; /* counts of its page-table entries */
    struct range_set ranges;                      /* of a heap or a stack */
    uint64_t size;                                /* of shared memory or a mapped file, in bytes */

    struct file *file;  /* its backing store: the program, the mapped file or the swap file */
    bool has_swap_file; /* false until the first page-out */
    bool lost_pages;    /* and has said so */
    unsigned transfers; /* requests under way, which it must outlive */
    unsigned refusals;  /* pages that the server would not take, of late */
    struct read_ahead read_ahead;

    union {
        struct {
            struct file_version version;
            struct program *program;
            vpn_t own_start, own_end; /* what its own PMEGs map; heaps borrow the rest */
            bool stale;               /* the file has changed */
        } code;
        struct {
            vaddr_t break_start, break_end;
            vpn_t next_mapping; /* where the search for room begins */
            bool borrows_all_code;
        } heap;
        struct {
            struct file *writer; /* the same file, once somebody has it open for writing */
            bool resizing;
            unsigned write_errors;
            int write_error; /* the latest */
        } mapped;
    };
};

static inline bool segment_swaps(const struct segment *segment)
{
    return segment->kind != SEGMENT_CODE && segment->kind != SEGMENT_FILE;
}

/* segment.c */

extern struct list segments; /* in order of id */

const char *segment_kind_name(const struct segment *segment);

/* Returns an empty segment with one hold, or NULL. Sleeps. */
struct segment *segment_create(enum segment_kind kind, const char *name);

static inline struct segment *segment_get(struct segment *segment)
{
    segment->holds++;
    return segment;
}

/* Does not sleep: what the end of a segment has to wait for is left to the reaper. */
void segment_put(struct segment *segment);

/* Ends a segment that nobody holds. */
void segment_destroy(struct segment *segment);

/* Frees one that has no pages, transfers or swap file left. */
void segment_free(struct segment *segment);

/* A step: empties one entry. */
int segment_release_page(struct page *page);

/* A step: empties the entries in [start, end). AGAIN comes only after a whole pass. */
int segment_release_pages(struct segment *segment, vpn_t start, vpn_t end);

/* reaper.c */

void reaper_add(struct segment *segment);
void reaper_run(void *unused);

/* How many segments have been added so far; and a wait until that many have been dealt with. */
uint64_t reaper_ticket(void);
void reaper_wait(uint64_t ticket, nanos_t deadline);

/* code.c */

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares a name */
#define FOR_EACH_PART(part, program)                                                               \
    for (const struct program_part *part = (program)->parts;                                       \
         part < (program)->parts + (program)->part_count; part++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The part of the program that has this page in the file, or NULL. */
const struct program_part *code_part(const struct segment *code, vpn_t number);

/* The last hold has gone: keeps the segment for another exec, if it can be of use. */
void code_deactivate(struct segment *code);

/* The file has changed: no exec may use its segments again. */
void code_invalidate(struct file_identity file);

/* Destroys the oldest inactive segments, until `keep` are left. */
void code_trim(unsigned keep);
