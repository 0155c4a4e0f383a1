/* Locks the file that it is given, and then its standard input. Prints the inode number of each. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static void lock(int file)
{
    struct stat status;

    if (fstat(file, &status) || flock(file, LOCK_EX | LOCK_NB))
        err(1, "descriptor %d", file);
    printf("locked %lu\n", (unsigned long)status.st_ino);
}

int main(int count, char **arguments)
{
    lock(open(arguments[count - 1], O_RDONLY));
    lock(STDIN_FILENO);
}
