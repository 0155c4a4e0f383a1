/* Processes that use the same names at once. Each call takes effect at one instant, however long
 * the server takes over it. */
#include "abi/files.h"

#define RACERS 4
#define ROUNDS 40
#define NAME_SIZE 32
#define NO_REPLACING 1 /* RENAME_NOREPLACE, which not every C library has */

/* The round's names: one that all racers share, and one for each. */
static char shared[NAME_SIZE], own[NAME_SIZE];

static void choose_names(const char *prefix, int racer, int round)
{
    snprintf(shared, sizeof shared, "%s-%d", prefix, round);
    snprintf(own, sizeof own, "%s-%d-%d", prefix, round, racer);
}

/* Has every racer take a step in every round, and returns how many steps said true. */
static int race(const char *prefix, bool (*step)(int racer))
{
    pid_t racers[RACERS];
    int count = 0;

    for (int racer = 0; racer < RACERS; racer++) {
        racers[racer] = fork();
        if (racers[racer] != 0)
            continue;
        for (int round = 0; round < ROUNDS; round++) {
            choose_names(prefix, racer, round);
            count += step(racer);
        }
        _exit(2 * count); /* a failed REQUIRE is odd */
    }
    for (int racer = 0; racer < RACERS; racer++) {
        int status = abi_wait(racers[racer]);

        REQUIRE(status % 2 == 0);
        count += status / 2;
    }
    return count;
}

static bool can_open(const char *path, int flags)
{
    int file = open(path, flags, 0644);

    return file >= 0 && close(file) == 0;
}

static bool replace_or_use(int racer)
{
    if (racer % 2)
        return can_open("target", O_RDONLY) && access("target", R_OK) == 0 &&
               chmod("target", 0644) == 0 && truncate("target", 1) == 0;

    int file = make_file(own, "new");
    return rename(own, "target") == 0 && close(file) == 0;
}

static bool create_and_remove(int racer)
{
    int file = open("fleeting", O_RDWR | O_CREAT, 0644);

    (void)racer;
    return file >= 0 && (unlink("fleeting") == 0 || errno == ENOENT) && close(file) == 0;
}

static bool make_and_remove_directory(int racer)
{
    (void)racer;
    return (mkdir("folder", 0755) == 0 || errno == EEXIST) &&
           (rmdir("folder") == 0 || errno == ENOENT);
}

static bool take_away(int racer)
{
    return (racer % 2 ? rmdir(shared) : rename(shared, own)) == 0;
}

static bool occupy(int racer)
{
    close(make_file(own, ""));
    if (racer % 2)
        return link(own, shared) == 0;
    return syscall(SYS_renameat2, AT_FDCWD, own, AT_FDCWD, shared, NO_REPLACING) == 0;
}

int main(void)
{
    /* All of these steps succeed. */
    close(make_file("target", "old"));
    SHOW(race("draft", replace_or_use));
    SHOW(race("", create_and_remove));
    SHOW(race("", make_and_remove_directory));

    /* Each round of these has one winner. */
    for (int round = 0; round < ROUNDS; round++) {
        choose_names("job", 0, round);
        REQUIRE(mkdir(shared, 0755) == 0);
    }
    SHOW(race("job", take_away));
    SHOW(race("seat", occupy));
}
