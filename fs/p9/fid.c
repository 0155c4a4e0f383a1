/* Fid numbers. The lowest free one is chosen, because some servers keep theirs in a small table.
 *
 * Nobody waits for a clunk: the number joins a set, from which the network thread sends a few at a
 * time. It is free again when the server has answered. */
#include "fs/fs.h"
#include "fs/p9/server.h"
#include "lib/counter.h"
#include "lib/string.h"

COUNTER(fids_open);

static void add(struct fid_set *set, uint32_t number)
{
    set->words[number / 64] |= 1UL << number % 64;
    set->count++;
}

static void take_out(struct fid_set *set, uint32_t number)
{
    set->words[number / 64] &= ~(1UL << number % 64);
    set->count--;
}

/* The lowest number that is in the set, or that is not. There must be one. */
static uint32_t lowest(const struct fid_set *set, bool member)
{
    for (uint32_t i = 0;; i++) {
        uint64_t word = member ? set->words[i] : ~set->words[i];

        if (word)
            return i * 64 + (uint32_t)__builtin_ctzl(word);
    }
}

bool fid_is_live(const struct fid *fid)
{
    return fid->server && fid->epoch == fid->server->epoch;
}

int fid_reserve(struct p9_server *server, struct fid *fid)
{
    int error = 0;

    *fid = (struct fid){0};
    lock_acquire(&net_lock);
    if (!server->is_usable) {
        error = P9_BROKEN;
    } else if (server->fids.count == FIDS_MAX) {
        error = -ENFILE;
    } else {
        *fid = (struct fid){server, lowest(&server->fids, false), server->epoch};
        add(&server->fids, fid->number);
        count_fids_open++;
    }
    lock_release(&net_lock);
    return error;
}

void fid_forget(struct fid *fid)
{
    lock_acquire(&net_lock);
    if (fid_is_live(fid)) {
        take_out(&fid->server->fids, fid->number);
        count_fids_open--;
        if (!fid->server->fids.count)
            condition_broadcast(&fid->server->changed);
    }
    *fid = (struct fid){0};
    lock_release(&net_lock);
}

void fid_clunk(struct fid *fid)
{
    lock_acquire(&net_lock);
    if (fid_is_live(fid)) {
        add(&fid->server->fids_to_clunk, fid->number);
        net_wake();
    }
    *fid = (struct fid){0};
    lock_release(&net_lock);
}

/* Even a clunk that fails frees the number. */
static void clunked(struct p9_request *request)
{
    fid_forget(&CONTAINER_OF(request, struct clunk, request)->fid);
}

void fids_send_clunks(struct p9_server *server)
{
    for (unsigned i = 0; i < CLUNKS_IN_FLIGHT && server->fids_to_clunk.count; i++) {
        struct clunk *clunk = &server->clunks[i];

        if (clunk->fid.server)
            continue;
        clunk->fid = (struct fid){server, lowest(&server->fids_to_clunk, true), server->epoch};
        take_out(&server->fids_to_clunk, clunk->fid.number);
        p9_make(&clunk->request, P9_CLUNK);
        p9_set_fid(&clunk->request, 0, clunk->fid.number);
        client_queue(server, &clunk->request, clunked);
    }
}

void fids_kill_all(struct p9_server *server)
{
    server->epoch++;
    count_fids_open -= server->fids.count;
    memset(&server->fids, 0, sizeof server->fids);
    memset(&server->fids_to_clunk, 0, sizeof server->fids_to_clunk);
}
