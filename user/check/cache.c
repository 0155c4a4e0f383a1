/* When a program ends, its code stays as an inactive segment. Exec reuses it unless the file has
 * changed, and the oldest are recycled first (Nelson, section 6). */
#include "check.h"

#include <sys/stat.h>

#define MOST_COPIES 300

/* A copy of this program exits with the digit at the end, which lies in its code. */
static const char edition[] = "the edition of this program: 1";

static char folder[64];

static const char *copy_path(int number)
{
    static char path[sizeof folder + 16];

    snprintf(path, sizeof path, "%s/copy%d", folder, number);
    return path;
}

static int run_copy(int number)
{
    return WEXITSTATUS(run(copy_path(number), "edition"));
}

static bool is_inactive(int number)
{
    struct segment_list list = segments_read();
    const char *name = strrchr(copy_path(number), '/') + 1;
    bool found = false;

    for (size_t i = 0; i < list.count; i++) {
        const char *listed = list.entries[i].name, *slash = strrchr(listed, '/');

        if (strcmp(slash ? slash + 1 : listed, name) == 0)
            found |= segment_is_inactive(&list.entries[i]);
    }
    free(list.entries);
    return found;
}

static void check_reuse(void)
{
    static struct vmstat before, after;

    copy_self(copy_path(0));
    for (int round = 0; round < 2; round++) { /* the first also loads all that this program needs */
        vmstat_read(&before);
        run_copy(0);
        vmstat_read(&after);
        AWAIT(is_inactive(0));
    }
    claim(is_inactive(0), "a program's code outlives its last process");
    claim(vmstat_change(&before, &after, "code_hits") == 1, "a second run finds it");
    claim(vmstat_change(&before, &after, "code_page_ins") == 0, "and loads no code page");
}

/* Changes the digit in the file, and leaves its size and its time of modification as they were. */
static void change_edition(char digit)
{
    struct stat status;
    int file = open(copy_path(0), O_RDWR);

    if (file < 0 || fstat(file, &status) != 0)
        err(2, "%s", copy_path(0));
    char *image = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, file, 0);
    if (image == MAP_FAILED)
        err(2, "cannot map %s", copy_path(0));
    char *text = memmem(image, status.st_size, edition, sizeof edition - 2);
    if (!text || pwrite(file, &digit, 1, text + sizeof edition - 2 - image) != 1 ||
        futimens(file, (struct timespec[]){status.st_atim, status.st_mtim}) != 0)
        err(2, "cannot change %s", copy_path(0));
    munmap(image, status.st_size);
    close(file);
}

static void check_change(void)
{
    for (int digit = 2; digit <= 4; digit++) {
        change_edition((char)('0' + digit));
        claim(run_copy(0) == digit, "after a change to its file, it runs edition %d", digit);
    }
}

/* Returns how many copies it made. */
static int check_recycling(void)
{
    int copies = 1;

    for (; copies < MOST_COPIES && (copies < 3 || is_inactive(1)); copies++) {
        copy_self(copy_path(copies));
        run_copy(copies);
        run_copy(0); /* which keeps it young */
    }
    AWAIT(is_inactive(0));
    claim(!is_inactive(1), "the oldest inactive segment is recycled, after %d programs", copies);
    claim(is_inactive(0) && is_inactive(copies - 1), "those that ran last are kept");
    return copies;
}

int main(int count, char **arguments)
{
    if (count > 1 && strcmp(arguments[1], "edition") == 0)
        return ((const volatile char *)edition)[sizeof edition - 2] - '0';
    snprintf(folder, sizeof folder, "/tmp/check-cache.%d", getpid());
    if (mkdir(folder, 0700) != 0)
        err(2, "%s", folder);
    check_reuse();
    check_change();
    for (int copies = check_recycling(); copies-- > 0;)
        unlink(copy_path(copies));
    return rmdir(folder) != 0;
}
