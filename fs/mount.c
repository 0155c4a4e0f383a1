/* Mounts, and the start and end of the file system. The tree is always the same:
 *
 *     /            the root's export            /dev, /proc   local trees
 *     /bin, /work  exports, if they are given   /dev/shm      a folder of this machine's */
#include "fs/fs.h"
#include "fs/open_file.h"
#include "fs/swap.h"
#include "kernel/timer.h"
#include "lib/format.h"
#include "lib/string.h"

#define MOUNTS_MAX 8
#define PINS_MAX 12

static struct fs_options options;
static struct mount mounts[MOUNTS_MAX];
static struct p9_export exports[MOUNTS_MAX];
static struct node *pins[PINS_MAX];
static unsigned mount_count, export_count, pin_count;

uint32_t fs_uid(void)
{
    return options.uid;
}

uint32_t fs_gid(void)
{
    return options.gid;
}

struct node *node_pin(struct node *parent, const char *name)
{
    struct node *node = parent ? node_child(parent, name, strlen(name)) : node_make_root();

    ASSERT(node && pin_count < PINS_MAX);
    node->is_pinned = true;
    node->type = MODE_DIRECTORY;
    return pins[pin_count++] = node;
}

void nodes_unpin(void)
{
    for (unsigned i = 0; i < pin_count; i++) {
        pins[i]->is_pinned = false;
        fid_clunk(&pins[i]->fid);
    }
}

void mount_at(struct node *place, struct p9_export *export, struct node *origin)
{
    ASSERT(mount_count < MOUNTS_MAX);
    place->mount = &mounts[mount_count++];
    *place->mount = (struct mount){
        .export = export,
        .root = place,
        .origin = origin,
        .attic = place,
        .device = origin ? origin->mount->device : mount_count,
    };
}

void node_mount_local(const char *name, local_tree *describe)
{
    struct node *place = node_pin(node_root(), name);

    if (place != place->mount->root)
        mount_at(place, NULL, NULL);
    place->mount->describe = describe;
}

static void mount_export(struct node *place, const char *path)
{
    p9_add_export(&exports[export_count], path);
    mount_at(place, &exports[export_count++], NULL);
}

/* Two exports may show one file, or two files with one inode number. A qid does not say which, but
 * statfs gives the id of an export's file system, or 0 if the server knows none. */
static void share_devices(void)
{
    struct volume_status volumes[MOUNTS_MAX] = {0};

    for (unsigned i = 0; i < mount_count; i++) {
        node_volume(mounts[i].root, &volumes[i]); /* a failure leaves the id at 0 */
        for (unsigned earlier = 0; earlier < i; earlier++)
            if ((volumes[i].id && volumes[i].id == volumes[earlier].id) ||
                strcmp(mounts[i].export->path, mounts[earlier].export->path) == 0)
                mounts[i].device = mounts[earlier].device;
    }
}

static const char *mount_exports(void)
{
    static char address[sizeof "255.255.255.255:65535" + 1];
    const char *path = strchr(options.server, '/');

    if (!path)
        return "the server is not named as in 10.0.2.2:564/export";
    string_copy(address, options.server, MIN(sizeof address, (size_t)(path - options.server) + 1));
    mount_export(node_pin(NULL, ""), path);
    if (options.share)
        mount_export(node_pin(node_root(), "work"), options.share);
    if (options.bin) {
        struct node *bin = node_pin(node_root(), "bin");

        mount_export(bin, options.bin);
        bin->mount->is_read_only = true;
    }

    const char *trouble = p9_start(address, options.uid);
    if (trouble)
        return trouble;
    for (unsigned i = 0; i < mount_count; i++)
        mounts[i].root->inode = mounts[i].export->inode;
    if (mount_count > 1)
        share_devices();
    return NULL;
}

/* The server stamps our files, and programs such as make compare those stamps with our clock. So we
 * take its time, from the folder that it has just made for us. */
static void set_clock(void)
{
    struct file_status status;

    if (!node_status(swap_folder(), &status) &&
        (uint64_t)status.modified.seconds < INT64_MAX / SECOND)
        time_set_of_day(status.modified.seconds * SECOND + status.modified.nanoseconds);
}

const char *fs_start(const struct fs_options *given)
{
    static char message[160];

    options = *given;
    transfers_init();

    const char *trouble = mount_exports();
    if (trouble)
        return trouble;

    struct node *devices = node_pin(node_root(), "dev");
    mount_at(devices, NULL, NULL);
    int error = swap_start(node_pin(devices, "shm"));
    if (error && error != -ENOSPC && error != -EDQUOT) { /* there may be room by the time we page */
        format_string(message, sizeof message, "cannot make a folder in /swap of %.100s (error %d)",
                      options.server, -error);
        return message;
    }
    if (!error)
        set_clock();
    return chores_start() && janitor_start() ? NULL : "no memory for the file system's threads";
}

void fs_stop(void)
{
    p9_lose_patience();
    chores_finish();
    janitor_stop();
    nodes_unpin(); /* the removals have left them fids again */
    p9_stop();
}
