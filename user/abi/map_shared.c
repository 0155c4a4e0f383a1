/* Shared memory: anonymous across a fork, and named through shm_open. */
#include "abi/memory.h"

#include <sys/stat.h>

#define PAGES 40

static void across_fork(void)
{
    char *shared = map_zeros(CROWD_PAGES, MAP_SHARED), *private = map_filled(1, MAP_PRIVATE, 1);

    pages_fill(shared, CROWD_PAGES / 2, 2); /* the rest is first touched by the child */
    pid_t child = fork();
    if (child == 0) {
        CHECK(pages_match(shared, CROWD_PAGES / 2, 2));
        pages_fill(shared, CROWD_PAGES, 3);
        pages_fill(private, 1, 3);
        SHOW(mprotect(shared, PAGE, PROT_NONE));
        unmap(shared + PAGE, 1);
        _exit(0);
    }
    SHOW(abi_wait(child));
    show_access("the parent's own view", shared, 3);
    CHECK(pages_match(shared, CROWD_PAGES, 3) && pages_match(private, 1, 1));
    SHOW(madvise(shared, PAGES * PAGE, MADV_DONTNEED));
    CHECK(pages_match(shared, PAGES, 3));
    unmap(shared, CROWD_PAGES);
}

/* Small mappings lie side by side, and each is shared or private as it was asked to be. */
static void neighbours(void)
{
    char *memory = map_filled(8, MAP_PRIVATE, 4);

    for (size_t page = 1; page < 8; page += 2)
        REQUIRE(mmap(memory + page * PAGE, PAGE, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED,
                     -1, 0) == memory + page * PAGE);
    pid_t child = fork();
    if (child == 0) {
        pages_fill(memory, 8, 5);
        _exit(0);
    }
    SHOW(abi_wait(child));
    crowd_out();
    for (size_t page = 0; page < 8; page++)
        CHECK(pages_match_from(memory, page, 1, page % 2 ? 5 : 4));
}

static void by_name(void)
{
    char name[32];
    struct stat status;

    snprintf(name, sizeof name, "/nixie-abi-%d", getpid());
    TRY(shm_open(name, O_RDWR, 0));
    int object = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600);
    TRY(shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600));
    SHOW(ftruncate(object, PAGES * PAGE));
    char *memory = map_file(object, 0, PAGES, MAP_SHARED);
    CHECK(pages_are_zero(memory, PAGES));
    pages_fill(memory, PAGES, 6);
    unmap(memory, PAGES);
    close(object);

    pid_t child = fork();
    if (child == 0) {
        memory = map_file(shm_open(name, O_RDWR, 0), 0, PAGES, MAP_SHARED);
        CHECK(pages_match(memory, PAGES, 6));
        pages_fill(memory, PAGES, 7);
        _exit(0);
    }
    SHOW(abi_wait(child));
    object = shm_open(name, O_RDWR, 0);
    SHOW(shm_unlink(name));
    SHOW(shm_unlink(name));
    REQUIRE(fstat(object, &status) == 0);
    SHOW(status.st_size);
    memory = map_file(object, 0, PAGES, MAP_SHARED);
    CHECK(pages_match(memory, PAGES, 7));
    pages_fill(memory, PAGES, 8);
    crowd_out();
    CHECK(pages_match(memory, PAGES, 8) && file_matches(object, 0, PAGES, 8));
}

int main(void)
{
    across_fork();
    neighbours();
    by_name();
    return 0;
}
