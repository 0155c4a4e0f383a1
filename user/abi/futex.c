/* Futexes between processes, in shared memory. */
#include <limits.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>

#include "abi/abi.h"
#include "sprite.h"

#define WORKERS 4
#define ROUNDS 200

enum {
    WAIT = 0,
    WAKE = 1,
    CMP_REQUEUE = 4,
    WAIT_BITSET = 9,
    WAKE_BITSET = 10
};

static struct {
    int first, second, total;
    struct sprite_lock lock;
} * shared;

static long futex(void *word, int operation, int value, const void *extra, void *other, int third)
{
    return syscall(SYS_futex, word, operation, value, extra, other, third);
}

static void refusals(void)
{
    const struct timespec moment = {0, 2000000};
    int *word = &shared->first;

    SHOW(futex(word, WAIT, 1, NULL, NULL, 0));
    SHOW(futex(word, WAIT, 0, &moment, NULL, 0));
    SHOW(futex(word, WAIT_BITSET, 0, &moment, NULL, 1));
    SHOW(futex(word, WAIT_BITSET, 0, NULL, NULL, 0));
    SHOW(futex(word, WAIT, 0, &(struct timespec){0, -1}, NULL, 0));
    SHOW(futex((char *)word + 1, WAIT, 0, NULL, NULL, 0));
    SHOW(futex(NULL, WAIT, 0, NULL, NULL, 0));
    SHOW(futex(word, WAKE, 1, NULL, NULL, 0));
    SHOW(futex(word, CMP_REQUEUE, 1, NULL, &shared->second, 5));
    SHOW(futex(word, 99, 0, NULL, NULL, 0));
}

/* Moving the sleepers to a second word is also the way to know that all of them sleep. */
static void chosen_sleepers(void)
{
    for (int i = 0; i < WORKERS; i++)
        if (fork() == 0)
            _exit((int)futex(&shared->first, WAIT_BITSET, 0, NULL, NULL, 1 << i));
    for (long moved = 0; moved < WORKERS; usleep(1000))
        moved += futex(&shared->first, CMP_REQUEUE, 0, (void *)INT_MAX, &shared->second, 0);
    SHOW(futex(&shared->first, WAKE, INT_MAX, NULL, NULL, 0));
    SHOW(futex(&shared->second, WAKE_BITSET, INT_MAX, NULL, NULL, 5));
    SHOW(futex(&shared->second, WAKE, 1, NULL, NULL, 0));
    SHOW(futex(&shared->second, WAKE, INT_MAX, NULL, NULL, 0));
    for (int status; wait(&status) > 0;)
        SHOW(status);
}

static void contended_lock(void)
{
    for (int i = 0; i < WORKERS; i++) {
        if (fork() != 0)
            continue;
        for (int round = 0; round < ROUNDS; round++) {
            sprite_lock(&shared->lock);
            int total = shared->total;
            sched_yield();
            shared->total = total + 1;
            sprite_unlock(&shared->lock);
        }
        _exit(0);
    }
    while (wait(NULL) > 0)
        continue;
    SHOW(shared->total);
}

int main(void)
{
    shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(shared != MAP_FAILED);
    refusals();
    chosen_sleepers();
    contended_lock();
    return 0;
}
