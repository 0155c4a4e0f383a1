/* Least frequently used, which Comer's Xinu book names in section 10.14 but does not define. Uses
 * are counted since the page was last loaded, and of equals the least recently used goes first. */
#include "tools/simulator/ideal.h"

static uint64_t worth(uint32_t when, uint64_t before)
{
    uint64_t uses = (before >> 32) + 1;
    return uses << 32 | when;
}

const struct ideal_policy ideal_lfu = {.name = "lfu", .worth = worth};
