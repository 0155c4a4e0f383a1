/* mremap: shrinking, growing in place and moving, of pages that are resident or not. */
#include "abi/memory.h"

#define MOVE_TO (MREMAP_MAYMOVE | MREMAP_FIXED)

static void bad_arguments(void)
{
    char *memory = map_zeros(8, MAP_PRIVATE);

    TRY(mremap(memory + 1, PAGE, PAGE, 0));
    TRY(mremap(memory, PAGE, 0, 0));
    TRY(mremap(memory, PAGE, PAGE, 0x100));
    TRY(mremap(memory, PAGE, PAGE, MREMAP_FIXED, memory + 4 * PAGE));
    TRY(mremap(memory, 4 * PAGE, 4 * PAGE, MOVE_TO, memory + 2 * PAGE));
    TRY(mremap(memory, PAGE, 2 * PAGE, 0));
    unmap(memory + 4 * PAGE, 1);
    TRY(mremap(memory + 4 * PAGE, PAGE, 2 * PAGE, MREMAP_MAYMOVE));
    TRY(mremap(memory, 8 * PAGE, 16 * PAGE, MREMAP_MAYMOVE));
    unmap(memory, 8);
}

static void in_place(void)
{
    char *memory = map_filled(40, MAP_PRIVATE, 1);

    crowd_out();
    CHECK(mremap(memory, 40 * PAGE, 10 * PAGE, 0) == memory);
    show_access("shrunk", memory, 12);
    CHECK(mremap(memory, 10 * PAGE, 30 * PAGE, 0) == memory);
    CHECK(pages_match(memory, 10, 1) && pages_are_zero(memory + 10 * PAGE, 20));
    unmap(memory, 30);
}

static void moving(bool paged)
{
    char *memory = map_filled(40, MAP_PRIVATE, 2), *target = map_filled(80, MAP_PRIVATE, 3);

    SAY("moving pages that are %s", paged ? "out" : "in");
    if (paged)
        crowd_out();
    char *moved = mremap(memory, 30 * PAGE, 60 * PAGE, MREMAP_MAYMOVE);
    REQUIRE(moved != MAP_FAILED);
    CHECK(moved != memory);
    show_access("left behind", memory, 40);
    CHECK(mremap(moved, 60 * PAGE, 50 * PAGE, MOVE_TO, target + 3 * PAGE) == target + 3 * PAGE);
    show_access("left behind again", moved, 60);

    /* New pages at the old address must not disturb what was saved from there. */
    REQUIRE(mmap(memory, 30 * PAGE, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) ==
            memory);
    pages_fill(memory, 30, 4);
    crowd_out();
    CHECK(pages_match(target + 3 * PAGE, 30, 2) && pages_are_zero(target + 33 * PAGE, 20));
    CHECK(pages_match(target, 3, 3) && pages_match_from(target, 53, 27, 3));
    CHECK(pages_match(memory, 30, 4) && pages_match_from(memory, 30, 10, 2));
    unmap(memory, 40);
    unmap(target, 80);
}

static void after_fork(void)
{
    char *memory = map_filled(40, MAP_PRIVATE, 5), *target = map_zeros(40, MAP_PRIVATE);
    pid_t child = fork();

    if (child == 0) {
        CHECK(mremap(memory, 40 * PAGE, 40 * PAGE, MOVE_TO, target) == target);
        pages_fill(target, 20, 6);
        crowd_out();
        CHECK(pages_match(target, 20, 6) && pages_match_from(target, 20, 20, 5));
        _exit(0);
    }
    SHOW(abi_wait(child));
    CHECK(pages_match(memory, 40, 5) && pages_are_zero(target, 40));
}

static void of_a_file(int sharing)
{
    int file = create_filled(sharing == MAP_SHARED ? "shared" : "private", 40, 7);
    char *memory = map_file(file, 0, 10, sharing);

    pages_fill(memory, 5, 8);
    REQUIRE(mprotect(memory, 10 * PAGE, PROT_READ) == 0);
    memory = mremap(memory, 10 * PAGE, 41 * PAGE, MREMAP_MAYMOVE);
    REQUIRE(memory != MAP_FAILED);
    crowd_out();
    show_access("a longer view of a file", memory, 41);
    CHECK(pages_match(memory, 5, 8) && pages_match_from(memory, 5, 35, 7));
    CHECK(file_matches(file, 0, 5, sharing == MAP_SHARED ? 8 : 7));
}

/* Both C libraries resize a large block with mremap. */
static void through_realloc(void)
{
    char *block = NULL;

    for (size_t pages = 64, kept = 0; pages <= CROWD_PAGES * 2; kept = pages, pages *= 2) {
        REQUIRE((block = realloc(block, pages * PAGE)) != NULL);
        CHECK(pages_match(block, kept, kept));
        pages_fill(block, pages, pages);
    }
    free(block);
}

int main(void)
{
    bad_arguments();
    in_place();
    moving(false);
    moving(true);
    after_fork();
    of_a_file(MAP_PRIVATE);
    of_a_file(MAP_SHARED);
    through_realloc();
    return 0;
}
