/* What processes, exec and mmap need from the file half of sys/. */
#pragma once

#include "vm/vm.h"

#define DESCRIPTOR_LIMIT 1024 /* for each process: RLIMIT_NOFILE can be lowered, not raised */
#define PATH_SIZE 4096        /* the longest path, with its terminating zero */

#define AT_FDCWD (-100)
#define AT_SYMLINK_NOFOLLOW 0x100
#define AT_EMPTY_PATH 0x1000

/* A process's descriptor table, working directory and umask. */
struct files;

/* Mounts /dev and /proc, and starts the terminal. */
void files_init(void);

/* Makes init's files: the root as working directory, and as descriptors 0, 1 and 2 the terminal or
 * the launcher's streams. NULL if there is no memory. */
struct files *files_create(void);

/* For fork. NULL if there is no memory. Asks nothing of the server. */
struct files *files_copy(struct files *parent);

/* For exec and exit. Both may sleep, but neither waits out an outage. */
void files_close_on_exec(struct files *files);
void files_release(struct files *files);

/* What mmap may know of a descriptor. It is good until the calling process closes that. */
struct mappable {
    struct file *file; /* NULL for /dev/zero */
    bool writable;
    char name[VM_NAME_SIZE]; /* the end of its path */
};

/* Returns 0, -EBADF, -EACCES (not open for reading), -ENODEV or -ENOMEM. */
int files_mappable(int descriptor, struct mappable *mappable);

/* Finds a program for the current process, without opening it. `directory` and `flags` are
 * execveat's (AT_FDCWD and 0 for execve), and `path` is in kernel memory. Gives -EACCES for
 * anything but an executable regular file. The caller frees `*full_path`, which is absolute and
 * free of links. */
int files_find_program(int directory, const char *path, int flags, struct file_version *version,
                       char **full_path);

/* Opens what files_find_program found, for reading. The caller puts `*file`. */
int files_open_program(const char *full_path, struct file **file);
