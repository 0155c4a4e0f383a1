/* After a fork, no write is seen by the other side: whoever makes it, and wherever the page is. */
#include "abi/memory.h"

#include <sys/utsname.h>

#define PAGES 40
#define STACK_PAGES 8

static _Alignas(PAGE) char data[2 * PAGE] = "from the program's file", bss[2 * PAGE];

/* The child waits here until the parent has called release_child. */
static pid_t fork_held(int gate[2])
{
    char byte;

    REQUIRE(pipe(gate) == 0);
    pid_t child = fork();
    if (child == 0) {
        close(gate[1]);
        REQUIRE(read(gate[0], &byte, 1) == 0);
    }
    close(gate[0]);
    return child;
}

static int release_child(pid_t child, const int gate[2])
{
    close(gate[1]);
    return abi_wait(child);
}

static void both_sides_write(const char *where, char *memory, size_t pages, bool paged)
{
    int gate[2];

    SAY("%s, %s", where, paged ? "paged out" : "resident");
    pages_fill(memory, pages, 1);
    if (paged)
        crowd_out();
    pid_t child = fork_held(gate);
    if (child == 0) {
        CHECK(pages_match(memory, pages, 1));
        pages_fill(memory, pages, 3);
        if (paged)
            crowd_out();
        _exit(!pages_match(memory, pages, 3));
    }
    pages_fill(memory, pages / 2, 2);
    if (paged)
        crowd_out();
    SHOW(release_child(child, gate));
    CHECK(pages_match(memory, pages / 2, 2) && pages_match_from(memory, pages / 2, pages / 2, 1));
}

static void the_kernel_writes(bool paged)
{
    char *memory = map_filled(6, MAP_PRIVATE, 4);
    int file = create_filled(paged ? "paged" : "resident", 2, 5), ends[2];

    REQUIRE(pipe(ends) == 0 && write(ends[1], "piped", 6) == 6);
    if (paged)
        crowd_out();
    pid_t child = fork();
    if (child == 0) {
        REQUIRE(pages_match(memory, 6, 4)); /* which maps them, for reading */
        SHOW(pread(file, memory, 2 * PAGE, 0));
        SHOW(read(ends[0], memory + 3 * PAGE - 2, 6));
        SHOW(uname((struct utsname *)(memory + 4 * PAGE)));
        TRY(getcwd(memory + 5 * PAGE, PAGE) ? 0 : -1);
        SAY("the child has '%s'", memory + 3 * PAGE - 2);
        _exit(!pages_match(memory, 2, 5));
    }
    SHOW(abi_wait(child));
    CHECK(pages_match(memory, 6, 4));
}

/* Allowing writes again must not let them through to a page that is still shared. */
static void protected_at_the_fork(void)
{
    char *memory = map_filled(PAGES, MAP_PRIVATE, 6);

    REQUIRE(mprotect(memory, PAGES * PAGE, PROT_READ) == 0);
    pid_t child = fork();
    if (child == 0) {
        PROBE(store(memory, 0));
        REQUIRE(pages_match(memory, PAGES, 6));
        SHOW(mprotect(memory, PAGES * PAGE, READ_WRITE));
        pages_fill(memory, PAGES, 7);
        _exit(0);
    }
    SHOW(abi_wait(child));
    CHECK(pages_match(memory, PAGES, 6));
}

/* A grandchild still needs swapped pages when those who wrote them are gone. */
static void outliving_the_writer(void)
{
    int ended[2], gate[2];
    char byte;

    REQUIRE(pipe(ended) == 0);
    pid_t child = fork();
    if (child == 0) {
        char *memory = map_filled(PAGES, MAP_PRIVATE, 8);

        crowd_out();
        if (fork_held(gate) == 0) {
            crowd_out();
            CHECK(pages_match(memory, PAGES, 8));
        }
        _exit(0);
    }
    close(ended[1]);
    REQUIRE(read(ended[0], &byte, 1) == 0);
    SHOW(abi_wait(child));
}

/* Each of several children changes its own page, and then looks at all of them. */
static void siblings(void)
{
    char *memory = map_filled(PAGES, MAP_PRIVATE, 9);
    pid_t children[6];

    for (size_t i = 0; i < 6; i++) {
        if ((children[i] = fork()) == 0) {
            page_fill(memory + i * PAGE, i);
            crowd_out();
            _exit(!(pages_match(memory, i, 10) && page_matches(memory + i * PAGE, i) &&
                    pages_match_from(memory, i + 1, PAGES - i - 1, 9)));
        }
        pages_fill(memory, i + 1, 10);
    }
    for (size_t i = 0; i < 6; i++)
        SHOW(abi_wait(children[i]));
}

int main(void)
{
    _Alignas(uint64_t) char stack[STACK_PAGES * PAGE];
    int file = create_filled("mapped", PAGES, 0);

    SAY("%s", data);
    for (int paged = 0; paged <= 1; paged++) {
        both_sides_write("data", data, 2, paged);
        both_sides_write("bss", bss, 2, paged);
        both_sides_write("stack", stack, STACK_PAGES, paged);
        both_sides_write("anonymous", map_zeros(PAGES, MAP_PRIVATE), PAGES, paged);
        both_sides_write("a private file", map_file(file, 0, PAGES, MAP_PRIVATE), PAGES, paged);
        the_kernel_writes(paged);
    }
    CHECK(file_matches(file, 0, PAGES, 0));
    protected_at_the_fork();
    outliving_the_writer();
    siblings();
    return 0;
}
