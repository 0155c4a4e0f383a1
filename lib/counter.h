/* Counters, each declared once beside the code that it counts. The linker gathers them into the
 * table behind /proc/vmstat and --stats. */
#pragma once

#include "lib/types.h"

struct counter {
    const char *name;
    const uint64_t *value;
};

/* Defines `uint64_t count_NAME`, which is reported as NAME. */
#define COUNTER(name)                                                                              \
    uint64_t count_##name;                                                                         \
    static const struct counter counter_##name = {#name, &count_##name};                           \
    static const struct counter *const counter_entry_##name                                        \
        __attribute__((used, section("counters"))) = &counter_##name

extern const struct counter *const __start_counters[], *const __stop_counters[];

/* Declares `entry`, a pointer to a pointer to each counter in turn. */
/* NOLINTBEGIN(bugprone-macro-parentheses): a declaration can have none */
#define FOR_EACH_COUNTER(entry)                                                                    \
    for (const struct counter *const *entry = __start_counters; entry < __stop_counters; entry++)
/* NOLINTEND(bugprone-macro-parentheses) */
