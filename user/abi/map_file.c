/* Mapped files: private and shared, their agreement with read and write, and the file's end. */
#include "abi/memory.h"

#include <sys/stat.h>
#include <sys/syscall.h>

#define PAGES 40

static char byte_at(int file, size_t offset)
{
    char byte;

    REQUIRE(pread(file, &byte, 1, (off_t)offset) == 1);
    return byte;
}

static void permissions(void)
{
    int file = create_filled("permissions", 1, 1), ends[2];
    int read_only = open("permissions", O_RDONLY), write_only = open("permissions", O_WRONLY);
    int folder = open(".", O_RDONLY);

    REQUIRE(pipe(ends) == 0);
    TRY(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, read_only, 0));
    TRY(mmap(NULL, PAGE, READ_WRITE, MAP_PRIVATE, read_only, 0));
    TRY(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, write_only, 0));
    TRY(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, folder, 0));
    TRY(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, ends[0], 0));
    TRY(syscall(SYS_mmap, NULL, PAGE, PROT_READ, MAP_PRIVATE, file, 1L));
    char *shared = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, read_only, 0);
    SHOW(mprotect(shared, PAGE, READ_WRITE));
    PROBE(store(shared, 0));
    CHECK(pages_match(shared, 1, 1));
    SHOW(msync(shared + 1, PAGE, MS_SYNC));
    SHOW(msync(shared, PAGE, MS_SYNC | MS_ASYNC));
    unmap(shared, 1);
    SHOW(msync(shared, PAGE, MS_SYNC));
    CHECK(pages_are_zero(map_file(open("/dev/zero", O_RDWR), 0, 2, MAP_PRIVATE), 2));
}

static void private_mapping(void)
{
    int file = create_filled("private", PAGES, 2);
    char *memory = map_file(file, 0, PAGES, MAP_PRIVATE), *tail = map_file(file, 7, 3, MAP_PRIVATE);

    CHECK(pages_match(memory, PAGES, 2));
    pages_fill(memory, PAGES / 2, 3);
    CHECK(pages_match_from(tail - 7 * PAGE, 7, 3, 2));
    SHOW(msync(memory, PAGES * PAGE, MS_SYNC));
    CHECK(file_matches(file, 0, PAGES, 2));
    close(file);
    SHOW(unlink("private"));
    crowd_out();
    CHECK(pages_match(memory, PAGES / 2, 3) && pages_match_from(memory, PAGES / 2, PAGES / 2, 2));
    unmap(memory + PAGE, 30);
    CHECK(pages_match_from(memory, 31, PAGES - 31, 2));
}

static void shared_mapping(void)
{
    int file = create_filled("shared", PAGES, 4), again = open("shared", O_RDWR);
    char *memory = map_file(file, 0, PAGES, MAP_SHARED), *view = map_file(again, 3, 5, MAP_SHARED);

    pages_fill(memory, PAGES, 5);
    CHECK(file_matches(again, 0, PAGES, 5));
    CHECK(pages_match_from(view - 3 * PAGE, 3, 5, 5));
    CHECK(pages_match(map_file(again, 0, PAGES, MAP_PRIVATE), PAGES, 5));
    SHOW(pwrite(again, "across", 6, 4 * PAGE - 3));
    SAY("one mapping has '%.6s', the other '%.6s'", memory + 4 * PAGE - 3, view + PAGE - 3);
    store(view, 'v');
    CHECK(load(memory + 3 * PAGE) == 'v' && byte_at(file, 3 * PAGE) == 'v');
    crowd_out();
    SHOW(pwrite(file, "w", 1, 5 * PAGE));
    CHECK(load(view) == 'v' && load(view + 2 * PAGE) == 'w');
    CHECK(pages_match_from(memory, 6, PAGES - 6, 5));

    /* The kernel copies from a file's page to another page of the same file. */
    SHOW(pwrite(file, memory + 20 * PAGE, PAGE, 21 * PAGE));
    SHOW(pread(file, memory + 22 * PAGE, PAGE, 21 * PAGE));
    CHECK(memcmp(memory + 20 * PAGE, memory + 22 * PAGE, PAGE) == 0);

    pages_fill(memory, PAGES, 6);
    SHOW(msync(memory + PAGE, 2 * PAGE, MS_SYNC));
    SHOW(msync(memory, PAGES * PAGE, MS_ASYNC | MS_INVALIDATE));
    unmap(memory, PAGES);
    unmap(view, 5);
    close(file);
    close(again);
    CHECK(file_matches(open("shared", O_RDONLY), 0, PAGES, 6));
}

