/* What tells one file from another, whichever name it was reached by. */
#pragma once

#include "lib/types.h"

struct file_identity {
    uint64_t device; /* a file system of the server's; 0 for what the kernel makes up */
    uint64_t inode;  /* unique only within the device */
};

static inline bool is_same_file(struct file_identity a, struct file_identity b)
{
    return a.device == b.device && a.inode == b.inode;
}
