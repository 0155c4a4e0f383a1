/* Belady's optimum, as in section 10.14 of Comer's Xinu book: replace the page whose next reference
 * is farthest off. One pass backwards over the trace finds every next reference. It is optimal in
 * faults, not in writebacks. Of pages that are never used again, the least recently used goes. */
#include <stdlib.h>

#include "tools/simulator/host.h"
#include "tools/simulator/ideal.h"
#include "tools/simulator/references.h"

static uint32_t *next_use; /* for each reference; 0 if it is its page's last */

static void start(void)
{
    uint32_t *upcoming = memory_set_aside(references.page_count * sizeof(uint32_t));
    next_use = memory_set_aside(references.count * sizeof(uint32_t));
    for (uint32_t when = references.count; when--;) {
        uint32_t page = references.items[when].page;
        next_use[when] = upcoming[page];
        upcoming[page] = when;
    }
    free(upcoming);
}

static uint64_t worth(uint32_t when, uint64_t before)
{
    (void)before;
    return next_use[when] ? 2UL * MAX_REFERENCES + 1 - next_use[when] : (uint64_t)when + 1;
}

const struct ideal_policy ideal_opt = {.name = "opt", .start = start, .worth = worth};
