/* Seeded random mapping calls, writes and forks on one stretch of memory, checked against a model
 * of each page. The stretch is larger than the small machine's memory. */
#include "abi/memory.h"

#define PAGES 256
#define LONGEST_RUN 40
#define STEPS 400
#define FILE_SEED 1

static struct page {
    int protection;
    bool mapped;
    uint64_t stamp;   /* 0 for zeros */
    uint64_t backing; /* the stamp that it gets when it is discarded */
} model[PAGES];

static char *memory;
static int file;
static uint64_t generator = 1;
static size_t checked;

static size_t below(size_t limit)
{
    return random_next(&generator) % limit;
}

static char *address_of(size_t page)
{
    return memory + page * PAGE;
}

static void map_pages(size_t first, size_t count)
{
    bool of_file = below(3) == 0;
    size_t offset = below(PAGES - count + 1);

    REQUIRE(mmap(address_of(first), count * PAGE, READ_WRITE,
                 MAP_FIXED | MAP_PRIVATE | (of_file ? 0 : MAP_ANONYMOUS), of_file ? file : -1,
                 of_file ? (off_t)(offset * PAGE) : 0) == address_of(first));
    for (size_t i = 0; i < count; i++) {
        uint64_t stamp = of_file ? page_stamp(FILE_SEED, offset + i, 0) : 0;

        model[first + i] = (struct page){READ_WRITE, true, stamp, stamp};
    }
}

static void unmap_pages(size_t first, size_t count)
{
    unmap(address_of(first), count);
    memset(&model[first], 0, count * sizeof *model);
}

/* How many pages from `first` on are mapped, up to `count`. */
static size_t mapped_run(size_t first, size_t count)
{
    size_t run = 0;

    while (run < count && model[first + run].mapped)
        run++;
    return run;
}

static void protect_pages(size_t first, size_t count)
{
    static const int choices[] = {PROT_NONE, PROT_READ, READ_WRITE, READ_WRITE};
    int protection = choices[below(4)];

    count = mapped_run(first, count);
    REQUIRE(mprotect(address_of(first), count * PAGE, protection) == 0);
    for (size_t i = 0; i < count; i++)
        model[first + i].protection = protection;
}

static void discard_pages(size_t first, size_t count)
{
    count = mapped_run(first, count);
    REQUIRE(madvise(address_of(first), count * PAGE, MADV_DONTNEED) == 0);
    for (size_t i = 0; i < count; i++)
        model[first + i].stamp = model[first + i].backing;
}

/* A page at a time, since one mremap cannot span two mappings. */
static void move_pages(size_t first, size_t count)
{
    size_t to = below(PAGES - count + 1);

    for (size_t from = first; from < first + count / 4; from++, to++) {
        if (!model[from].mapped || from == to)
            continue;
        REQUIRE(mremap(address_of(from), PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                       address_of(to)) == address_of(to));
        model[to] = model[from];
        model[from] = (struct page){0};
    }
}

static void write_pages(size_t first, size_t count)
{
    for (size_t page = first; page < first + count; page++)
        if (model[page].protection == READ_WRITE)
            page_fill(address_of(page), model[page].stamp = random_next(&generator));
}

static void check_pages(size_t first, size_t count)
{
    for (size_t page = first; page < first + count; page++, checked++) {
        if (model[page].protection != READ_WRITE)
            REQUIRE(access_letter(address_of(page)) == (model[page].protection ? 'r' : '-'));
        if (model[page].protection != PROT_NONE)
            REQUIRE(model[page].stamp ? page_matches(address_of(page), model[page].stamp)
                                      : pages_are_zero(address_of(page), 1));
    }
}

static void take_steps(int steps)
{
    static void (*const actions[])(size_t first, size_t count) = {
        map_pages,   map_pages,   unmap_pages, protect_pages, discard_pages, move_pages,
        write_pages, write_pages, write_pages, write_pages,   check_pages,   check_pages,
    };

    while (steps-- > 0) {
        size_t count = 1 + below(LONGEST_RUN);

        actions[below(sizeof actions / sizeof *actions)](below(PAGES - count + 1), count);
    }
    check_pages(0, PAGES);
}

int main(void)
{
    SAY("%d pages", PAGES); /* before there are holes for the library's buffer to land in */
    file = create_filled("file", PAGES, FILE_SEED);
    memory = map_zeros(PAGES, MAP_PRIVATE);
    map_pages(0, PAGES);
    write_pages(0, PAGES);

    /* At each fork both sides go on at once, each its own way. */
    for (int round = 0; round < 4; round++) {
        pid_t child = fork();

        generator += child == 0;
        take_steps(STEPS / 4);
        if (child == 0)
            _exit(0);
        SHOW(abi_wait(child));
    }
    SAY("%zu pages checked", checked);
    return 0;
}
