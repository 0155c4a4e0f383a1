/* usage: simulation [seed=N] [runs=N] [actions=N] [policy=NAME] [mmu=NAME] [frames=N] [paper=0|1]
 *                   [hazards=PERCENT] [hiccups=0|1] [scatter=0|1] [loops=0|1] [read_around=PAGES]
 *                   [trace=FILE] [verbose=1]
 *
 * Boots a machine for each seed in turn; the seed chooses whatever is not given. A run that passes
 * prints its counters, and a last line says that all did. The first that fails prints why, and the
 * arguments that repeat it. */
#include <err.h>
#include <regex.h>
#include <sanitizer/common_interface_defs.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "dev/channel.h"
#include "dev/trace.h"
#include "kernel/log.h"
#include "lib/counter.h"
#include "lib/setting.h"
#include "lib/string.h"
#include "tests/host/simulation/simulation.h"
#include "vm/extras/compress/codec.h"
#include "vm/policy/policy.h"

#define SECONDS_A_STEP 2 /* of the host's processor; more is a loop that never sleeps */

struct hazards hazards;
bool verbose;

static char **arguments;
static uint64_t random_state;
static FILE *trace_file;

/* Every block of the VM's is counted at the end, and the model's are meant to stay. */
const char *__asan_default_options(void)
{
    return "detect_leaks=0:detect_stack_use_after_return=0:quarantine_size_mb=16";
}

/* SplitMix64 */
unsigned random_below(unsigned limit)
{
    uint64_t bits = random_state += 0x9e3779b97f4a7c15;

    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return (unsigned)((bits ^ bits >> 31) % limit);
}

bool one_in(unsigned odds)
{
    return random_below(odds) == 0;
}

static void say(const char *format, va_list values)
{
    fprintf(stderr, "step %lu, %s: ", steps, current_thread ? current_thread->name : "idle");
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
}

void narrate(const char *format, ...)
{
    va_list values;

    va_start(values, format);
    if (verbose)
        say(format, values);
    va_end(values);
}

void log_line(const char *format, ...)
{
    char line[256];
    va_list values;

    va_start(values, format);
    vsnprintf(line, sizeof(line), format, values);
    va_end(values);
    narrate("%s", line);
    files_read_log(line);
}

void panic(const char *format, ...)
{
    va_list values;

    va_start(values, format);
    say(format, values);
    va_end(values);
    if (verbose)
        __sanitizer_print_stack_trace();
    trace_stop();
    exit(EXIT_FAILURE);
}

bool channel_send(enum channel_stream stream, const void *bytes, size_t size)
{
    return stream == CHANNEL_TRACE && fwrite(bytes, 1, size, trace_file) == size;
}

static const char *text_argument(const char *name, const char *otherwise)
{
    size_t length = strlen(name);

    for (char **each = arguments; *each; each++)
        if (strncmp(*each, name, length) == 0 && (*each)[length] == '=')
            return *each + length + 1;
    return otherwise;
}

static unsigned number_argument(const char *name, unsigned otherwise)
{
    const char *text = text_argument(name, NULL);

    return text ? (unsigned)strtoul(text, NULL, 10) : otherwise;
}

static void check_argument(const char *word)
{
    static const char usage[] =
        "^((seed|runs|actions|frames|cpus|paper|hazards|hiccups|compress|read_around|scatter|loops|"
        "verbose)=[0-9]{1,9}|(policy|mmu|trace)=.+)$";
    regex_t pattern;

    if (regcomp(&pattern, usage, REG_EXTENDED) || regexec(&pattern, word, 0, NULL, 0))
        errx(2, "'%s' is not understood: docs/simulation.md lists the arguments", word);
    regfree(&pattern);
}

/* As the kernel's command line would, except that any extra may also be off by itself. */
static void choose_settings(bool paper, const char *policy)
{
    bool is_default = strcmp(policy, policies[0]->name) == 0;

    FOR_EACH_SETTING (entry) {
        const struct setting *setting = *entry;
        bool is_off = paper || one_in(8) || (setting->kind == SETTING_SPECULATIVE && !is_default);

        if (setting->kind != SETTING_PLAIN && is_off)
            *setting->value = 0;
    }
}

