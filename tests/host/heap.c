/* Drives kernel/heap.c over a file that stands in for RAM. With a seed it allocates and frees at
 * random while its source of frames fails now and then; with the name of a bug it commits that. */
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "arch/memory.h"
#include "arch/x86/paging.h"
#include "kernel/heap.h"
#include "lib/assert.h"
#include "lib/string.h"

#define FRAMES 512
#define BLOCKS 300
#define STEPS 20000

char *physical_memory;

static int memory_file;
static pfn_t frames_set_aside;
static bool is_taken[FRAMES], source_may_fail;
static char *arena;
static pfn_t arena_frames[FRAMES];

void panic(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    exit(3);
}

pfn_t memory_frame_limit(void)
{
    return FRAMES;
}

void *memory_set_aside(size_t size)
{
    void *memory = memory_at(frames_set_aside);

    frames_set_aside += ROUND_UP(size, PAGE_SIZE) / PAGE_SIZE;
    return memory;
}

bool memory_is_set_aside(pfn_t frame)
{
    return frame < frames_set_aside;
}

char *paging_arena_init(size_t pages)
{
    arena = mmap(NULL, pages * PAGE_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return arena;
}

void paging_arena_map(void *page, pfn_t frame)
{
    arena_frames[((char *)page - arena) / PAGE_SIZE] = frame;
    assert(mmap(page, PAGE_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, memory_file,
                (off_t)(frame * PAGE_SIZE)) == page);
}

pfn_t paging_arena_unmap(void *page)
{
    mprotect(page, PAGE_SIZE, PROT_NONE);
    return arena_frames[((char *)page - arena) / PAGE_SIZE];
}

static bool take(pfn_t *frame)
{
    if (source_may_fail && random() % 50 == 0)
        return false;
    for (*frame = frames_set_aside; *frame < FRAMES; ++*frame) {
        if (!is_taken[*frame]) {
            memset(memory_at(*frame), 0xee, PAGE_SIZE);
            return is_taken[*frame] = true;
        }
    }
    return false;
}

static void give(pfn_t frame)
{
    assert(is_taken[frame]);
    is_taken[frame] = false;
}

static bool is_all(const char *bytes, size_t size, char value)
{
    return size == 0 || (bytes[0] == value && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static void churn(void)
{
    static struct {
        char *bytes;
        size_t size;
    } blocks[BLOCKS];
    unsigned refusals = 0;

    source_may_fail = true;
    for (unsigned step = 0; step < STEPS + BLOCKS; step++) {
        unsigned i = step < STEPS ? random() % BLOCKS : step - STEPS;

        assert(!blocks[i].bytes || is_all(blocks[i].bytes, blocks[i].size, (char)(i | 1)));
        kfree(blocks[i].bytes);
        if (step >= STEPS)
            continue;
        blocks[i].size = random() % (1L << random() % 17);
        blocks[i].bytes = kmalloc(blocks[i].size);
        refusals += !blocks[i].bytes;
        if (blocks[i].bytes) {
            assert(is_all(blocks[i].bytes, blocks[i].size, 0));
            memset(blocks[i].bytes, (char)(i | 1), blocks[i].size);
        }
    }
    assert(refusals > 0 && refusals < STEPS / 10);
}

static void check_sizes(void)
{
    void *quarters[4];

    for (unsigned i = 0; i < ARRAY_LENGTH(quarters); i++)
        quarters[i] = kmalloc(PAGE_SIZE / 4);
    assert(count_heap_frames == 1); /* a power of two wastes nothing */
    for (unsigned i = 0; i < ARRAY_LENGTH(quarters); i++)
        kfree(quarters[i]);

    void *large = kmalloc(2 * PAGE_SIZE + 1);
    assert(count_heap_frames == 3);
    kfree(large);
    assert(!kmalloc(SIZE_MAX) && !kmalloc((FRAMES - 1) * PAGE_SIZE));
}

/* NOLINTBEGIN(clang-analyzer-unix.Malloc): these are the bugs to be found */
static void commit(const char *bug)
{
    char *neighbour = kmalloc(100), *block = kmalloc(100);

    kfree(block);
    if (strcmp(bug, "free-twice") == 0)
        kfree(block);
    block[99] = 1;
    kfree(kmalloc(100));
    kfree(neighbour);
}
/* NOLINTEND(clang-analyzer-unix.Malloc) */

int main(int count, char **arguments)
{
    unsigned seed = (unsigned)strtoul(arguments[count - 1], NULL, 10);

    memory_file = memfd_create("ram", 0);
    assert(ftruncate(memory_file, FRAMES * PAGE_SIZE) == 0);
    physical_memory =
        mmap(NULL, FRAMES * PAGE_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, memory_file, 0);
    heap_init();
    void *early = kmalloc(3 * PAGE_SIZE);
    static const struct heap_source source = {take, give};
    heap_set_source(&source);
    kfree(early);

    if (!seed)
        commit(arguments[count - 1]);
    srandom(seed);
    check_sizes();
    churn();
    assert(count_heap_blocks == 0 && count_heap_frames == 0 && is_all((char *)is_taken, FRAMES, 0));
    return 0;
}
