/* Transfers: the reads and writes of paging, which allocate nothing and wait for nobody.
 *
 * The usual transfer is one request, whose reply the network thread turns into `done`. Whatever is
 * unusual (an outage, a file that was renamed) makes it a chore, which is done again from its start
 * with the calls that wait. Reads and writes have separate pools, so that neither starves. */
#include "arch/memory.h"
#include "fs/open_file.h"
#include "kernel/timer.h"

#define READS 32
#define WRITES 8

struct transfer_slot {
    struct transfer transfer;
    bool is_write;
    struct list link; /* in its pool */
    struct chore retry;

    /* These belong to the network thread while a request is out. */
    struct p9_request io, check;
    size_t moved;
    int error;
    bool is_moving, is_checking;
    bool was_overtaken; /* the check was answered before the read */
};

static struct lock pool_lock = LOCK_INIT(pool_lock);
static struct list pools[2]; /* by is_write */

static void give_back(struct transfer_slot *slot)
{
    lock_acquire(&pool_lock);
    list_prepend(&pools[slot->is_write], &slot->link);
    lock_release(&pool_lock);
}

static void finish(struct transfer_slot *slot, long result)
{
    slot->transfer.done(&slot->transfer, result);
    give_back(slot);
}

static enum p9_type direction(const struct transfer_slot *slot)
{
    return slot->is_write ? P9_WRITE : P9_READ;
}

static void do_slowly(struct chore *chore)
{
    struct transfer_slot *slot = CONTAINER_OF(chore, struct transfer_slot, retry);
    struct transfer *transfer = &slot->transfer;
    struct p9_data data = {.pages = transfer->pages, .size = transfer->size};
    long result = file_move(transfer->file, direction(slot), data, transfer->offset);

    if (result >= 0 && transfer->unchanged && !slot->is_write) {
        struct file_status status;
        int error = file_fetch_status(transfer->file, &status);

        if (error || !file_is_unchanged(transfer->file, &status))
            result = error ? error : -ESTALE;
    }
    finish(slot, result);
}

static void on_moved(struct p9_request *request);
static void on_checked(struct p9_request *request);

static void send_rest(struct transfer_slot *slot)
{
    struct transfer *transfer = &slot->transfer;
    struct p9_data rest = {.pages = transfer->pages, .start = slot->moved};

    rest.size = MIN(transfer->size - slot->moved, p9_io_max());
    p9_make_io(&slot->io, direction(slot), transfer->offset + slot->moved, rest);
    slot->is_moving = p9_send(&transfer->file->fid, &slot->io, on_moved);
    slot->was_overtaken |= slot->is_checking;
    if (!slot->is_moving)
        slot->error = P9_BROKEN;
}

/* The check travels right behind the read, and so costs no round trip of its own. */
static void send_check(struct transfer_slot *slot)
{
    p9_make_getattr(&slot->check);
    slot->is_checking = p9_send(&slot->transfer.file->fid, &slot->check, on_checked);
    slot->was_overtaken = false;
    if (!slot->is_checking)
        slot->error = P9_BROKEN;
}

/* Decides what comes next, once no request is out. */
static void proceed(struct transfer_slot *slot)
{
    if (!slot->error && !slot->is_moving && !slot->is_checking && slot->was_overtaken)
        send_check(slot); /* it says nothing of what the read saw */
    if (slot->is_moving || slot->is_checking)
        return;
    if (slot->error == P9_BROKEN)
        chore_add(&slot->retry, do_slowly);
    else
        finish(slot, slot->error ? slot->error : (long)slot->moved);
}

static void on_moved(struct p9_request *request)
{
    struct transfer_slot *slot = CONTAINER_OF(request, struct transfer_slot, io);

    slot->is_moving = false;
    if (request->error) {
        slot->error = request->error;
    } else if (request->count) {
        slot->moved += request->count;
        if (slot->moved < slot->transfer.size && !slot->error)
            send_rest(slot);
    } else if (slot->is_write) {
        slot->error = -EIO;
    }
    proceed(slot);
}

static void on_checked(struct p9_request *request)
{
    struct transfer_slot *slot = CONTAINER_OF(request, struct transfer_slot, check);
    struct file_status status;

    slot->is_checking = false;
    slot->was_overtaken |= slot->is_moving;
    if (!request->error)
        p9_reply_status(request, &status);
    if (request->error || !file_is_unchanged(slot->transfer.file, &status))
        slot->error = P9_BROKEN; /* it may only have been renamed: the slow way can tell */
    proceed(slot);
}

void transfer_start(struct transfer *transfer)
{
    struct transfer_slot *slot = CONTAINER_OF(transfer, struct transfer_slot, transfer);

    ASSERT(transfer->size <= TRANSFER_PAGES * PAGE_SIZE && transfer->file->is_open);
    transfer->started = time_now();
    slot->moved = 0;
    slot->error = 0;
    slot->was_overtaken = false;
    send_rest(slot);
    if (slot->error)
        chore_add(&slot->retry, do_slowly);
    else if (transfer->unchanged && !slot->is_write)
        send_check(slot);
}

struct transfer *transfer_take(bool write)
{
    lock_acquire(&pool_lock);
    struct transfer_slot *slot = LIST_FIRST(&pools[write], struct transfer_slot, link);
    if (slot) {
        list_remove(&slot->link);
        slot->transfer = (struct transfer){0};
    }
    lock_release(&pool_lock);
    return slot ? &slot->transfer : NULL;
}

void transfers_init(void)
{
    struct transfer_slot *slots = memory_set_aside((READS + WRITES) * sizeof *slots);

    list_init(&pools[false]);
    list_init(&pools[true]);
    for (unsigned i = 0; i < READS + WRITES; i++) {
        slots[i].is_write = i >= READS;
        give_back(&slots[i]);
    }
}