static void boot(void *unused)
{
    static const char *const mmus[] = {"sun2", "sun3", "wide", "sun2-unix", "vax", "x86"};
    static const unsigned sizes[] = {VM_MIN_FRAMES, VM_MIN_FRAMES, 96, 128, 256, 1024};
    unsigned policy_count = 1;

    (void)unused;
    while (policies[policy_count])
        policy_count++;
    const char *mmu = text_argument("mmu", mmus[random_below(ARRAY_LENGTH(mmus))]);
    const char *policy = text_argument("policy", policies[random_below(policy_count)]->name);
    unsigned frames = number_argument("frames", sizes[random_below(ARRAY_LENGTH(sizes))]);
    const char *trace = text_argument("trace", NULL);
    bool paper = number_argument("paper", one_in(4));
    unsigned danger = number_argument("hazards", one_in(3) ? 0 : 40);

    hazards.kills = random_below(100) < danger;
    hazards.outages = random_below(100) < danger;
    hazards.full_disk = random_below(100) < danger;
    hazards.hiccups = number_argument("hiccups", random_below(100) < danger);
    hazards.damage = random_below(100) < danger;
    hazards.no_memory = random_below(100) < danger;
    narrate("mmu %s, policy %s, %u frames, paper %d", mmu, policy, frames, paper);
    choose_settings(paper, policy);
    setting_compress = number_argument("compress", paper || one_in(2) ? 0 : 90 >> random_below(6));
    setting_read_around = number_argument("read_around", (unsigned)setting_read_around);
    setting_unix_swap = one_in(8) ? 1U << 30 : 0;

    memory_start(frames);
    server_start();
    if (trace) {
        trace_file = fopen(trace, "w");
        EXPECT(trace_file, "cannot write %s", trace);
        trace_start();
    }
    EXPECT(mmu_init(mmu), "no MMU is called %s", mmu);
    const char *problem = vm_init(policy);
    if (!problem)
        problem = kernel_frames_init(frames);
    EXPECT(!problem, "%s", problem);
    full_disk_kill = processes_kill;
    vm_start();

    bool loops = number_argument("loops", one_in(8));
    processes_run(number_argument("actions", 2000), number_argument("scatter", one_in(8)), loops);
    vm_drain();
    check_end();
    trace_stop();
}

static void watch(int signal)
{
    static uint64_t seen = UINT64_MAX;

    (void)signal;
    verbose |= steps == seen; /* for the backtrace */
    EXPECT(steps != seen, "a loop never sleeps");
    seen = steps;
}

static _Noreturn void run(unsigned seed)
{
    struct timeval period = {.tv_sec = SECONDS_A_STEP};

    prctl(PR_SET_PDEATHSIG, SIGKILL);
    sigaction(SIGVTALRM, &(struct sigaction){.sa_handler = watch, .sa_flags = SA_RESTART}, NULL);
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){period, period}, NULL);
    random_state = seed;
    parallel_start(number_argument("cpus", seed % 4 ? 1 : 2 + seed / 4 % 3));
    scheduler_run(boot, check_step);

    printf("seed=%u steps=%lu server_refusals=%lu server_hiccups=%lu server_damages=%lu "
           "heap_refusals=%lu parallel_stores=%lu",
           seed, steps, server_refusals, server_hiccups, server_damages, heap_refusals,
           parallel_stores);
    FOR_EACH_COUNTER (entry)
        printf(" %s=%lu", (*entry)->name, *(*entry)->value);
    putchar('\n');
    exit(EXIT_SUCCESS);
}

/* Each run has a process of its own, since a kernel's variables start afresh only at boot. */
static bool passes(unsigned seed)
{
    int status = -1;

    if (fork() == 0)
        run(seed);
    wait(&status);
    return status == 0;
}

int main(int count, char **words)
{
    for (int i = 1; i < count; i++)
        check_argument(words[i]);
    arguments = words + 1;
    verbose = number_argument("verbose", false);

    unsigned first = number_argument("seed", 1);
    unsigned runs = number_argument("runs", 1);
    for (unsigned seed = first; seed - first < runs; seed++) {
        if (passes(seed))
            continue;
        fprintf(stderr, "FAILED; repeat it with: make simulate ARGS='seed=%u verbose=1", seed);
        for (int i = 1; i < count; i++)
            if (strncmp(words[i], "seed=", 5) != 0 && strncmp(words[i], "runs=", 5) != 0 &&
                strncmp(words[i], "verbose=", 8) != 0)
                fprintf(stderr, " %s", words[i]);
        fputs("'\n", stderr);
        return EXIT_FAILURE;
    }
    printf("passed: the VM agreed with the model in %u run%s from seed %u\n", runs,
           runs == 1 ? "" : "s", first);
    return EXIT_SUCCESS;
}
