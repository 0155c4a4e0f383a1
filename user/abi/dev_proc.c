/* The devices in /dev, and what /proc says of a process. */
#include <dirent.h>
#include <limits.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include "abi/files.h"

static void devices(void)
{
    static const char *const names[] = {"/dev/null", "/dev/zero", "/dev/full"};
    char first[32], second[32];

    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        int device = open(names[i], O_RDWR | O_CREAT | O_TRUNC, 0666);
        struct stat status = status_of_open(device);

        SAY("%s: mode %o, device %lx", names[i], status.st_mode, (long)status.st_rdev);
        show_read(device, 3);
        SHOW(write(device, "abc", 3));
        SHOW(lseek(device, 0, SEEK_SET));
        SHOW(isatty(device));
        close(device);
    }
    int random = open("/dev/urandom", O_RDONLY);
    SHOW(read(random, first, sizeof first) + read(random, second, sizeof second));
    SHOW(memcmp(first, second, sizeof first) != 0);
    close(random);
    TRY(open("/dev/tty", O_RDWR));
    TRY(open("/dev/null/x", O_RDONLY));
}

static void descriptor_links(void)
{
    char target[PATH_MAX] = "", path[PATH_MAX];
    int ends[2];

    SHOW(make_file("file", "by its number"));
    show_file("/dev/fd/3");
    REQUIRE(readlink("/proc/self/fd/3", target, sizeof target - 1) > 0 && realpath("file", path));
    SHOW(strcmp(target, path));
    SHOW(unlink("file"));
    show_file("/proc/self/fd/3");
    show_file("/proc/self/fd/9");

    REQUIRE(pipe(ends) == 0 && dup2(ends[0], STDIN_FILENO) == 0);
    SHOW(write(open("/dev/fd/5", O_WRONLY), "piped", 5));
    show_file("/dev/stdin");
    REQUIRE(readlink("/proc/self/fd/0", target, sizeof target) > 0);
    SHOW(strncmp(target, "pipe:[", 6));
    struct stat status;
    SHOW(stat("/dev/stdin", &status) + S_ISFIFO(status.st_mode));
    SHOW(S_ISLNK(status_of("/proc/self/fd/0").st_mode));
    SHOW(write(open("/dev/stdout", O_WRONLY), "to /dev/stdout\n", 15));

    DIR *folder = opendir("/proc/self/fd");
    for (struct dirent *entry; (entry = readdir(folder));)
        SAY("descriptor %s", entry->d_name);
    closedir(folder);
}

/* The rest of the first line of a file that starts with `start`. */
static const char *line_after(const char *path, const char *start)
{
    static char line[512];
    FILE *file = fopen(path, "r");

    REQUIRE(file);
    while (fgets(line, sizeof line, file) && strncmp(line, start, strlen(start)) != 0)
        line[0] = '\0';
    fclose(file);
    return line[0] ? line + strlen(start) : "";
}

static void about_itself(const char *program)
{
    char start[64];
    int fields = 1;

    SHOW(strcmp(line_after("/proc/self/cmdline", ""), program));
    prctl(PR_SET_NAME, "renamed");
    show_file("/proc/self/comm");
    SAY("%.12s", line_after("/proc/self/status", "State:"));
    SHOW(strtol(line_after("/proc/self/status", "PPid:"), NULL, 10) == getppid());
    snprintf(start, sizeof start, "%d (renamed) R %d ", getpid(), getppid());
    for (const char *at = line_after("/proc/self/stat", start); *at; at++)
        fields += *at == ' ';
    SHOW(fields);

    char *pages = mmap(NULL, 3 * 4096L, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(mprotect(pages + 4096, 4096, PROT_READ | PROT_WRITE) == 0);
    snprintf(start, sizeof start, "%08lx-%08lx ", (long)pages + 4096, (long)pages + 8192);
    SAY("%.21s", line_after("/proc/self/maps", start));
}

static void about_a_child(void)
{
    char path[64];
    siginfo_t info;
    pid_t child = fork();

    if (child == 0)
        _exit(0);
    REQUIRE(waitid(P_PID, child, &info, WEXITED | WNOWAIT) == 0);
    snprintf(path, sizeof path, "/proc/%d/status", child);
    SAY("%.11s", line_after(path, "State:"));
    int status = open(path, O_RDONLY);
    abi_wait(child);
    show_read(status, 9);
    TRY(open(path, O_RDONLY));
}

int main(int argc, char **argv)
{
    (void)argc;
    devices();
    descriptor_links();
    about_itself(argv[0]);
    about_a_child();
}
