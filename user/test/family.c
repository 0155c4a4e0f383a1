/* family: a heap of twice the machine's frames is inherited by two children and two grandchildren,
 * which all run at once. Each rewrites a part of its own, and nobody may see another's writes. */
#include "lib/child.h"
#include "lib/pages.h"
#include "lib/vmstat.h"

#include <stdio.h>

static char *memory;
static size_t pages;

/* Members 1 and 2 are the children of member 0, and member N + 2 is the child of member N. */
static uint64_t stamp(size_t page, unsigned member)
{
    bool is_own = member && page % 4 == member % 4;

    return page_stamp(is_own ? member : 0, page, 0);
}

static void live(unsigned member)
{
    for (size_t page = member % 4; member && page < pages; page += 4)
        page_fill(memory + page * PAGE, stamp(page, member));
    for (size_t page = 0; page < pages; page++)
        if (!page_matches(memory + page * PAGE, stamp(page, member)))
            errx(1, "member %u has the wrong page %zu", member, page);
}

int main(void)
{
    pages = 2 * vmstat_now("frames_total");
    if (!(memory = aligned_alloc(PAGE, pages * PAGE)))
        err(2, "aligned_alloc");
    pages_fill(memory, pages, 0);

    for (unsigned child = 1; child <= 2; child++) {
        if (fork_or_exit() > 0)
            continue;
        pid_t grandchild = fork_or_exit();
        live(grandchild ? child : child + 2);
        if (grandchild)
            wait_for_success(grandchild);
        return 0;
    }
    wait_for_success(-1);
    wait_for_success(-1);
    live(0);
    puts("family: ok");
    return 0;
}
