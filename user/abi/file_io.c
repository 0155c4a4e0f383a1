/* Reading, writing, seeking and cutting regular files. */
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/uio.h>

#include "abi/files.h"

#define LARGE 300001
#define WRITERS 4
#define RECORDS 25

static void positions(void)
{
    int file = make_file("a", "0123456789"), left;
    char text[8] = "";

    show_read(file, 4);
    SHOW(lseek(file, 0, SEEK_CUR));
    SHOW(ioctl(file, FIONREAD, &left) + left);
    SHOW(pread(file, text, 3, 8));
    SHOW(pread(file, text, 3, -1));
    SHOW(lseek(file, -2, SEEK_END));
    show_read(file, 9);
    show_read(file, 9);
    SHOW(lseek(file, -11, SEEK_CUR));
    SHOW(lseek(file, 0, 9));
    SHOW(lseek(file, 3, SEEK_DATA));
    SHOW(lseek(file, 3, SEEK_HOLE));
    SHOW(lseek(file, 10, SEEK_DATA));
    SHOW(lseek(file, 13, SEEK_SET));
    SHOW(write(file, "x", 0));
    SHOW(write(file, "end", 3));
    show_file("a");
    SHOW(pwrite(file, "far", 3, 5L << 30));
    SHOW(status_of("a").st_size);
    SHOW(ftruncate(file, 2));
    SHOW(truncate("a", 5));
    show_file("a");
    SHOW(ftruncate(file, -1));
    SHOW(truncate(".", 0));
    SHOW(fsync(file) + fdatasync(file));
    SHOW(posix_fadvise(file, 0, 0, POSIX_FADV_SEQUENTIAL));
}

static void access_modes(void)
{
    int reader = open("a", O_RDONLY), writer = open("a", O_WRONLY | O_APPEND | O_SYNC);

    SHOW(write(reader, "x", 1));
    SHOW(ftruncate(reader, 0));
    show_read(writer, 1);
    SHOW(write(writer, "+", 1));
    SHOW(lseek(writer, 0, SEEK_CUR));
    SHOW(pwrite(writer, "-", 1, 0));
    show_read(reader, 20);
    close(open("a", O_WRONLY | O_TRUNC));
    SHOW(status_of("a").st_size);
    show_read(open(".", O_RDONLY), 1);
    show_read(open("a", O_PATH), 1);
}

static void vectors(void)
{
    char first[4] = "", second[8] = "";
    struct iovec out[] = {{"ab", 2}, {NULL, 0}, {"cdefg", 5}}, in[] = {{first, 3}, {second, 7}};
    int file = make_file("v", "");

    SHOW(writev(file, out, 3));
    SHOW(pwritev(file, out, 1, 7));
    SHOW(preadv(file, in, 2, 1));
    SAY("%s %s", first, second);
    SHOW(readv(file, in, 2));
    SHOW(readv(file, in, 0));
    SHOW(syscall(SYS_readv, file, in, 1025));
    SHOW(writev(file, nowhere, 1));
    in[0].iov_len = -1;
    SHOW(readv(file, in, 2));
}

static void large_transfers(void)
{
    static char out[LARGE], in[LARGE + 1];
    int file = make_file("large", ""), copy = make_file("copy", "");
    off_t offset = 1;

    for (int i = 0; i < LARGE; i++)
        out[i] = (char)(i % 251);
    SHOW(write(file, out, LARGE));
    SHOW(sendfile(copy, file, &offset, LARGE));
    SHOW(offset);
    SHOW(pread(copy, in, sizeof in, 0));
    SHOW(memcmp(in, out + 1, LARGE - 1));
    lseek(file, 5, SEEK_SET);
    SHOW(sendfile(copy, file, NULL, 10));
    SHOW(lseek(file, 0, SEEK_CUR));

    char *pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(mprotect(pages + 4096, 4096, PROT_NONE) == 0);
    SHOW(pread(file, pages, 8192, 0));
    SHOW(read(file, nowhere, 1));
    SHOW(write(file, nowhere, 1));
    SHOW(lseek(file, 0, SEEK_CUR));
}

/* Writers that share a position, or append, must not write over each other. */
static void writers_at_once(bool append)
{
    int file = make_file("log", "");

    for (int writer = 0; writer < WRITERS; writer++) {
        if (fork() == 0) {
            file = append ? open("log", O_WRONLY | O_APPEND) : file;
            for (int i = 0; i < RECORDS; i++)
                REQUIRE(write(file, "record\n", 7) == 7);
            _exit(0);
        }
    }
    while (wait(NULL) > 0)
        continue;
    SHOW(status_of("log").st_size);
}

static void size_limit(void)
{
    int file = make_file("limited", "");

    REQUIRE(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, 4}) == 0);
    SHOW(write(file, "123456", 6));
    pid_t child = fork();
    if (child == 0)
        _exit(write(file, "7", 1) < 0);
    SHOW(abi_wait(child));
    signal(SIGXFSZ, SIG_IGN);
    SHOW(write(file, "7", 1));
    SHOW(ftruncate(file, 5));
}

int main(void)
{
    positions();
    access_modes();
    vectors();
    large_transfers();
    writers_at_once(false);
    writers_at_once(true);
    size_limit();
}
