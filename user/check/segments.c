/* A process has a code, a heap and a stack segment, and the last two grow (Nelson, section 3.2). */
#include "check.h"

#include <signal.h>
#include <sys/syscall.h>

#define PAGES 48

static size_t pages_held(int which)
{
    struct segment segment = own_segment(which);

    return segment.resident + segment.swapped;
}

static void check_kinds(void)
{
    static const char *const kinds[PROCESS_SEGMENTS] = {"code", "heap", "stack"};

    for (int which = 0; which < PROCESS_SEGMENTS; which++) {
        struct segment segment = own_segment(which);

        claim(strcmp(segment.kind, kinds[which]) == 0, "segment %u is this process's %s",
              segment.id, kinds[which]);
    }
}

static void check_heap(void)
{
    size_t before = pages_held(HEAP_SEGMENT);
    char *old_break = (char *)syscall(SYS_brk, 0), *start = old_break + -(size_t)old_break % PAGE;
    char *end = start + PAGES * PAGE;

    claim((char *)syscall(SYS_brk, end) == end, "the break moves up");
    pages_fill(start, PAGES, 1);
    char *mapped = map_filled(PAGES, 2);
    claim(pages_held(HEAP_SEGMENT) >= before + PAGES + PAGES,
          "the break's pages and mapped pages are both the heap's");
    push_out(start, PAGES);
    push_out(mapped, PAGES);
    claim(pages_match(start, PAGES, 1) && pages_match(mapped, PAGES, 2),
          "they come back from the heap's backing store");

    before = pages_held(HEAP_SEGMENT);
    munmap(mapped, PAGES * PAGE);
    claim(pages_held(HEAP_SEGMENT) + PAGES <= before + SLACK, "munmap gives pages back");
}

__attribute__((noinline)) static void check_stack(void)
{
    char space[(PAGES + 1) * PAGE], *pages = space + -(size_t)space % PAGE;

    pages_fill(pages, PAGES, 3);
    claim(pages_held(STACK_SEGMENT) >= PAGES, "the stack grows by itself");
    push_out(pages + PAGE, PAGES - 2); /* those at the ends have busy neighbours */
    claim(own_segment(STACK_SEGMENT).has_swap_file, "it has a backing store of its own");
    claim(pages_match(pages, PAGES, 3), "its pages come back from there");
}

static void leave_quietly(int number)
{
    _exit(number);
}

static bool writing_faults(char *address)
{
    int status;

    if (fork_or_exit() == 0) {
        signal(SIGSEGV, leave_quietly);
        *(volatile char *)address = 0;
        _exit(0);
    }
    return wait(&status) > 0 && WEXITSTATUS(status) == SIGSEGV;
}

static void check_protection(void)
{
    char *memory = map_filled(3, 4);

    munmap(memory, PAGE);
    mprotect(memory + PAGE, PAGE, PROT_READ);
    claim(writing_faults((char *)check_protection), "code cannot be written");
    claim(writing_faults(memory), "nor can an unmapped page");
    claim(writing_faults(memory + PAGE), "nor a protected one");
    claim(!writing_faults(memory + 2 * PAGE), "their neighbour still can");
}

int main(void)
{
    check_kinds();
    check_heap();
    check_stack();
    check_protection();
    return 0;
}
