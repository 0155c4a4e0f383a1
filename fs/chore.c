/* The thread that does the chores. */
#include "fs/chore.h"

#include "kernel/thread.h"

/* Guarded by chore_lock. */
static struct lock chore_lock = LOCK_INIT(chore_lock);
static struct condition changed = CONDITION_INIT(changed);
static struct list chores = LIST_INIT(chores);
static unsigned unfinished;

static void run_chores(void *unused)
{
    (void)unused;
    lock_acquire(&chore_lock);
    for (;;) {
        while (list_is_empty(&chores))
            condition_wait(&changed, &chore_lock, WAIT_ALWAYS);

        struct chore *chore = CONTAINER_OF(chores.next, struct chore, link);
        list_remove(&chore->link);
        lock_release(&chore_lock);
        chore->run(chore);
        lock_acquire(&chore_lock);
        unfinished--;
        condition_broadcast(&changed);
    }
}

bool chores_start(void)
{
    return thread_create("chores", run_chores, NULL) != NULL;
}

void chore_add(struct chore *chore, void (*run)(struct chore *chore))
{
    lock_acquire(&chore_lock);
    chore->run = run;
    list_append(&chores, &chore->link);
    unfinished++;
    condition_broadcast(&changed);
    lock_release(&chore_lock);
}

void chores_finish(void)
{
    lock_acquire(&chore_lock);
    while (unfinished)
        condition_wait(&changed, &chore_lock, WAIT_ALWAYS);
    lock_release(&chore_lock);
}
