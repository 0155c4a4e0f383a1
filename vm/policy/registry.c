/* The policies that `--policy` can name. A new one is a file in this folder and a line here. */
#include "vm/policy/policy.h"

#define POLICIES(X)                                                                                \
    X(sprite)

#define DECLARE(name) extern const struct policy policy_##name;
POLICIES(DECLARE)

#define ADDRESS(name) &policy_##name,
const struct policy *const policies[] = {POLICIES(ADDRESS) NULL};
