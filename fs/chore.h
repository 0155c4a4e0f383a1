/* Chores: work that has to wait for the server, left by threads that may not wait. */
#pragma once

#include "lib/list.h"

struct chore {
    struct list link;
    void (*run)(struct chore *chore); /* paging may depend on it, so it must not allocate */
};

/* Makes the thread that does them, one at a time. False if there is no memory. */
bool chores_start(void);

/* Does not sleep. */
void chore_add(struct chore *chore, void (*run)(struct chore *chore));

/* Waits until none is left. */
void chores_finish(void);
