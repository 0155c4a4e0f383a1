/* A TCP connection: a reliable stream of bytes each way, until it breaks. It can be opened again.
 *
 * One thread, the network's, runs lwIP and makes every call to a connection's client. Callers hold
 * net_lock, and nothing here sleeps or allocates, unless it says otherwise. */
#pragma once

#include "kernel/lock.h"

/* Guards the card, lwIP, every connection, and whatever its client shares with the thread. */
extern struct lock net_lock;

enum connection_state {
    CONNECTION_CLOSED,
    CONNECTION_OPENING,
    CONNECTION_OPEN
};

struct connection {
    /* Takes the next bytes of the stream. It must not close the connection. */
    void (*receive)(struct connection *connection, const uint8_t *bytes, size_t size);

    /* Called after each batch of packets, after net_wake, and ten times a second at least unless
     * the connection is closed. It may release net_lock for a while. */
    void (*serve)(struct connection *connection);

    bool expects_more; /* the client is waiting for bytes, so they are worth polling for */

    enum connection_state state;
    const char *trouble; /* why it closed by itself */

    /* The rest is private to net/. */
    struct list link;
    uint32_t address;
    uint16_t port;
    struct tcp_pcb *tcp;
    uint8_t *ring;
    uint64_t written, submitted, acknowledged; /* places in the outgoing stream */
    size_t unacknowledged;                     /* bytes of the incoming stream */
};

/* Reads "ADDRESS:PORT" and sets the connection's memory aside; false if `peer` is not that. The
 * caller has set `receive` and `serve`, and holds no lock. */
bool connection_init(struct connection *connection, const char *peer);

/* Starts to open a closed connection. */
void connection_open(struct connection *connection);

/* Resets it, and forgets what was not yet sent. */
void connection_close(struct connection *connection);

/* How much may be written. With nothing left to send, there is room for 64 KiB and more. */
size_t connection_room(const struct connection *connection);

/* Copies bytes to the stream. For `serve`: they leave when it returns. */
void connection_write(struct connection *connection, const void *bytes, size_t size);

/* Has `serve` called soon. Needs no lock. */
void net_wake(void);

/* For the network thread: serves every connection and sends what it wrote. Returns whether any
 * expects more. */
bool connections_serve(void);
