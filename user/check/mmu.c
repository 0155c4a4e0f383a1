/* The Sun-2's MMU has few contexts and few PMEGs, and both are stolen when they run out. PMEGs
 * belong to segments, so sharers share them (Nelson, appendix A.2). */
#include "check.h"
#include "sprite.h"

#include <sys/resource.h>

#define CONTEXTS 8
#define PMEGS 256
#define PMEG_PAGES 16
#define LARGEST_SUN (128 * MEBIBYTE) /* address space */

#define PAGES 64
#define STRETCHES (PMEGS + PMEGS / 8)
#define HELPERS (CONTEXTS + 4)

static long own_faults(void)
{
    struct rusage use;

    getrusage(RUSAGE_SELF, &use);
    return use.ru_minflt + use.ru_majflt;
}

/* The faults that it takes to read what pages_fill wrote. */
static long faults_to_read(const char *memory, uint64_t seed)
{
    long before = own_faults();

    if (!pages_match(memory, PAGES, seed))
        claim(false, "the pages hold what was written");
    return own_faults() - before;
}

static void check_one_fault_for_all(void)
{
    char *memory = map_pages(PAGES);

    if (sprite_fork(SPRITE_SHARE_HEAP) == 0) {
        pages_fill(memory, PAGES, 1);
        _exit(0);
    }
    wait_for_success(-1);
    long faults = faults_to_read(memory, 1);
    claim(faults < SLACK, "one sharer's faults validate pages for all: %ld faults for %d pages",
          faults, PAGES);
}

/* A helper is a process that answers each byte that it is sent. */
static int questions[HELPERS][2], answers[2];

static void start_helpers(void)
{
    char byte;

    if (pipe(answers) != 0)
        err(2, "pipe");
    for (int i = 0; i < HELPERS; i++) {
        if (pipe(questions[i]) != 0)
            err(2, "pipe");
        if (fork_or_exit() != 0)
            continue;
        for (int earlier = 0; earlier <= i; earlier++)
            close(questions[earlier][1]);
        while (read(questions[i][0], &byte, 1) == 1 && write(answers[1], &byte, 1) == 1)
            continue;
        _exit(0);
    }
}

static void ask(int count)
{
    char byte = 0;

    for (int i = 0; i < count; i++)
        if (write(questions[i][1], &byte, 1) != 1 || read(answers[0], &byte, 1) != 1)
            err(2, "a helper does not answer");
}

static uint64_t steals_to_ask(int count, int rounds)
{
    ask(count);
    uint64_t before = vmstat_now("context_steals");
    while (rounds-- > 0)
        ask(count);
    return vmstat_now("context_steals") - before;
}

static void check_contexts(void)
{
    const int rounds = 10;

    start_helpers();
    ask(HELPERS);
    steals_to_ask(CONTEXTS - 2, rounds); /* meanwhile the others go back to sleep */
    claim(steals_to_ask(CONTEXTS - 2, rounds) == 0,
          "%d processes keep their contexts: the eighth is the kernel's", CONTEXTS - 1);
    uint64_t steals = steals_to_ask(CONTEXTS - 1, rounds);
    claim(steals == (uint64_t)(CONTEXTS - 1) * rounds,
          "with one more, each in turn steals the least recently used: %lu steals", steals);

    /* The helpers all run while this process sleeps. */
    char *memory = map_filled(PAGES, 2), byte;
    steals = vmstat_now("context_steals");
    close(answers[1]);
    for (int i = 0; i < HELPERS; i++)
        if (write(questions[i][1], "", 1) != 1)
            err(2, "write");
    AWAIT(usleep(10 * STEP_MICROSECONDS) == 0 && vmstat_now("context_steals") > steals + CONTEXTS);
    long faults = faults_to_read(memory, 2);
    claim(faults < SLACK, "PMEGs outlive a stolen context: %ld faults for %d pages", faults, PAGES);

    for (int i = 0; i < HELPERS; i++)
        close(questions[i][1]);
    while (read(answers[0], &byte, 1) == 1 || wait(NULL) > 0)
        continue;
}

/* One page in each stretch of sixteen needs few frames, but a PMEG each. */
static void fill_sparse(char *memory, uint64_t seed)
{
    for (size_t i = 0; i < STRETCHES; i++)
        page_fill(memory + i * PMEG_PAGES * PAGE, page_stamp(seed, i, 0));
}

static bool sparse_matches(const char *memory, uint64_t seed)
{
    for (size_t i = 0; i < STRETCHES; i++)
        if (!page_matches(memory + i * PMEG_PAGES * PAGE, page_stamp(seed, i, 0)))
            return false;
    return true;
}

static void check_pmegs(void)
{
    size_t span = (size_t)STRETCHES * PMEG_PAGES;
    char *memory = map_pages(span);
    uint64_t steals = vmstat_now("pmeg_steals");

    fill_sparse(memory, 3);
    steals = vmstat_now("pmeg_steals") - steals;
    claim(steals >= STRETCHES - PMEGS, "%d stretches of 64 KiB steal %lu PMEGs", STRETCHES, steals);

    /* Once they are clean, only the modified bits tell that the pages were written again. */
    push_out(memory, span);
    claim(sparse_matches(memory, 3), "their pages come back from the server");
    if (sprite_fork(SPRITE_SHARE_HEAP) == 0) {
        fill_sparse(memory, 4);
        _exit(0);
    }
    wait_for_success(-1);
    claim(sparse_matches(memory, 4), "a PMEG that one sharer steals leaves the other's context");
    push_out(memory, span);
    claim(sparse_matches(memory, 4), "no modified bit is lost with a stolen PMEG");
}

int main(void)
{
    check_one_fault_for_all();
    if ((uintptr_t)__builtin_frame_address(0) >= LARGEST_SUN) {
        puts("To see contexts and PMEGs stolen, boot with --mmu sun2 --frames 512.");
        return 0;
    }
    check_contexts();
    check_pmegs();
    return 0;
}
