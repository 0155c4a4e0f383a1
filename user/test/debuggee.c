/* Something to stop in. Two functions have pages to themselves, which are not loaded until they are
 * called. Each has a store that faults, and `touch` begins with it. */
#include <stdio.h>

#define ON_ITS_OWN_PAGE __attribute__((noinline, used, aligned(4096), section("apart")))
#define CALLS 3

static char pages[CALLS + 3][4096];

ON_ITS_OWN_PAGE static void touch(volatile char *page)
{
    *page = 1;
}

ON_ITS_OWN_PAGE static int far_away(int number)
{
    volatile int product = number * 7;

    *(volatile char *)pages[CALLS + 1] = 1;
    return product;
}

int main(void)
{
    for (int i = 1; i <= CALLS; i++)
        touch(pages[i]);
    printf("answer %d\n", far_away(6));
    return 0;
}
