/* The kernel heap, after McKusick and Karels, "Design of a General Purpose Memory Allocator for the
 * 4.3BSD UNIX Kernel".
 *
 * A small block is rounded up to a power of two and cut from a frame that holds only that size. The
 * size is kept with the frame, not with the block, so a request for a power of two wastes nothing.
 * Unlike 4.3BSD we also count each frame's blocks, and give it back when the last is freed.
 *
 * A block of several pages is made of any frames, mapped side by side in the arena above a page
 * that stays unmapped. */
#include "kernel/heap.h"

#include "arch/memory.h"
#include "arch/x86/paging.h"
#include "lib/counter.h"
#include "lib/list.h"
#include "lib/spinlock.h"
#include "lib/string.h"

#define SMALLEST_SHIFT 5
#define LARGEST_ARENA (256 * MIB)
#define POISON 0xdb /* fills free memory in the check build */

struct frame_usage {
    uint8_t shift; /* its blocks have 2^shift bytes; 0 if it holds no small blocks */
    uint8_t used;
};

enum arena_page {
    ARENA_FREE,
    ARENA_GUARD,
    ARENA_USED
};

COUNTER(heap_blocks);
COUNTER(heap_frames);

static const struct heap_source *source;
static char *arena;
static size_t arena_size; /* in pages */

/* Guarded by heap_lock. */
static struct spinlock heap_lock;
static struct frame_usage *usage;               /* by frame number */
static struct list free_blocks[PAGE_SHIFT + 1]; /* by shift; each block begins with its link */
static uint8_t *arena_pages;                    /* an enum arena_page for each */
static size_t arena_rover;                      /* where the next search starts */

static pfn_t frame_of(const void *block)
{
    return (pfn_t)(((const char *)block - physical_memory) >> PAGE_SHIFT);
}

static bool take_frame(pfn_t *frame)
{
    if (!source)
        *frame = frame_of(memory_set_aside(PAGE_SIZE));
    else if (!source->take(frame))
        return false;
    count_heap_frames++;
    return true;
}

static void give_frame(pfn_t frame)
{
    if (CHECK_BUILD)
        memset(memory_at(frame), POISON, PAGE_SIZE);
    count_heap_frames--;
    if (!memory_is_set_aside(frame))
        source->give(frame);
}

static bool is_poisoned(const void *block, size_t size)
{
    for (size_t i = sizeof(struct list); i < size; i++)
        if (((const uint8_t *)block)[i] != POISON)
            return false;
    return true;
}

static bool is_free(const void *block, unsigned shift)
{
    if (!is_poisoned(block, 1UL << shift))
        return false;
    for (struct list *link = free_blocks[shift].next; link != &free_blocks[shift];
         link = link->next)
        if (link == block)
            return true;
    return false;
}

static void add_free_block(void *block, unsigned shift)
{
    if (CHECK_BUILD)
        memset(block, POISON, 1UL << shift);
    list_prepend(&free_blocks[shift], block);
}

static void *allocate_small(size_t size)
{
    unsigned shift = SMALLEST_SHIFT;
    while (1UL << shift < size)
        shift++;

    spin_acquire(&heap_lock);
    if (list_is_empty(&free_blocks[shift])) {
        pfn_t frame;

        spin_release(&heap_lock);
        if (!take_frame(&frame))
            return NULL;
        spin_acquire(&heap_lock);
        usage[frame].shift = (uint8_t)shift;
        for (size_t offset = 0; offset < PAGE_SIZE; offset += 1UL << shift)
            add_free_block((char *)memory_at(frame) + offset, shift);
    }
    struct list *block = free_blocks[shift].next;
    if (CHECK_BUILD && !is_poisoned(block, 1UL << shift))
        panic("heap block %p was written while it was free", (void *)block);
    list_remove(block);
    usage[frame_of(block)].used++;
    spin_release(&heap_lock);
    return memset(block, 0, size);
}

static void free_small(void *block)
{
    pfn_t frame = frame_of(block);

    spin_acquire(&heap_lock);
    unsigned shift = usage[frame].shift;
    ASSERT(usage[frame].used > 0 && ((uintptr_t)block & ((1UL << shift) - 1)) == 0);
    if (CHECK_BUILD && is_free(block, shift))
        panic("heap block %p is freed twice", block);
    add_free_block(block, shift);

    bool is_empty = --usage[frame].used == 0;
    if (is_empty) {
        for (size_t offset = 0; offset < PAGE_SIZE; offset += 1UL << shift)
            list_remove((struct list *)((char *)memory_at(frame) + offset));
        usage[frame].shift = 0;
    }
    spin_release(&heap_lock);
    if (is_empty)
        give_frame(frame);
}

/* Reserves `count` pages above a guard, by next fit. Returns the first, or 0. */
static size_t reserve_pages(size_t count)
{
    size_t first = 0, run = 0;

    spin_acquire(&heap_lock);
    for (size_t tried = 0; !first && tried <= arena_size + count; tried++) {
        if (arena_rover == arena_size)
            arena_rover = run = 0;
        run = arena_pages[arena_rover++] == ARENA_FREE ? run + 1 : 0;
        if (run == count + 1) {
            first = arena_rover - count;
            arena_pages[first - 1] = ARENA_GUARD;
            memset(&arena_pages[first], ARENA_USED, count);
        }
    }
    spin_release(&heap_lock);
    return first;
}

/* Ends a reservation of which `mapped` pages have frames. */
static void release_pages(size_t first, size_t count, size_t mapped)
{
    for (size_t page = first; page < first + mapped; page++)
        give_frame(paging_arena_unmap(arena + page * PAGE_SIZE));
    spin_acquire(&heap_lock);
    memset(&arena_pages[first - 1], ARENA_FREE, count + 1);
    spin_release(&heap_lock);
}

static void *allocate_large(size_t size)
{
    if (size >= arena_size * PAGE_SIZE)
        return NULL;

    size_t count = ROUND_UP(size, PAGE_SIZE) / PAGE_SIZE;
    size_t first = reserve_pages(count);
    if (!first)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        pfn_t frame;

        if (!take_frame(&frame)) {
            release_pages(first, count, i);
            return NULL;
        }
        char *page = arena + (first + i) * PAGE_SIZE;
        paging_arena_map(page, frame);
        page_clear(page);
    }
    return arena + first * PAGE_SIZE;
}

static void free_large(const char *block)
{
    size_t first = (size_t)(block - arena) / PAGE_SIZE, count = 0;

    ASSERT(first > 0 && arena_pages[first - 1] == ARENA_GUARD);
    while (first + count < arena_size && arena_pages[first + count] == ARENA_USED)
        count++;
    release_pages(first, count, count);
}

void *kmalloc(size_t size)
{
    void *block = size <= PAGE_SIZE ? allocate_small(size) : allocate_large(size);

    if (block)
        count_heap_blocks++;
    return block;
}

void kfree(void *memory)
{
    if (!memory)
        return;
    count_heap_blocks--;
    if ((uintptr_t)memory - (uintptr_t)arena < arena_size * PAGE_SIZE)
        free_large(memory);
    else
        free_small(memory);
}

void heap_set_source(const struct heap_source *frames)
{
    source = frames;
}

void heap_init(void)
{
    usage = memory_set_aside(memory_frame_limit() * sizeof *usage);
    for (unsigned shift = SMALLEST_SHIFT; shift <= PAGE_SHIFT; shift++)
        list_init(&free_blocks[shift]);

    arena_size = MIN(memory_frame_limit(), LARGEST_ARENA / PAGE_SIZE);
    arena_pages = memory_set_aside(arena_size);
    arena = paging_arena_init(arena_size);
}
