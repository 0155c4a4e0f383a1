/* new_memory: every kind of new memory holds zeros, though all frames held something just before;
 * and nothing but its own mappings is within a program's reach. */
#include "check/check.h"

#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/syscall.h>

#define PAGES 40

static _Alignas(PAGE) char bss[PAGES * PAGE];
static sigjmp_buf recovery;

static void soil_frames(void)
{
    if (fork_or_exit() == 0) {
        map_filled(2 * vmstat_now("frames_total"), 1);
        _exit(0);
    }
    wait_for_success(-1);
}

static char *map(size_t pages, int flags, int file)
{
    char *memory = mmap(NULL, pages * PAGE, PROT_READ | PROT_WRITE, flags, file, 0);

    if (memory == MAP_FAILED)
        err(2, "mmap");
    return memory;
}

/* Half of the pages are first read, and half first written. Then all go out and come back. */
static void check_zeros(const char *what, char *memory, size_t pages)
{
    soil_frames();
    for (size_t page = 0; page < pages; page += 2)
        *(volatile char *)(memory + page * PAGE) = 0;
    bool at_first = pages_are_zero(memory, pages);
    soil_frames();
    claim(at_first && pages_are_zero(memory, pages), "%s holds zeros", what);
}

__attribute__((noinline)) static void check_stack(void)
{
    char space[2 * PAGES * PAGE], *deepest = space + -(size_t)space % PAGE;

    __asm__("" : "+r"(deepest)); /* the compiler must not know that it was never written */
    check_zeros("a growing stack", deepest + 4 * PAGE, PAGES);
}

static void check_files(void)
{
    int file = open("/tmp/new_memory", O_RDWR | O_CREAT | O_EXCL, 0600);

    if (file < 0 || unlink("/tmp/new_memory") != 0 || pwrite(file, "", 1, PAGES * PAGE - 99) != 1)
        err(2, "/tmp/new_memory");
    check_zeros("a private view of a file's hole and tail", map(PAGES, MAP_PRIVATE, file), PAGES);
    check_zeros("a shared view of them", map(PAGES, MAP_SHARED, file), PAGES);
}

static void recover(int number)
{
    siglongjmp(recovery, number);
}

static bool is_out_of_reach(uintptr_t address, int pipe_end)
{
    if (sigsetjmp(recovery, 1) == 0) {
        (void)*(volatile char *)address;
        return false;
    }
    return write(pipe_end, (void *)address, 1) == -1 && errno == EFAULT;
}

static void check_reach(void)
{
    static const uintptr_t places[] = {
        1,
        0x0000800000000000, /* no address at all */
        0xffff800000000000, /* the start of the kernel's half */
        0xffffff0000000000, /* its heap */
        0xffffff8000000000, /* all physical memory */
        0xffffffff80000000, /* its code and data */
    };
    int ends[2];
    bool sealed = pipe(ends) == 0;

    signal(SIGSEGV, recover);
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        for (uintptr_t offset = 0; offset < 4 * MEBIBYTE; offset += 16 * PAGE)
            sealed &= is_out_of_reach(places[i] + offset, ends[1]);
    claim(sealed, "the kernel's memory is out of reach");

    /* A child's new mapping lies at an address that its parent does not have. */
    char **told = (char **)map(1, MAP_SHARED | MAP_ANONYMOUS, -1);
    pid_t child = fork_or_exit();
    if (child == 0) {
        *told = map_filled(1, 2);
        kill(getpid(), SIGSTOP);
    }
    waitpid(child, NULL, WUNTRACED);
    claim(is_out_of_reach((uintptr_t)*told, ends[1]), "so is another process's");
    kill(child, SIGKILL);
}

int main(void)
{
    char *old_break = (char *)syscall(SYS_brk, 0), *start = old_break + -(size_t)old_break % PAGE;

    syscall(SYS_brk, start + PAGES * PAGE);
    check_zeros("the break's memory", start, PAGES);
    check_zeros("bss", bss, PAGES);
    check_zeros("a private mapping", map_pages(PAGES), PAGES);
    check_zeros("a shared mapping", map(PAGES, MAP_SHARED | MAP_ANONYMOUS, -1), PAGES);

    char *reused = map_filled(PAGES, 3);
    push_out(reused, PAGES);
    munmap(reused, PAGES * PAGE);
    check_zeros("a mapping where swapped pages were", map_pages(PAGES), PAGES);
    check_stack();
    check_files();
    check_reach();
    return 0;
}
