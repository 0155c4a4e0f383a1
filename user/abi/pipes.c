/* Pipes and FIFOs. */
#include <limits.h>
#include <signal.h>
#include <sys/ioctl.h>

#include "abi/files.h"

#define LARGE 1000003
#define WRITERS 3
#define RECORDS 40

static void ends_and_errors(void)
{
    int ends[2], queued;

    SHOW(pipe2(ends, O_APPEND));
    SHOW(pipe2(ends, O_NONBLOCK | O_CLOEXEC));
    SHOW(fcntl(ends[1], F_GETFL));
    SHOW(fcntl(ends[0], F_GETFD));
    SHOW(S_ISFIFO(status_of_open(ends[0]).st_mode));
    SHOW(status_of_open(ends[0]).st_ino == status_of_open(ends[1]).st_ino);
    show_read(ends[0], 9);
    show_read(ends[0], 0);
    show_read(ends[1], 9);
    SHOW(write(ends[0], "x", 1));
    SHOW(write(ends[1], "one", 3) + write(ends[1], "two", 3));
    SHOW(ioctl(ends[0], FIONREAD, &queued) + queued);
    SHOW(lseek(ends[0], 0, SEEK_SET));
    SHOW(pread(ends[0], &queued, 1, 0));
    SHOW(fsync(ends[1]));
    SHOW(read(ends[0], nowhere, 1));
    show_read(ends[0], 4);
    close(ends[1]);
    show_read(ends[0], 9);
    show_read(ends[0], 9);
}

static void full_and_broken(void)
{
    static char block[PIPE_BUF];
    int ends[2], blocks = 0;

    REQUIRE(pipe2(ends, O_NONBLOCK) == 0);
    while (write(ends[1], block, sizeof block) > 0)
        blocks++;
    SAY("%d blocks, then %s", blocks, strerror(errno));
    SHOW(read(ends[0], block, 1));
    SHOW(write(ends[1], block, 2));
    close(ends[0]);

    pid_t child = fork();
    if (child == 0)
        _exit(write(ends[1], "x", 1) < 0);
    SHOW(abi_wait(child));
    signal(SIGPIPE, SIG_IGN);
    SHOW(write(ends[1], "x", 1));
}

static void one_large_write(void)
{
    static unsigned char bytes[LARGE];
    long got, total = 0, wrong = 0;
    int ends[2];

    REQUIRE(pipe(ends) == 0);
    pid_t child = fork();
    if (child == 0) {
        for (int i = 0; i < LARGE; i++)
            bytes[i] = i % 251;
        _exit(write(ends[1], bytes, LARGE) != LARGE);
    }
    close(ends[1]);
    while ((got = read(ends[0], bytes, 1 + total % 9973)) > 0)
        for (long i = 0; i < got; i++)
            wrong += bytes[i] != total++ % 251;
    SAY("%ld bytes, %ld wrong, status %d", total, wrong, abi_wait(child));
}

static void records_stay_whole(void)
{
    char record[PIPE_BUF - 1];
    int ends[2], whole = 0;

    REQUIRE(pipe(ends) == 0);
    for (int writer = 0; writer < WRITERS; writer++) {
        if (fork() == 0) {
            memset(record, writer, sizeof record);
            for (int i = 0; i < RECORDS; i++)
                REQUIRE(write(ends[1], record, sizeof record) == sizeof record);
            _exit(0);
        }
    }
    close(ends[1]);
    FILE *input = fdopen(ends[0], "r");
    while (fread(record, sizeof record, 1, input) == 1)
        whole += memcmp(record, record + 1, sizeof record - 1) == 0;
    while (wait(NULL) > 0)
        continue;
    SHOW(whole);
}

static void fifos(void)
{
    SHOW(mkfifo("fifo", 0600));
    TRY(open("fifo", O_WRONLY | O_NONBLOCK));
    int reader = open("fifo", O_RDONLY | O_NONBLOCK);
    show_read(reader, 9);
    int writer = open("fifo", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    show_read(reader, 9);
    SHOW(write(writer, "lost", 4));
    SHOW(S_ISFIFO(status_of_open(writer).st_mode));
    close(reader);
    close(writer);

    pid_t child = fork();
    if (child == 0)
        _exit(write(open("fifo", O_WRONLY), "met", 3) != 3);
    await_sleep(child);
    show_file("fifo");
    SHOW(abi_wait(child));

    int both = open("fifo", O_RDWR);
    SHOW(unlink("fifo") + write(both, "alone", 5));
    show_read(both, 9);
    SHOW(S_ISFIFO(status_of_open(both).st_mode));
}

int main(void)
{
    ends_and_errors();
    full_and_broken();
    one_large_write();
    records_stay_whole();
    fifos();
}
