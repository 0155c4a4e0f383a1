/* Connections over lwIP's raw TCP interface.
 *
 * Outgoing bytes are copied once, into a ring, where lwIP and the card read them until they are
 * acknowledged. That copy is needed: a page may change while it is being written, and its TCP
 * checksum would then be wrong. Incoming bytes go straight from the card's buffer to the client. */
#include "net/connection.h"

#include <lwip/tcp.h>

#include "arch/memory.h"
#include "lib/string.h"
#include "net/address.h"
#include "net/large_segments.h"

/* One largest message and a little more: a fault's request waits behind all that is in here. */
#define RING_SIZE (80 * KIB)

static struct list connections = LIST_INIT(connections);

static err_t on_connected(void *argument, struct tcp_pcb *tcp, err_t error)
{
    struct connection *connection = argument;

    (void)error;
    large_segments_try(tcp);
    connection->state = CONNECTION_OPEN;
    return ERR_OK;
}

/* lwIP has freed its side already. */
static void on_error(void *argument, err_t error)
{
    struct connection *connection = argument;

    if (error != ERR_RST)
        connection->trouble = "no answer";
    else if (connection->state == CONNECTION_OPENING)
        connection->trouble = "connection refused";
    else
        connection->trouble = "connection reset";
    connection->tcp = NULL;
    connection->state = CONNECTION_CLOSED;
}

static err_t on_sent(void *argument, struct tcp_pcb *tcp, u16_t size)
{
    struct connection *connection = argument;

    (void)tcp;
    connection->acknowledged += size;
    return ERR_OK;
}

static err_t on_received(void *argument, struct tcp_pcb *tcp, struct pbuf *packet, err_t error)
{
    struct connection *connection = argument;

    (void)error;
    if (!packet) {
        connection_close(connection);
        connection->trouble = "connection closed";
        return ERR_ABRT;
    }
    for (const struct pbuf *piece = packet; piece; piece = piece->next)
        connection->receive(connection, piece->payload, piece->len);
    connection->unacknowledged += packet->tot_len;
    tcp_recved(tcp, packet->tot_len);
    pbuf_free(packet);

    /* lwIP would acknowledge every second segment. Once for the batch is enough: see `send`. */
    tcp_clear_flags(tcp, TF_ACK_NOW);
    tcp_set_flags(tcp, TF_ACK_DELAY);
    return ERR_OK;
}

void connection_open(struct connection *connection)
{
    ip_addr_t address = IPADDR4_INIT(connection->address);
    struct tcp_pcb *tcp = tcp_new();

    ASSERT(lock_is_mine(&net_lock) && connection->state == CONNECTION_CLOSED && tcp);
    connection->tcp = tcp;
    connection->state = CONNECTION_OPENING;
    connection->written = connection->submitted = connection->acknowledged = 0;
    tcp_arg(tcp, connection);
    tcp_err(tcp, on_error);
    tcp_sent(tcp, on_sent);
    tcp_recv(tcp, on_received);
    tcp_nagle_disable(tcp);
    if (tcp_connect(tcp, &address, connection->port, on_connected) != ERR_OK) {
        connection_close(connection);
        connection->trouble = "no route";
    }
    net_wake();
}

void connection_close(struct connection *connection)
{
    ASSERT(lock_is_mine(&net_lock));
    if (connection->tcp) {
        tcp_err(connection->tcp, NULL);
        tcp_abort(connection->tcp);
        net_wake();
    }
    connection->tcp = NULL;
    connection->state = CONNECTION_CLOSED;
}

size_t connection_room(const struct connection *connection)
{
    return RING_SIZE - (connection->written - connection->acknowledged);
}

void connection_write(struct connection *connection, const void *bytes, size_t size)
{
    size_t at = connection->written % RING_SIZE;
    size_t first = MIN(size, RING_SIZE - at);

    ASSERT(lock_is_mine(&net_lock) && size <= connection_room(connection));
    memcpy(connection->ring + at, bytes, first);
    if (first < size)
        memcpy(connection->ring, (const char *)bytes + first, size - first);
    connection->written += size;
}

/* Gives lwIP as much of the ring as it will take. */
static void submit(struct connection *connection)
{
    while (connection->submitted < connection->written) {
        size_t at = connection->submitted % RING_SIZE;
        size_t size = MIN(connection->written - connection->submitted, RING_SIZE - at);

        size = MIN(size, tcp_sndbuf(connection->tcp));
        if (!size || tcp_write(connection->tcp, connection->ring + at, (u16_t)size, 0) != ERR_OK)
            return;
        connection->submitted += size;
    }
}

/* The peer may be holding data back until it is acknowledged. If none is expected, the
 * acknowledgement can travel with the next request. */
static void send(struct connection *connection)
{
    struct tcp_pcb *tcp = connection->tcp;

    submit(connection);
    if (connection->unacknowledged && connection->expects_more)
        tcp_set_flags(tcp, TF_ACK_NOW);
    tcp_output(tcp);
    if (!(tcp->flags & TF_ACK_DELAY))
        connection->unacknowledged = 0;
}

bool connections_serve(void)
{
    bool expects_more = false;

    LIST_FOR_EACH (connection, &connections, struct connection, link) {
        connection->serve(connection);
        if (connection->state == CONNECTION_OPEN)
            send(connection);
        expects_more |= connection->expects_more;
    }
    return expects_more;
}

bool connection_init(struct connection *connection, const char *peer)
{
    unsigned port;

    if (!address_parse(peer, &connection->address, ':', &port) || !port || port > UINT16_MAX)
        return false;
    connection->port = (uint16_t)port;
    connection->ring = memory_set_aside(RING_SIZE);
    lock_acquire(&net_lock);
    list_append(&connections, &connection->link);
    lock_release(&net_lock);
    return true;
}
