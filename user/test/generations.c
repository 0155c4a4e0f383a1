/* generations COUNT: each process forks its successor and exits. All inherit one array, which began
 * on the server, and each rewrites a page of it. What the kernel holds for the line must not grow,
 * so it is printed for an early generation and for the last. */
#include "check/check.h"
#include "lib/arguments.h"
#include "lib/sweep.h"

#define PAGES 128
#define CHANGING_PAGES (PAGES / 2) /* the others stay as the first generation left them */
#define PAGINGS 10                 /* generations that push all pages out again */
#define SETTLED_SEGMENTS 12

static void report(void)
{
    AWAIT(vmstat_now("segments") <= SETTLED_SEGMENTS); /* the dead are removed in the background */
    printf("segments=%lu swap_files=%lu frames_kernel=%lu swapped=%u\n", vmstat_now("segments"),
           vmstat_now("swap_files"), vmstat_now("frames_kernel"),
           own_segment(HEAP_SEGMENT).swapped);
    fflush(stdout);
}

static void run_generations(size_t count)
{
    struct array array = array_create(PAGES, 1);

    array_fill(&array);
    for (size_t generation = 0; generation < count; generation++) {
        if (generation % (count / PAGINGS) == 0)
            push_out(array.memory, PAGES);
        if (generation == count / PAGINGS + 1)
            report();
        if (fork_or_exit() != 0)
            _exit(0);
        array_touch(&array, random_next(&array.random) % CHANGING_PAGES, 100);
    }
    report();
    array_sweep(&array, FORWARD, 0);
    array_destroy(&array);
}

int main(int count, char **arguments)
{
    int done[2];
    char byte;

    if (count != 2 || pipe(done) != 0)
        errx(2, "usage: generations COUNT");
    if (fork_or_exit() == 0) {
        run_generations(parse_number("COUNT", arguments[1], 2UL * PAGINGS, UINT32_MAX));
        _exit(write(done[1], "", 1) != 1);
    }
    close(done[1]);
    wait_for_success(-1);
    return read(done[0], &byte, 1) != 1;
}
