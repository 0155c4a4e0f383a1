/* fork_cost: prints how the counters change over a fork of a heap that is half on the server, and
 * then over the child's writes to the resident half. */
#include "check/check.h"

#define PAGES 200

static struct vmstat before, after;

static void report(const char *step)
{
    static const char *const names[] = {"cow_copies", "fork_copies", "swap_ins", "swap_outs"};

    vmstat_read(&after);
    printf("%s", step);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        printf(" %s=%lu", names[i], vmstat_change(&before, &after, names[i]));
    putchar('\n');
    fflush(stdout);
    vmstat_read(&before);
}

int main(void)
{
    char *swapped = map_filled(PAGES, 1);

    push_out(swapped, PAGES);
    char *resident = map_filled(PAGES, 2);
    AWAIT(vmstat_now("frames_dirty") == 0);
    for (int i = 0; i < 2; i++) { /* brings this program's own pages back */
        vmstat_read(&before);
        report("idle");
    }

    if (fork_or_exit() == 0) {
        report("fork");
        bool right = pages_match(resident, PAGES, 2);
        report("read");
        pages_fill(resident, PAGES, 3);
        report("write");
        _exit(!(right && pages_match(swapped, PAGES, 1)));
    }
    wait_for_success(-1);
    vmstat_read(&before);
    bool right = pages_match(resident, PAGES, 2);
    pages_fill(resident, PAGES, 4);
    report("alone");
    return !(right && pages_match(swapped, PAGES, 1));
}
