/* Policies that no kernel can run, because they are told of every reference, or know the future.
 * Each gives a page a worth whenever it is referenced; the page of least worth is replaced. */
#pragma once

#include "vm/policy/policy.h"

struct ideal_policy {
    const char *name;

    /* Optional. The trace has been read. */
    void (*start)(void);

    /* A page's worth after reference number `when`. `before` is 0 if it has just been loaded. */
    uint64_t (*worth)(uint32_t when, uint64_t before);
};

/* All of them, then NULL. */
extern const struct ideal_policy *const ideal_policies[];

/* Returns an ordinary policy that ranks pages by `ideal`. It must hear of each reference. */
const struct policy *ideal_adapt(const struct ideal_policy *ideal);
void ideal_referenced(struct frame *frame, uint32_t when);
