/* primes: counts the primes below a limit, with several processes on one shared heap.
 *
 * The sieve is cut into blocks. Each worker allocates and sieves its share of them, then counts
 * the share of its neighbour, so every byte is written by one process and read by another. The
 * parent checks the total by a method that needs no sieve. */
#include "lib/arguments.h"
#include "sprite.h"

#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/wait.h>

#define BLOCK 100000 /* numbers, one byte each */
#define MAX_LIMIT 2000000000
#define MAX_WORKERS 256

static const char usage[] =
    "usage: primes [-j WORKERS] [LIMIT]\n"
    "Counts the primes below LIMIT (10000000) in LIMIT bytes of a heap that WORKERS (12) share.\n";

/* Globals lie in the heap, so all workers see the same ones. */
static long limit = 10000000, workers = 12, block_count;
static bool **composite; /* one array for each block */
static atomic_int started, sieved;

static struct sprite_lock lock; /* guards `total` and the C library */
static long total;

static long block_size(long block)
{
    return limit - block * BLOCK < BLOCK ? limit - block * BLOCK : BLOCK;
}

static void *allocate(size_t count, size_t size)
{
    sprite_lock(&lock);
    void *memory = calloc(count, size);
    if (!memory) {
        warn("cannot allocate %zu bytes", count * size);
        sprite_unlock(&lock);
        _exit(2);
    }
    sprite_unlock(&lock);
    return memory;
}

static void sieve(long block)
{
    long first = block * BLOCK, size = block_size(block);
    bool *marks = composite[block] = allocate(size, sizeof(bool));

    for (long factor = 2; factor * factor < first + size; factor += factor == 2 ? 1 : 2) {
        long multiple = (first + factor - 1) / factor * factor;

        if (multiple < factor * factor)
            multiple = factor * factor;
        for (long i = multiple - first; i < size; i += factor)
            marks[i] = true;
    }
}

static void count_block(long block)
{
    long found = 0, size = block_size(block);

    for (long i = block == 0 ? 2 : 0; i < size; i++)
        found += !composite[block][i];
    sprite_lock(&lock);
    total += found;
    sprite_unlock(&lock);
}

static void work(long worker)
{
    sprite_meet(&started, (int)workers);
    for (long block = worker; block < block_count; block += workers)
        sieve(block);
    sprite_meet(&sieved, (int)workers);
    for (long block = (worker + 1) % workers; block < block_count; block += workers)
        count_block(block);
}

/* Legendre's recurrence. After the round for each prime, small[v] and large[i] say how many of
 * the numbers from 2 to v, and from 2 to last / i, are prime or have no factor up to that prime. */
static long primes_up_to(long last)
{
    long root = 1;

    while ((root + 1) * (root + 1) <= last)
        root++;
    long *small = allocate(2 * (root + 1), sizeof(long)), *large = small + root + 1;
    for (long i = 1; i <= root; i++) {
        small[i] = i - 1;
        large[i] = last / i - 1;
    }
    for (long prime = 2; prime <= root; prime++) {
        long below = small[prime - 1];

        if (small[prime] == below)
            continue;
        for (long i = 1; i <= root && last / i >= prime * prime; i++)
            large[i] -= (i * prime <= root ? large[i * prime] : small[last / (i * prime)]) - below;
        for (long value = root; value >= prime * prime; value--)
            small[value] -= small[value / prime] - below;
    }
    long count = large[1];
    free(small);
    return count;
}

/* The others would wait for ever for a worker that is missing. */
static void give_up(const pid_t *children, long count, const char *why)
{
    for (long i = 0; i < count; i++)
        kill(children[i], SIGKILL);
    while (wait(NULL) > 0)
        continue;
    errx(2, "%s", why);
}

static void run_workers(void)
{
    pid_t children[MAX_WORKERS];
    int status;

    for (long worker = 0; worker < workers; worker++) {
        children[worker] = sprite_fork(SPRITE_SHARE_HEAP);
        if (children[worker] < 0)
            give_up(children, worker, "cannot fork with a shared heap");
        if (children[worker] == 0) {
            work(worker);
            _exit(0);
        }
    }
    for (long ended = 0; ended < workers; ended++)
        if (wait(&status) < 0 || status != 0)
            give_up(children, workers, "a worker failed");
}

int main(int count, char **arguments)
{
    int option;

    while ((option = getopt(count, arguments, "j:")) == 'j')
        workers = (long)parse_number("-j", optarg, 1, MAX_WORKERS);
    if (option != -1 || optind + 1 < count) {
        fputs(usage, stderr);
        return 2;
    }
    if (optind < count)
        limit = (long)parse_number("the limit", arguments[optind], 2, MAX_LIMIT);
    block_count = (limit + BLOCK - 1) / BLOCK;
    composite = allocate(block_count, sizeof *composite);
    run_workers();

    long expected = primes_up_to(limit - 1);
    if (total != expected)
        errx(1, "WRONG ANSWER: %ld primes below %ld, not %ld", total, limit, expected);
    printf("primes: ok, %ld below %ld, by %ld processes on one heap\n", total, limit, workers);
    return 0;
}
