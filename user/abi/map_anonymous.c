/* Anonymous memory: mmap and its placement, munmap and mprotect of any part of a range, and brk. */
#include "abi/memory.h"

#include <sys/syscall.h>

#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)
#define RETURN_INSTRUCTION ((char)0xc3)

static void bad_arguments(void)
{
    char *page = map_zeros(1, MAP_PRIVATE);

    TRY(mmap(NULL, 0, READ_WRITE, ANONYMOUS, -1, 0));
    TRY(mmap(NULL, PAGE, READ_WRITE, MAP_ANONYMOUS, -1, 0));
    TRY(mmap(NULL, (size_t)1 << 62, READ_WRITE, ANONYMOUS, -1, 0));
    TRY(syscall(SYS_mmap, NULL, -1L, READ_WRITE, ANONYMOUS, -1, 0L));
    TRY(mmap(page + 1, PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0));
    TRY(mmap((void *)-PAGE, PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0));
    TRY(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, 99, 0));
    SHOW(munmap(page + 1, PAGE));
    SHOW(munmap(page, 0));
    SHOW(munmap(page, -PAGE));
    SHOW(syscall(SYS_mprotect, page + 1, PAGE, PROT_READ));
    SHOW(mprotect(page, PAGE, 0x100));
    SHOW(mprotect(page, 0, PROT_NONE));
    SHOW(munmap(page, 1));
    SHOW(munmap(page, PAGE));
    SHOW(mprotect(page, PAGE, PROT_READ));
}

static void placement(void)
{
    char *memory = map_filled(40, MAP_PRIVATE, 1), *middle = memory + 10 * PAGE;

    TRY(mmap(middle, PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0));
    char *elsewhere = mmap(middle, PAGE, READ_WRITE, ANONYMOUS, -1, 0);
    CHECK(elsewhere != MAP_FAILED && (elsewhere < memory || elsewhere >= memory + 40 * PAGE));
    crowd_out();
    CHECK(mmap(middle, 20 * PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0) == middle);
    CHECK(pages_are_zero(middle, 20));
    CHECK(pages_match(memory, 10, 1) && pages_match_from(memory, 30, 10, 1));
    unmap(middle, 2);
    CHECK(mmap(middle, 1, READ_WRITE, ANONYMOUS, -1, 0) == middle);
    CHECK(mmap(middle + PAGE, 1, PROT_READ, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) ==
          middle + PAGE);
    show_access("after filling the hole", middle, 3);
    unmap(memory, 40);
}

static void parts(int sharing)
{
    char *memory = map_filled(40, sharing, 2);

    SAY("parts of a %s mapping", sharing == MAP_SHARED ? "shared" : "private");
    unmap(memory, 1);
    unmap(memory + 39 * PAGE, 1);
    unmap(memory + 15 * PAGE, 3);
    SHOW(mprotect(memory + 3 * PAGE, 5 * PAGE, PROT_READ));
    SHOW(mprotect(memory + 6 * PAGE, 4 * PAGE, PROT_NONE));
    SHOW(mprotect(memory + 30 * PAGE, 1, PROT_READ));
    SHOW(mprotect(memory + 14 * PAGE, 5 * PAGE, READ_WRITE));
    show_access("at once", memory, 40);
    PROBE(load(memory + 16 * PAGE + 5));
    CHECK(fault_address == memory + 16 * PAGE + 5);
    PROBE(store(memory + 3 * PAGE, 0));
    PROBE(load(memory + 7 * PAGE));
    crowd_out();
    show_access("after paging", memory, 40);
    SHOW(mprotect(memory + PAGE, 14 * PAGE, READ_WRITE));
    show_access("opened again", memory, 40);
    CHECK(pages_match_from(memory, 1, 14, 2) && pages_match_from(memory, 18, 21, 2));
    unmap(memory, 40);
    show_access("all gone", memory, 40);
}

/* A page that was modified, and then protected, must still be saved. */
static void protect_before_paging(void)
{
    char *memory = map_filled(32, MAP_PRIVATE, 3);

    crowd_out();
    pages_fill(memory, 32, 4);
    SHOW(mprotect(memory, 16 * PAGE, PROT_READ));
    SHOW(mprotect(memory + 16 * PAGE, 16 * PAGE, PROT_NONE));
    crowd_out();
    SHOW(mprotect(memory, 32 * PAGE, PROT_READ));
    CHECK(pages_match(memory, 32, 4));
    unmap(memory, 32);
}

static void execution(void)
{
    char *page = map_zeros(1, MAP_PRIVATE), on_stack[] = {RETURN_INSTRUCTION};
    void (*volatile in_page)(void) = (void (*)(void))page;
    void (*volatile in_stack)(void) = (void (*)(void))on_stack;

    store(page, RETURN_INSTRUCTION);
    PROBE(in_page());
    PROBE(in_stack());
    SHOW(mprotect(page, PAGE, PROT_READ | PROT_EXEC));
    PROBE(in_page());
    crowd_out();
    PROBE(in_page());
    PROBE(store((char *)execution, 0));
    PROBE(store((char *)"a constant", 0));
    PROBE(load((char *)PAGE));
}

static void reservation(void)
{
    size_t size = 1024 * MEBIBYTE;
    char *memory = mmap(NULL, size, PROT_NONE, ANONYMOUS | MAP_NORESERVE, -1, 0);

    REQUIRE(memory != MAP_FAILED);
    for (size_t at = 0; at < size; at += size / 16) {
        REQUIRE(mprotect(memory + at, PAGE, READ_WRITE) == 0);
        pages_fill(memory + at, 1, at);
    }
    crowd_out();
    for (size_t at = 0; at < size; at += size / 16)
        REQUIRE(pages_match(memory + at, 1, at));
    SHOW(munmap(memory, size));
}

static char *set_break(char *address)
{
    return (char *)syscall(SYS_brk, address);
}

static void program_break(void)
{
    char *old = set_break(NULL), *start = old + -(uintptr_t)old % PAGE;

    CHECK(set_break(start + 40 * PAGE) == start + 40 * PAGE);
    CHECK(pages_are_zero(start, 40));
    pages_fill(start, 40, 5);
    crowd_out();
    CHECK(set_break(start + 9 * PAGE + 1) == start + 9 * PAGE + 1);
    show_access("a lower break", start, 12);
    CHECK(set_break(start + 40 * PAGE) == start + 40 * PAGE);
    CHECK(pages_match(start, 10, 5) && pages_are_zero(start + 10 * PAGE, 30));
    CHECK(set_break((char *)PAGE) == start + 40 * PAGE);
    CHECK(set_break((char *)-PAGE) == start + 40 * PAGE);
    REQUIRE(mmap(start + 50 * PAGE, PAGE, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED);
    CHECK(set_break(start + 60 * PAGE) == start + 40 * PAGE);
    unmap(start + 50 * PAGE, 1);
    CHECK(set_break(old) == old);
}

int main(void)
{
    bad_arguments();
    placement();
    parts(MAP_PRIVATE);
    parts(MAP_SHARED);
    protect_before_paging();
    execution();
    reservation();
    program_break();
    return 0;
}
