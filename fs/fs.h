/* The file system as the boot sequence sees it. fs/node.h has names, fs/file.h open files, and
 * fs/paging.h the VM's part. */
#pragma once

#include "lib/types.h"

struct fs_options {
    const char *server; /* the root, as "ADDRESS:PORT/EXPORT" */
    const char *share;  /* likewise, for /work; NULL if /work is just a folder of the root */
    uint32_t uid, gid;  /* whom the servers act for */
};

/* Sets aside all the memory that paging needs, so it comes before vm_init. */
void fs_init(void);

/* Mounts the servers and makes this machine's folder under /swap. It comes after net_start and
 * once kmalloc works. The strings must last. Returns NULL, or what is wrong. */
const char *fs_start(const struct fs_options *options);

/* Removes this machine's folder and waits for all that was left to do later. It gives up on a
 * server that stays away. Comes after vm_drain. */
void fs_stop(void);

/* The owner of the files that this machine makes. */
uint32_t fs_uid(void);
uint32_t fs_gid(void);