/* The child never calls msync or munmap, and the file is larger than memory. */
static void written_by_a_child(void)
{
    int file = open("large", O_RDWR | O_CREAT, 0644);

    REQUIRE(ftruncate(file, CROWD_PAGES * PAGE) == 0);
    pid_t child = fork();
    if (child == 0) {
        pages_fill(map_file(file, 0, CROWD_PAGES, MAP_SHARED), CROWD_PAGES, 7);
        kill(getpid(), SIGKILL);
    }
    SHOW(abi_wait(child));
    CHECK(file_matches(file, 0, CROWD_PAGES, 7));
}

static void the_end(int sharing)
{
    int file = open(sharing == MAP_SHARED ? "shared end" : "private end", O_RDWR | O_CREAT, 0644);
    struct stat status;

    SAY("the end of a %s mapping's file", sharing == MAP_SHARED ? "shared" : "private");
    REQUIRE(pwrite(file, "end", 3, PAGE) == 3);
    char *memory = map_file(file, 0, 4, sharing);
    SAY("'%s', then %d", memory + PAGE, load(memory + 2 * PAGE - 1));
    PROBE(load(memory + 2 * PAGE + 1));
    CHECK(fault_address == memory + 2 * PAGE + 1);
    PROBE(store(memory + 3 * PAGE, 1));
    SHOW(pwrite(file, memory + 3 * PAGE, 1, 0));
    store(memory + PAGE, 'E');
    SHOW(msync(memory, 4 * PAGE, MS_SYNC));
    REQUIRE(fstat(file, &status) == 0);
    SAY("size %ld, with '%c'", (long)status.st_size, byte_at(file, PAGE));

    SHOW(pwrite(file, "more", 4, 2 * PAGE));
    SAY("'%s'", memory + 2 * PAGE);
    SHOW(ftruncate(file, 4 * PAGE));
    show_access("grown", memory, 4);
    store(memory + 2 * PAGE, 'M');
    SHOW(ftruncate(file, PAGE + 1));
    show_access("cut", memory, 4);
    SAY("'%s' is left", memory + PAGE);
    SHOW(ftruncate(file, 4 * PAGE));
    CHECK(pages_are_zero(memory + 2 * PAGE, 2));
}

/* Modified pages that were cut off must not come back, nor make the file long again. */
static void cut_while_modified(void)
{
    int file = create_filled("cut", PAGES, 8);
    char *memory = map_file(file, 0, PAGES, MAP_SHARED);

    pages_fill(memory, PAGES, 9);
    close(open("cut", O_WRONLY | O_TRUNC));
    crowd_out();
    PROBE(load(memory));
    unmap(memory, PAGES);
    SHOW(lseek(file, 0, SEEK_END));
}

/* A cut takes private copies too: from every process, and from swap. */
static void cut_under_copies(void)
{
    int file = create_filled("copied", PAGES, 12);
    char *memory = map_file(file, 0, PAGES, MAP_PRIVATE);

    pages_fill(memory, PAGES, 13);
    crowd_out();
    pid_t child = fork();
    if (child == 0)
        _exit(ftruncate(file, 2 * PAGE) != 0 || !pages_match(memory, 2, 13));
    SHOW(abi_wait(child));
    CHECK(pages_match(memory, 2, 13));
    PROBE(load(memory + 2 * PAGE));
    SHOW(ftruncate(file, PAGES * PAGE));
    CHECK(pages_are_zero(memory + 2 * PAGE, PAGES - 2));
}

/* A page that is not loaded yet comes from a file that has been written since it was mapped. */
static void written_through_another_descriptor(int sharing)
{
    const char *name = sharing == MAP_SHARED ? "shared reader" : "private reader";

    close(create_filled(name, PAGES, 10));
    char *memory = mmap(NULL, PAGES * PAGE, PROT_READ, sharing, open(name, O_RDONLY), 0);
    int writer = open(name, O_WRONLY);
    SHOW(pwrite(writer, "new", 4, 20 * PAGE));
    SAY("%s: '%s'", name, memory + 20 * PAGE);
    close(writer);
    crowd_out();
    CHECK(pages_match(memory, 20, 10) && pages_match_from(memory, 21, PAGES - 21, 10));
}

int main(void)
{
    permissions();
    private_mapping();
    shared_mapping();
    written_by_a_child();
    written_through_another_descriptor(MAP_SHARED);
    written_through_another_descriptor(MAP_PRIVATE);
    the_end(MAP_SHARED);
    the_end(MAP_PRIVATE);
    cut_while_modified();
    cut_under_copies();
    return 0;
}
