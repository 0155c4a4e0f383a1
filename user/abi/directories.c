/* Listing directories, and the working directory. */
#include <dirent.h>
#include <limits.h>

#include "abi/files.h"

#define MANY 400 /* with long names, more than one message holds */
#define DEPTH 40

static void show_listing(const char *path)
{
    struct dirent **entries;
    int count = scandir(path, &entries, NULL, alphasort);

    for (int i = 0; i < count; i++)
        SAY("%s has type %d", entries[i]->d_name, entries[i]->d_type);
}

static void small(void)
{
    char buffer[256];
    int file = make_file("file", ""), folder = open(".", O_RDONLY);

    REQUIRE(mkdir("folder", 0755) + symlink("file", "link") + mkfifo("fifo", 0644) == 0);
    show_listing(".");
    SHOW(syscall(SYS_getdents64, file, buffer, sizeof buffer));
    SHOW(syscall(SYS_getdents64, folder, buffer, 8));
    SHOW(syscall(SYS_getdents64, folder, nowhere, 256));
    SHOW(syscall(SYS_getdents64, folder, buffer, sizeof buffer));
    SHOW(syscall(SYS_getdents64, folder, buffer, sizeof buffer));
}

static void large(void)
{
    char name[NAME_MAX + 1], middle[NAME_MAX + 1] = "";
    long place = 0, count = 0, sum = 0;
    struct dirent *entry;

    for (int i = 0; i < MANY; i++) {
        snprintf(name, sizeof name, "folder/%0200d", i);
        REQUIRE(link("file", name) == 0);
    }
    DIR *folder = opendir("folder");
    while ((entry = readdir(folder))) {
        sum += strtol(entry->d_name, NULL, 10);
        if (++count == MANY / 2)
            place = telldir(folder);
        if (count == MANY / 2 + 1)
            snprintf(middle, sizeof middle, "%s", entry->d_name);
    }
    SAY("%ld entries, whose names add up to %ld", count, sum);
    seekdir(folder, place);
    SHOW(strcmp(readdir(folder)->d_name, middle));

    rewinddir(folder);
    while ((entry = readdir(folder)))
        REQUIRE(entry->d_name[0] == '.' || unlinkat(dirfd(folder), entry->d_name, 0) == 0);
    closedir(folder);
    SHOW(rmdir("folder"));
}

static void show_directory(size_t top_length)
{
    char path[PATH_MAX];

    SAY("in %s", getcwd(path, sizeof path) ? path + top_length : strerror(errno));
}

static void working_directory(void)
{
    char top[PATH_MAX];
    int start = open(".", O_RDONLY);

    REQUIRE(getcwd(top, sizeof top));
    SHOW(syscall(SYS_getcwd, top, 2));
    SHOW(chdir("file"));
    SHOW(chdir("absent"));
    SHOW(fchdir(open("file", O_RDONLY)));
    SHOW(mkdir("a", 0755) + mkdir("a/b", 0755) + symlink("a/b", "short") + chdir("short"));
    show_directory(strlen(top));
    SHOW(renameat(start, "a", start, "z"));
    show_directory(strlen(top));
    SHOW(rmdir("../b"));
    show_directory(strlen(top));
    TRY(creat("x", 0644));

    SHOW(fchdir(start));
    for (int i = 0; i < DEPTH; i++)
        REQUIRE(mkdir("d", 0755) == 0 && chdir("d") == 0);
    show_directory(strlen(top));
    SHOW(chdir("/../../.."));
    show_directory(0);
}

int main(void)
{
    small();
    large();
    working_directory();
}
