/* What a program can say and ask about where its pages are: madvise, mincore and mlock. */
#include "abi/memory.h"

#include <sys/resource.h>
#include <sys/syscall.h>

#define PAGES 12
#define CAPABILITY_VERSION 0x20080522

static size_t count_resident(char *memory, size_t pages)
{
    unsigned char resident[PAGES];
    size_t count = 0;

    REQUIRE(pages <= PAGES && mincore(memory, pages * PAGE, resident) == 0);
    for (size_t page = 0; page < pages; page++)
        count += resident[page] & 1;
    return count;
}

static void bad_arguments(void)
{
    char *memory = map_zeros(3, MAP_PRIVATE);
    unsigned char resident[3];

    unmap(memory + PAGE, 1);
    SHOW(madvise(memory + 1, PAGE, MADV_DONTNEED));
    SHOW(madvise(memory, PAGE, 12345));
    SHOW(madvise(memory, 0, MADV_DONTNEED));
    SHOW(madvise(memory, 3 * PAGE, MADV_DONTNEED));
    SHOW(madvise(memory, PAGE, MADV_SEQUENTIAL));
    SHOW(madvise(memory, 3 * PAGE, MADV_WILLNEED));
    SHOW(mincore(memory + 1, PAGE, resident));
    SHOW(mincore(memory, 3 * PAGE, resident));
    SHOW(mincore(memory, PAGE, (unsigned char *)memory + PAGE));
    SHOW(mlock(memory + PAGE, PAGE));
    SHOW(munlock(memory + PAGE, PAGE));
    unmap(memory, 3);
}

static void discarding(void)
{
    char *memory = map_zeros(PAGES, MAP_PRIVATE);
    char *of_file = map_file(create_filled("file", PAGES, 1), 0, PAGES, MAP_PRIVATE);

    SHOW(count_resident(memory, PAGES));
    pages_fill(memory, PAGES, 2);
    SHOW(count_resident(memory + (PAGES - 1) * PAGE, 1));
    SHOW(madvise(memory + PAGE, 2 * PAGE, MADV_DONTNEED));
    SHOW(count_resident(memory + PAGE, 2));
    pages_fill(of_file, PAGES, 3);
    crowd_out();
    SHOW(madvise(memory + 3 * PAGE, PAGE + 1, MADV_DONTNEED));
    CHECK(pages_match(memory, 1, 2) && pages_match_from(memory, 5, PAGES - 5, 2));
    CHECK(pages_are_zero(memory + PAGE, 4));
    SHOW(madvise(of_file, PAGES * PAGE, MADV_FREE));
    SHOW(madvise(map_zeros(1, MAP_SHARED), PAGE, MADV_FREE));
    SHOW(madvise(map_zeros(1, MAP_PRIVATE), PAGE, MADV_FREE));
    SHOW(madvise(of_file, 6 * PAGE, MADV_DONTNEED));
    CHECK(pages_match(of_file, 6, 1) && pages_match_from(of_file, 6, PAGES - 6, 3));

    pid_t child = fork();
    if (child == 0) {
        SHOW(madvise(memory, PAGES * PAGE, MADV_DONTNEED));
        _exit(!pages_are_zero(memory, PAGES));
    }
    SHOW(abi_wait(child));
    CHECK(pages_match_from(memory, 5, PAGES - 5, 2));
}

static void locking(void)
{
    char *memory = map_zeros(PAGES, MAP_PRIVATE);

    pages_fill(memory, PAGES / 2, 4);
    crowd_out();
    SHOW(mlock(memory + 1, PAGES * PAGE - 1));
    SHOW(mlock(memory, PAGE));
    crowd_out();
    SHOW(count_resident(memory, PAGES));
    SHOW(madvise(memory, PAGE, MADV_DONTNEED));
    CHECK(pages_match(memory, PAGES / 2, 4));

    /* A child inherits the pages, but not the lock. The parent's stays through its own writes. */
    pid_t child = fork();
    if (child == 0)
        _exit(madvise(memory, PAGE, MADV_DONTNEED) != 0 || !pages_match_from(memory, 1, 5, 4));
    pages_fill(memory, PAGES, 5);
    SHOW(abi_wait(child));
    crowd_out();
    SHOW(count_resident(memory, PAGES));

    SHOW(munlock(memory, PAGE));
    SHOW(madvise(memory, PAGE, MADV_DONTNEED));
    CHECK(pages_are_zero(memory, 1) && pages_match_from(memory, 1, PAGES - 1, 5));
    unmap(memory, PAGES);

    /* What is unmapped no longer counts against the limit. */
    for (int round = 0; round < 50; round++) {
        memory = map_zeros(PAGES, MAP_PRIVATE | MAP_LOCKED);
        REQUIRE(count_resident(memory, PAGES) == PAGES);
        unmap(memory, PAGES);
    }
}

static void a_lowered_limit(void)
{
    uint32_t header[2] = {CAPABILITY_VERSION}, no_capabilities[6] = {0};
    char *memory = map_zeros(PAGES, MAP_PRIVATE);

    syscall(SYS_capset, header, no_capabilities); /* or Linux would let root pass the limit */
    REQUIRE(setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){4 * PAGE, 4 * PAGE}) == 0);
    SHOW(mlock(memory + 1, 4 * PAGE));
    SHOW(mlock(memory, 3 * PAGE));
    SHOW(mlock(memory + 3 * PAGE, 2 * PAGE));
    TRY(mmap(NULL, 2 * PAGE, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED, -1, 0));
    SHOW(mlock(memory + 3 * PAGE, PAGE));
    SHOW(munlockall());
    SHOW(mlock(memory + 4 * PAGE, 4 * PAGE));
}

int main(void)
{
    bad_arguments();
    discarding();
    locking();
    a_lowered_limit();
    return 0;
}
