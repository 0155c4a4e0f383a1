/* Fork shares the code, and copies or shares the heap. Exec shares a running program's code
 * (Nelson, sections 2.2 and 3.2). */
#include "check.h"
#include "sprite.h"

#include <sched.h>

#define PAGES 64
#define SHARERS 4
#define ADDITIONS 200

static struct sprite_lock lock;
static long sum;        /* guarded by the lock */
static char *new_pages; /* mapped by a child */

static bool shares_with_parent(int which)
{
    return own_segment(which).id == segment_of(getppid(), which).id;
}

/* The parent only waits while its child runs, so the child may use the C library. */
static void check_fork(enum sprite_heap heap, bool paged_out)
{
    bool shared = heap == SPRITE_SHARE_HEAP;
    char *memory = map_filled(PAGES, 1);
    volatile int on_stack = 1;

    printf("fork that %s the heap, with pages %s:\n", shared ? "shares" : "copies",
           paged_out ? "on the server" : "in memory");
    fflush(stdout);
    if (paged_out)
        push_out(memory, PAGES);
    new_pages = NULL;
    pid_t child = sprite_fork(heap);
    if (child == 0) {
        claim(shares_with_parent(CODE_SEGMENT) && shares_with_parent(HEAP_SEGMENT) == shared &&
                  !shares_with_parent(STACK_SEGMENT),
              "the child has its parent's code, %s heap and its own stack",
              shared ? "its parent's" : "its own");
        claim(on_stack == 1 && pages_match(memory, PAGES, 1), "it reads what the parent wrote");
        on_stack = 2;
        pages_fill(memory, PAGES, 2);
        new_pages = map_filled(PAGES, 3);
        _exit(0);
    }
    wait_for_success(child);
    claim(on_stack == 1 && pages_match(memory, PAGES, shared ? 2 : 1),
          "the parent sees %s of the child's writes", shared ? "the heap's share" : "none");
    if (shared)
        claim(new_pages && pages_match(new_pages, PAGES, 3), "and what the child mapped");
}

static void check_futexes(void)
{
    for (int sharer = 0; sharer < SHARERS; sharer++) {
        if (sprite_fork(SPRITE_SHARE_HEAP) != 0)
            continue;
        for (int i = 0; i < ADDITIONS; i++) {
            sprite_lock(&lock);
            long seen = sum;
            sched_yield(); /* so that the others find the lock held */
            sum = seen + 1;
            sprite_unlock(&lock);
        }
        _exit(0);
    }
    for (int sharer = 0; sharer < SHARERS; sharer++)
        wait_for_success(-1);
    claim(sum == (long)SHARERS * ADDITIONS, "a futex lock keeps %d sharers apart", SHARERS);
}

int main(int count, char **arguments)
{
    if (count > 1 && strcmp(arguments[1], "again") == 0) {
        claim(shares_with_parent(CODE_SEGMENT) && !shares_with_parent(HEAP_SEGMENT),
              "exec of a running program shares its code, among %u",
              own_segment(CODE_SEGMENT).sharers);
        return 0;
    }
    for (int paged_out = 0; paged_out <= 1; paged_out++) {
        check_fork(SPRITE_COPY_HEAP, paged_out);
        check_fork(SPRITE_SHARE_HEAP, paged_out);
    }
    check_futexes();
    return run("/proc/self/exe", "again") != 0;
}
