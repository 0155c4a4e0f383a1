/* Limits, usage, and what a process can ask about itself and the machine. */
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <sys/times.h>
#include <sys/utsname.h>

#include "abi/abi.h"

#define MIB (1024L * 1024)

static char *map(size_t size)
{
    return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static void limits(void)
{
    struct rlimit limit;

    SHOW(setrlimit(RLIMIT_NOFILE, &(struct rlimit){50, 60}));
    SHOW(setrlimit(RLIMIT_NOFILE, &(struct rlimit){61, 60}));
    SHOW(getrlimit(99, &limit));
    SHOW(prlimit(0x7fffffff, RLIMIT_NOFILE, NULL, &limit));

    pid_t child = fork();
    if (child == 0) {
        getrlimit(RLIMIT_NOFILE, &limit);
        SAY("inherited %ld and %ld", (long)limit.rlim_cur, (long)limit.rlim_max);
        SHOW(setrlimit(RLIMIT_AS, &(struct rlimit){16 * MIB, 16 * MIB}));
        TRY(map(17 * MIB));
        TRY(map(MIB));
        SHOW(setrlimit(RLIMIT_CPU, &(struct rlimit){1, 100}));
        for (;;)
            continue;
    }
    SHOW(abi_wait(child));
}

static void usage(void)
{
    struct rusage before, after, child_usage;
    struct tms ticks;

    getrusage(RUSAGE_CHILDREN, &before);
    SHOW(before.ru_utime.tv_sec * 1000000 + before.ru_utime.tv_usec > 500000);
    times(&ticks);
    SHOW(ticks.tms_cutime > 50);

    pid_t child = fork();
    if (child == 0) {
        char *memory = map(MIB);
        getrusage(RUSAGE_SELF, &before);
        for (long i = 0; i < MIB; i += 4096)
            memory[i] = 1;
        munmap(memory, MIB);
        getrusage(RUSAGE_SELF, &after);
        SHOW(after.ru_minflt > before.ru_minflt);
        _exit(0);
    }
    REQUIRE(wait4(child, NULL, 0, &child_usage) == child);
    SHOW(child_usage.ru_maxrss >= 512 && child_usage.ru_maxrss < 8192);
    getrusage(RUSAGE_CHILDREN, &after);
    SHOW(after.ru_minflt - before.ru_minflt == child_usage.ru_minflt);
    SHOW(getrusage(5, &after));
}

static void identity(void)
{
    char name[16];

    SHOW(prctl(PR_SET_NAME, "a name that is far too long"));
    SHOW(prctl(PR_GET_NAME, name));
    SAY("%s", name);
    SHOW(setpriority(PRIO_PROCESS, 0, 100));
    SHOW(getpriority(PRIO_PROCESS, 0));
    SHOW(getuid() == geteuid() && setuid(getuid()) == 0);
}

static void machine(void)
{
    unsigned char first[1000], second[1000];
    struct utsname names;
    struct sysinfo info;
    cpu_set_t processors;

    SHOW(uname(&names));
    SAY("%s %s", names.sysname, names.machine);
    SHOW(sysinfo(&info) == 0 && info.totalram > 0 && info.totalram >= info.freeram);
    SHOW(sched_getaffinity(0, sizeof(processors), &processors));
    SHOW(CPU_ISSET(sched_getcpu(), &processors) != 0);
    SHOW(sched_setaffinity(0, sizeof(processors), &processors));
    CPU_ZERO(&processors);
    SHOW(sched_setaffinity(0, sizeof(processors), &processors));
    SHOW(getrandom(first, sizeof(first), 0));
    SHOW(getrandom(second, sizeof(second), 0));
    SHOW(memcmp(first + 900, second + 900, 100) != 0);
    SHOW(syscall(SYS_getrandom, 8, 8, 0));
    SHOW(syscall(SYS_uname, 0xffffffff80100000));
    SHOW(syscall(1000));
}

int main(void)
{
    limits();
    usage();
    identity();
    machine();
    return 0;
}
