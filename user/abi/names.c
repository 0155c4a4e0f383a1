/* Paths, links, renames and removals, also of files that are open. */
#include <limits.h>

#include "abi/files.h"

#define NOREPLACE 1

static void opening(void)
{
    char name[PATH_MAX + 1] = "";

    close(make_file("file", "text"));
    SHOW(mkdir("folder/", 0755));
    TRY(open("", O_RDONLY));
    TRY(open(nowhere, O_RDONLY));
    TRY(open("absent", O_RDONLY));
    TRY(open("absent/x", O_WRONLY | O_CREAT, 0644));
    TRY(open("absent/../file", O_RDONLY));
    TRY(open("file/x", O_RDONLY));
    TRY(open("file/", O_RDONLY));
    TRY(open("file/.", O_RDONLY));
    TRY(open("file", O_RDONLY | O_DIRECTORY));
    TRY(open("file", O_WRONLY | O_CREAT | O_EXCL, 0644));
    TRY(open("new/", O_WRONLY | O_CREAT, 0644));
    TRY(open("folder", O_WRONLY));
    TRY(open("folder", O_RDONLY | O_CREAT, 0644));
    show_file(".//folder/./../file");
    TRY(open(memset(name, 'n', NAME_MAX), O_WRONLY | O_CREAT, 0644));
    TRY(open(memset(name, 'n', NAME_MAX + 1), O_WRONLY | O_CREAT, 0644));
    TRY(open(memset(name, '/', PATH_MAX - 1), O_RDONLY));
    TRY(open(memset(name, '/', PATH_MAX), O_RDONLY));
    close(make_file("two words, naïve 頁\n", "odd name"));
    show_file("two words, naïve 頁\n");

    int folder = open("folder", O_PATH), file = open("file", O_RDONLY);
    show_read(openat(folder, "../file", O_RDONLY), 9);
    TRY(openat(file, "x", O_RDONLY));
    TRY(openat(99, "x", O_RDONLY));
    TRY(openat(99, "/", O_RDONLY));
}

static void symbolic_links(void)
{
    char target[8] = "";

    SHOW(symlink("../file", "folder/up") + symlink("folder", "way") + symlink("loop", "loop"));
    SHOW(symlink("made", "dangling"));
    SHOW(symlink("x", "dangling"));
    SHOW(symlink("", "empty"));
    show_file("way/up");
    show_file("loop");
    SHOW(readlink("way/up", target, 5));
    SAY("%s", target);
    SHOW(readlink("file", target, 5));
    SHOW(S_ISLNK(status_of("way").st_mode) && S_ISDIR(status_of("way/").st_mode));
    TRY(open("way", O_RDONLY | O_NOFOLLOW));
    TRY(open("dangling", O_WRONLY | O_CREAT | O_EXCL, 0644));
    SHOW(mkdir("dangling/", 0755));
    TRY(open("dangling", O_WRONLY | O_CREAT, 0644));
    SHOW(access("made", F_OK));
    SHOW(rmdir("way"));
    SHOW(rmdir("way/"));
    SHOW(unlink("way/"));
    SHOW(unlink("way"));
}

static void hard_links(void)
{
    SHOW(link("file", "folder/same"));
    SHOW(status_of("file").st_nlink);
    SHOW(status_of("file").st_ino == status_of("folder/same").st_ino);
    SHOW(link("file", "made"));
    SHOW(link("folder", "other"));
    SHOW(link("absent", "other"));
    SHOW(link("dangling", "twin") + S_ISLNK(status_of("twin").st_mode));
    SHOW(rename("file", "folder/same"));
    SHOW(status_of("file").st_nlink);
}

static void removing(void)
{
    SHOW(unlink("folder"));
    SHOW(unlink("absent"));
    SHOW(unlink("file/"));
    SHOW(rmdir("file"));
    SHOW(rmdir("folder"));
    SHOW(rmdir("folder/."));
    SHOW(rmdir("folder/.."));
    SHOW(mkdir("folder", 0755));
    SHOW(mkdir(".", 0755));
    SHOW(unlinkat(AT_FDCWD, "file", 1));
}

static void renaming(void)
{
    SHOW(mkdir("empty", 0755));
    SHOW(rename("file", "empty"));
    SHOW(rename("empty", "file"));
    SHOW(rename("empty", "folder"));
    SHOW(rename("folder", "folder/inside"));
    SHOW(rename("absent", "x"));
    SHOW(rename("file", "x/"));
    SHOW(rename("folder/.", "x"));
    SHOW(rename("file", "file"));
    SHOW(syscall(SYS_renameat2, AT_FDCWD, "file", AT_FDCWD, "made", NOREPLACE));
    SHOW(rename("folder", "empty/"));
    show_file("empty/same");
}

static void while_open(void)
{
    int moved = make_file("empty/moved", "moved"), gone = make_file("gone", "gone");
    int replaced = make_file("replaced", "old"), folder = open("empty", O_RDONLY);

    SHOW(rename("empty", "elsewhere") + unlink("gone"));
    SHOW(rename("elsewhere/moved", "replaced"));
    SHOW(access("gone", F_OK));
    SHOW(pwrite(gone, " but here", 9, 4) + ftruncate(moved, 4) + fchmod(gone, 0600));
    show_read(gone, 99);
    show_read(replaced, 99);
    show_file("replaced");
    SHOW(status_of_open(gone).st_size);
    SHOW(status_of_open(gone).st_nlink);
    SHOW(status_of_open(replaced).st_size);
    show_read(openat(folder, "same", O_RDONLY), 99);

    SHOW(mkdir("brief", 0755));
    int held = make_file("brief/held", "held");
    SHOW(unlink("brief/held") + rmdir("brief"));
    show_read(held, 99);
}

int main(void)
{
    opening();
    symbolic_links();
    hard_links();
    removing();
    renaming();
    while_open();
}
