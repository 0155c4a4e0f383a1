/* Opening a file, opening it again after an outage, and closing it. */
#include "fs/fs.h"
#include "fs/open_file.h"
#include "kernel/heap.h"
#include "lib/counter.h"

#define OWNER_ACCESS 0600

COUNTER(swap_files_open);

/* Makes `fid`, which the server says is open on `qid`, the file's. */
static void adopt(struct file *file, struct fid *fid, struct p9_qid qid)
{
    if (!file->is_open)
        node_created(file->node, qid);
    lock_acquire(&tree_lock);
    if (!file->is_open) {
        file->is_open = true;
        file->restamps = file->node->restamps;
        file->node->opens++;
        count_swap_files_open += file->is_swap;
    }
    if (fid_is_live(&file->fid)) { /* another thread has reopened it meanwhile */
        fid_clunk(fid);
    } else {
        file->fid = *fid;
        file->opened_at = name_changes;
    }
    lock_release(&tree_lock);
}

static int check_openable(unsigned mode, unsigned flags)
{
    switch (mode & MODE_TYPE) {
    case MODE_REGULAR:
        return 0;
    case MODE_DIRECTORY:
        return flags & OPEN_WRITE ? -EISDIR : 0;
    case MODE_LINK:
        return -ELOOP;
    default:
        return -ENXIO;
    }
}

/* It looks before it opens: opening a FIFO would block the server, and a device is the host's. */
static int try_to_open(struct file *file)
{
    struct node *node = file->node;
    struct p9_request request;
    struct fid fid;

    int error = node_take_fid(node, &fid);
    if (error)
        return error;
    p9_make_getattr(&request);
    error = p9_call(&fid, NULL, &request);
    if (!error) {
        node_read_status(node, &request, &file->status);
        error = check_openable(file->status.mode, file->flags);
    }
    if (!error) {
        p9_make_open(&request, file->flags);
        error = p9_call(&fid, NULL, &request);
    }
    if (!error && node->opens && p9_reply_qid(&request, 0).inode != node->inode)
        error = -ESTALE;
    if (error)
        fid_clunk(&fid);
    else
        adopt(file, &fid, p9_reply_qid(&request, 0));
    return error;
}

static int open_held(struct file *file)
{
    int error;

    do
        error = try_to_open(file);
    while (p9_should_retry(&error));
    return error;
}

void node_set_mode_held(struct node *node, unsigned mode)
{
    struct p9_request request;

    node_restamp(node);
    p9_make_setattr(&request, &(struct file_change){.mask = CHANGE_MODE, .mode = mode});
    node_ask_held(node, NULL, &request);
}

int node_grant_access_held(struct node *node)
{
    struct p9_request request;
    struct file_status status;

    p9_make_getattr(&request);
    int error = node_ask_held(node, NULL, &request);
    if (error)
        return error;
    p9_reply_status(&request, &status);
    node_set_mode_held(node, (status.mode & MODE_PERMISSIONS) | OWNER_ACCESS);
    return (int)(status.mode & MODE_PERMISSIONS);
}

/* Opens a file to which we have had access already, whatever its mode says now. */
static int open_by_right(struct file *file)
{
    int error = open_held(file);

    if (error == -EACCES) {
        int mode = node_grant_access_held(file->node);
        if (mode < 0)
            return mode;
        error = open_held(file);
        node_set_mode_held(file->node, (unsigned)mode);
    }
    return error;
}

int file_reopen_held(struct file *file)
{
    int error = fid_is_live(&file->fid) ? 0 : open_by_right(file);

    return error == -ENOENT || error == -ENOTDIR ? -ESTALE : error;
}

int file_create_held(struct file *file, unsigned mode)
{
    struct node *node = file->node;
    struct p9_request request;
    struct fid fid;
    int error;

    p9_make_create(&request, node->name, file->flags, mode & MODE_PERMISSIONS, fs_gid());
    do {
        error = node_take_fid(node->parent, &fid);
        if (!error && node->parent->type != MODE_DIRECTORY)
            error = -ENOTDIR;
        if (!error)
            error = p9_call(&fid, NULL, &request); /* the directory's fid becomes the file's */
        if (error)
            fid_clunk(&fid);
    } while (p9_should_retry(&error));

    if (error == -EEXIST && request.sends > 1) /* the first try made it */
        return open_by_right(file);
    if (!error)
        adopt(file, &fid, p9_reply_qid(&request, 0));
    return error;
}

static int open_or_create_held(struct file *file, unsigned flags, unsigned mode)
{
    struct node *node = file->node;

    if (node->state != NODE_NAMED)
        return -ENOENT;
    if (flags & OPEN_CREATE && !node->type) {
        int error = node->mount->is_read_only ? -EROFS : file_create_held(file, mode);

        file->is_new = !error;
        if (error != -EEXIST)
            return error;
    }
    if (flags & OPEN_CREATE && flags & OPEN_EXCLUSIVE)
        return -EEXIST;
    if (flags & OPEN_WRITE && node->mount->is_read_only && node->type != MODE_DIRECTORY)
        return -EROFS;
    return open_held(file);
}

int file_open(struct node *node, unsigned flags, unsigned mode, struct file **opened)
{
    if (node_is_local(node))
        return -EPERM;

    struct file *file = kmalloc(sizeof *file);
    if (!file)
        return -ENOMEM;
    file->node = node_get(node);
    file->flags = flags & (OPEN_READ | OPEN_WRITE);
    file->references = 1;

    int error = names_hold(flags & OPEN_CREATE && !node->type);
    if (!error) {
        error = open_or_create_held(file, flags, mode);
        names_release();
    }
    if (!error && (!file->status.mode || file->status.inode != node->inode))
        error = file_fetch_status(file, &file->status); /* it is new, or was replaced just now */
    if (error) {
        file_put(file);
        return error;
    }
    version_of_status(&file->status, &file->version);
    *opened = file;
    return 0;
}

bool file_is_new(const struct file *file)
{
    return file->is_new;
}

struct file *file_get(struct file *file)
{
    lock_acquire(&tree_lock);
    file->references++;
    lock_release(&tree_lock);
    return file;
}

static void release(struct file *file)
{
    if (file->is_swap) {
        count_swap_files_open -= file->is_open;
        node_finish(file->node);
    } else {
        node_put(file->node);
    }
    kfree(file);
}

static void remove_and_release(struct chore *chore)
{
    struct file *file = CONTAINER_OF(chore, struct file, removal);

    node_remove_hidden(file->node);
    release(file);
}

void file_put(struct file *file)
{
    lock_acquire(&tree_lock);
    bool is_last = --file->references == 0;
    bool must_remove =
        is_last && file->is_open && --file->node->opens == 0 && file->node->state == NODE_HIDDEN;
    lock_release(&tree_lock);

    if (!is_last)
        return;
    fid_clunk(&file->fid);
    if (must_remove)
        chore_add(&file->removal, remove_and_release);
    else
        release(file);
}
