/* What the 9P client keeps for each server. Private to fs/p9/. */
#pragma once

#include "fs/p9/client.h"
#include "fs/p9/decoder.h"
#include "net/connection.h"

#define FIDS_MAX 32768
#define CLUNKS_IN_FLIGHT 8

struct fid_set {
    uint64_t words[FIDS_MAX / 64];
    unsigned count;
};

struct p9_server {
    char address[sizeof "255.255.255.255:65535"];
    uint32_t uid;
    struct list link, exports;

    /* The rest is guarded by net_lock. */
    struct connection connection;
    uint32_t epoch;
    uint32_t message_max;
    struct condition changed; /* the connection, `state`, or the number of fids */

    /* client.c */
    bool is_usable;             /* requests are accepted */
    const char *trouble;        /* why they no longer are */
    struct list urgent, writes; /* requests to send */
    struct list finished;       /* whose `done` is yet to be called */
    struct p9_decoder decoder;
    unsigned in_flight, last_tag;
    struct p9_request probe;
    bool is_probing, has_spoken;
    nanos_t silent_since;

    /* fid.c */
    struct fid_set fids, fids_to_clunk;
    struct clunk {
        struct p9_request request;
        struct fid fid; /* dead if this one is free */
    } clunks[CLUNKS_IN_FLIGHT];

    /* recovery.c */
    enum {
        SERVER_AWAY,
        SERVER_UP,
        SERVER_GIVEN_UP
    } state;
    nanos_t up_since;
};

extern uint64_t setting_server_patience;

/* Prepares a zeroed server whose `address` is set; false if that is malformed. */
bool client_init(struct p9_server *server);

/* The callers of the rest hold net_lock. */

/* p9_call and p9_send, for a request whose fids are filled in, or that has none. */
int client_call(struct p9_server *server, struct p9_request *request);
void client_queue(struct p9_server *server, struct p9_request *request,
                  void (*done)(struct p9_request *request));

/* Closes the connection, fails every request, and kills every fid. */
void client_break(struct p9_server *server, const char *trouble);

/* Queues as many of the clunks that are due as may be in flight. */
void fids_send_clunks(struct p9_server *server);

void fids_kill_all(struct p9_server *server);
