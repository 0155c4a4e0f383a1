/* A 9P client with many requests in flight.
 *
 * Fids die with their connection, and so does every request that is on its way: it fails with
 * P9_BROKEN. The client only gets a new connection. Whoever made the request knows which file the
 * fid stood for and whether the request may be repeated, and so every operation has this shape:
 *
 *     do
 *         error = get a live fid, and p9_call with it;
 *     while (p9_should_retry(&error));
 *
 * Nothing here allocates after boot. Callers do not hold net_lock, which guards all of it. */
#pragma once

#include "fs/p9/message.h"
#include "lib/errno.h"

#define P9_BROKEN (-ENOTCONN)

/* All zeros is a dead fid. */
struct fid {
    uint32_t number;
    uint32_t epoch; /* which connection it belongs to, from 1 on */
};

/* A tree that the server offers. Its root is attached again on every new connection. */
struct p9_export {
    const char *path;
    struct fid root;
    uint64_t inode;
    struct list link;
};

void p9_add_export(struct p9_export *export, const char *path);

/* Connects to "ADDRESS:PORT", which must last, and attaches every export as user `uid`. Returns
 * NULL, or what is wrong. */
const char *p9_start(const char *address, uint32_t uid);

/* From now on, a server that stays away is given up, and waiting for it ends with -EINTR. */
void p9_lose_patience(void);

/* Clunks the exports, and waits for all clunks to be answered. */
void p9_stop(void);

/* For how long the server has been connected; 0 during an outage. */
nanos_t p9_uptime(void);

/* The most that one read or write can move. */
size_t p9_io_max(void);

/* Sends a request about `fid`, and `second` if it takes two. Returns the request's `error`. Even a
 * killed thread waits, until the reply comes or the connection is given up. */
int p9_call(const struct fid *fid, const struct fid *second, struct p9_request *request);

/* The same without waiting; false if the fid is dead. The network thread calls `done`,
 * and holds no lock meanwhile. */
bool p9_send(const struct fid *fid, struct p9_request *request,
             void (*done)(struct p9_request *request));

/* If `*error` is P9_BROKEN, waits for a new connection and returns true; or, if the thread is
 * killed meanwhile, makes it -EINTR. */
bool p9_should_retry(int *error);

/* Chooses a number for a walk to give meaning to. Returns 0 or -ENFILE. */
int fid_reserve(struct fid *fid);

bool fid_is_live(const struct fid *fid);

/* These leave `fid` dead, accept one that is, and do not wait. fid_forget is for a number that the
 * server does not know. */
void fid_clunk(struct fid *fid);
void fid_forget(struct fid *fid);
