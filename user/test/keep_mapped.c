/* keep_mapped FILE: maps the file, reads its first page, says so, and waits to be killed. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

int main(int count, char **arguments)
{
    if (count != 2)
        errx(2, "usage: keep_mapped FILE");
    const char *bytes = mmap(NULL, 1, PROT_READ, MAP_SHARED, open(arguments[1], O_RDONLY), 0);

    if (bytes == MAP_FAILED)
        err(1, "%s", arguments[1]);
    printf("mapped %c\n", *bytes);
    fflush(stdout);
    return pause();
}
