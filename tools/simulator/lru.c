/* Least recently used, which Comer's Xinu book names in section 10.14. */
#include "tools/simulator/ideal.h"

static uint64_t worth(uint32_t when, uint64_t before)
{
    (void)before;
    return (uint64_t)when + 1;
}

const struct ideal_policy ideal_lru = {.name = "lru", .worth = worth};
