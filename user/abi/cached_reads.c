/* Long reads of a cached file, whose pages do not line up with the buffer's. */
#include <sys/mman.h>
#include <sys/uio.h>

#include "abi/files.h"

#define PAGE 4096L
#define SIZE (40 * PAGE + 123)
#define ROOM (42 * PAGE)
#define READS 100

static char contents[SIZE];

/* Untouched, so the read takes its faults. */
static char *new_buffer(void)
{
    char *buffer = mmap(NULL, ROOM, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    REQUIRE(buffer != MAP_FAILED);
    return buffer;
}

static long below(long limit)
{
    return random() % limit;
}

static bool reads_rightly(int file)
{
    long offset = below(SIZE), size = 1 + below(SIZE), first = below(size);
    long expected = size < SIZE - offset ? size : SIZE - offset;
    char *buffer = new_buffer(), *to = buffer + 1 + below(PAGE);
    struct iovec pieces[] = {{to, first}, {to + first, 0}, {to + first, size - first}};
    bool is_right = preadv(file, pieces, 3, offset) == expected && !to[-1] && !to[expected] &&
                    memcmp(to, contents + offset, expected) == 0;

    munmap(buffer, ROOM);
    return is_right;
}

static void read_into_a_wall(int file, long room)
{
    char *wall = new_buffer() + 4 * PAGE;

    REQUIRE(mprotect(wall, PAGE, PROT_READ) == 0);
    SHOW(pread(file, wall - room, 4 * PAGE, 64));
    CHECK(memcmp(wall - room, contents + 64, room) == 0);
}

int main(void)
{
    int file = make_file("file", ""), wrong = 0;

    for (long i = 0; i < SIZE; i++)
        contents[i] = (char)(1 + below(255));
    REQUIRE(write(file, contents, SIZE) == SIZE);
    for (int i = 0; i < READS; i++)
        wrong += !reads_rightly(file);
    CHECK(wrong == 0);

    read_into_a_wall(file, 0);
    read_into_a_wall(file, 128);
    read_into_a_wall(file, 2 * PAGE + 128);
}
