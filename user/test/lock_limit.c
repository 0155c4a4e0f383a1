/* Takes record locks until the kernel refuses, and sees that it has some to give again after. */
#include "abi/files.h"

static int lock(int file, short type, off_t start, off_t length)
{
    return fcntl(file, F_SETLK, &(struct flock){.l_type = type, .l_start = start, .l_len = length});
}

int main(void)
{
    int file = make_file("locked", "");
    long count = 0;

    while (lock(file, F_WRLCK, 2 * count, 1) == 0)
        count++;
    SAY("%ld locks, then %s", count, strerror(errno));
    REQUIRE(lock(file, F_UNLCK, 2, 1) == 0);
    abi_try("after unlocking", lock(file, F_WRLCK, 2, 1));
}
