/* Open files from the inside. Private to fs/. */
#pragma once

#include "fs/chore.h"
#include "fs/file.h"
#include "fs/tree.h"

struct file {
    /* Fixed once it is open. */
    struct node *node;
    unsigned flags; /* OPEN_READ and OPEN_WRITE */
    struct file_version version;
    unsigned restamps; /* the node's, when it was opened */
    bool is_open;      /* a swap file is not, until it is made */
    bool is_new;       /* opening it made it */
    bool is_swap;      /* its node is part of the same allocation */

    /* Guarded by tree_lock. */
    unsigned references;
    struct fid fid;
    uint64_t opened_at;        /* when `fid` was, in name_changes */
    struct file_status status; /* the last that is known */
    struct chore removal;      /* of a hidden file, after its last close */
};

/* open.c. Callers hold the names. */

/* Creates the file that `file->node` names, and opens it. */
int file_create_held(struct file *file, unsigned mode);

/* Gives the file a live fid, if it has none. -ESTALE if it is no longer on the server. */
int file_reopen_held(struct file *file);

/* Sets the owner's permission to read and write, and returns the mode to put back, or an error. A
 * descriptor keeps the access that it was opened with, but the server checks again. */
int node_grant_access_held(struct node *node);
void node_set_mode_held(struct node *node, unsigned mode);

/* file.c. Callers do not hold the names. */

/* Sends a request about the file's open fid, until the server has answered. */
int file_ask(struct file *file, struct p9_request *request);

/* Reads or writes all of `data`, as file_read and file_write do. */
long file_move(struct file *file, enum p9_type read_or_write, struct p9_data data, uint64_t offset);

/* Whether `status` shows the contents that the file was opened with. */
bool file_is_unchanged(const struct file *file, const struct file_status *status);

/* file_status, except that it gives -ESTALE for a file that has lost its name. */
int file_fetch_status(struct file *file, struct file_status *status);

/* attributes.c */

void node_read_status(const struct node *node, const struct p9_request *getattr,
                      struct file_status *status);

/* Comes before a change that touches a file's ctime and not its contents. */
void node_restamp(struct node *node);

/* create.c */

/* Sends a request that gives the name `node` to a new thing of `type`, or to `second`. */
int node_create_held(struct node *node, unsigned type, struct node *second,
                     struct p9_request *request);

/* Notes what the node now names. */
void node_created(struct node *node, struct p9_qid qid);

/* transfer.c */

void transfers_init(void);
