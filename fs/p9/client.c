/* Requests on their way. Any thread queues one; the network thread gives it a tag and sends it,
 * matches the reply to it by that tag, and finishes it. Writes have a queue of their own and go
 * last, since they are long and nobody is usually waiting for them.
 *
 * A server that says nothing while it owes replies is sent a probe. One that is only slow answers
 * that; one that does not is taken to be gone. */
#include "fs/p9/server.h"
#include "kernel/timer.h"
#include "lib/counter.h"
#include "lib/setting.h"
#include "lib/string.h"

SETTING(server_patience, SETTING_PLAIN, 5000, 200, 3600000,
        "milliseconds of silence after which a server is taken to be gone");
COUNTER(server_requests);

static struct p9_server *server_of(struct connection *connection)
{
    return CONTAINER_OF(connection, struct p9_server, connection);
}

static void finish(struct p9_server *server, struct p9_request *request)
{
    if (request == &server->probe) {
        server->is_probing = false;
    } else if (request->done) {
        list_append(&server->finished, &request->link);
    } else {
        condition_broadcast(request->caller);
        request->caller = NULL;
    }
}

static void fail(struct p9_server *server, struct p9_request *request)
{
    list_remove(&request->link);
    request->error = P9_BROKEN;
    finish(server, request);
}

void client_break(struct p9_server *server, const char *trouble)
{
    ASSERT(lock_is_mine(&net_lock));
    connection_close(&server->connection);
    server->is_usable = false;
    server->trouble = trouble;
    if (server->state == SERVER_UP)
        server->state = SERVER_AWAY;

    for (unsigned tag = 0; tag < P9_TAGS; tag++)
        if (server->decoder.awaited[tag])
            fail(server, server->decoder.awaited[tag]);
    LIST_FOR_EACH (request, &server->urgent, struct p9_request, link)
        fail(server, request);
    LIST_FOR_EACH (request, &server->writes, struct p9_request, link)
        fail(server, request);
    memset(&server->decoder, 0, sizeof server->decoder);
    server->in_flight = 0;

    fids_kill_all(server);
    condition_broadcast(&server->changed);
    net_wake();
}

static void receive(struct connection *connection, const uint8_t *bytes, size_t size)
{
    struct p9_server *server = server_of(connection);

    server->has_spoken = true;
    for (struct p9_request *request; (request = p9_decode(&server->decoder, &bytes, &size));) {
        server->in_flight--;
        finish(server, request);
    }
}

/* Tags go round, so that a reply that is sent twice finds no new request under its tag. */
static unsigned choose_tag(struct p9_server *server, struct p9_request *request)
{
    if (request->type == P9_VERSION) {
        server->decoder.awaited[0] = request;
        return P9_NO_TAG;
    }
    do
        server->last_tag = (server->last_tag + 1) % P9_TAGS;
    while (server->decoder.awaited[server->last_tag]);
    server->decoder.awaited[server->last_tag] = request;
    return server->last_tag;
}

/* False if it has to wait for room or a tag. The last tag is kept for the probe. */
static bool transmit(struct p9_server *server, struct p9_request *request)
{
    struct connection *connection = &server->connection;
    size_t data_size = request->data_at ? request->data.size : 0;
    size_t size = request->head_size + data_size;

    if (size > connection_room(connection) ||
        (server->in_flight >= P9_TAGS - 1 && request != &server->probe))
        return false;
    list_remove(&request->link);
    p9_store(request->head, 4, size);
    p9_store(request->head + 4, 1, request->type);
    p9_store(request->head + 5, 2, choose_tag(server, request));

    connection_write(connection, request->head, request->data_at);
    for (size_t at = 0, piece; at < data_size; at += piece) {
        piece = data_size - at;
        const void *bytes = p9_data_piece(&request->data, at, &piece);
        connection_write(connection, bytes, piece);
    }
    connection_write(connection, request->head + request->data_at,
                     request->head_size - request->data_at);
    request->sends++;
    server->in_flight++;
    count_server_requests++;
    return true;
}

static void transmit_queue(struct p9_server *server, struct list *queue)
{
    LIST_FOR_EACH (request, queue, struct p9_request, link)
        if (!transmit(server, request))
            return;
}

static void watch_for_silence(struct p9_server *server)
{
    nanos_t now = time_now();

    if (server->has_spoken || !server->in_flight) {
        server->has_spoken = false;
        server->silent_since = now;
    } else if (now - server->silent_since > setting_server_patience * MILLISECOND / 2) {
        server->silent_since = now;
        if (server->is_probing) {
            client_break(server, "no answer");
        } else {
            server->is_probing = true;
            p9_make_probe(&server->probe);
            list_prepend(&server->urgent, &server->probe.link);
        }
    }
}

static void call_back(struct p9_server *server)
{
    struct p9_request *request;

    while ((request = LIST_FIRST(&server->finished, struct p9_request, link))) {
        list_remove(&request->link);
        lock_release(&net_lock);
        request->done(request);
        lock_acquire(&net_lock);
    }
}

static void serve(struct connection *connection)
{
    struct p9_server *server = server_of(connection);

    if (!server->is_usable)
        condition_broadcast(&server->changed); /* recovery may be waiting for it to open */
    else if (server->decoder.complaint)
        client_break(server, server->decoder.complaint);
    else if (connection->state != CONNECTION_OPEN)
        client_break(server, connection->trouble);
    else
        watch_for_silence(server);

    call_back(server);
    transmit_queue(server, &server->urgent);
    fids_send_clunks(server);
    transmit_queue(server, &server->urgent);
    transmit_queue(server, &server->writes);
    connection->expects_more = server->in_flight != 0;
}

void client_queue(struct p9_server *server, struct p9_request *request,
                  void (*done)(struct p9_request *request))
{
    ASSERT(lock_is_mine(&net_lock) && server->is_usable);
    request->done = done;
    list_append(request->type == P9_WRITE ? &server->writes : &server->urgent, &request->link);
}

int client_call(struct p9_server *server, struct p9_request *request)
{
    struct condition answered = CONDITION_INIT(answered);

    if (!server->is_usable)
        return P9_BROKEN;
    request->caller = &answered;
    client_queue(server, request, NULL);
    net_wake();
    while (request->caller)
        condition_wait(&answered, &net_lock, WAIT_ALWAYS);
    return request->error;
}

int p9_call(const struct fid *fid, const struct fid *second, struct p9_request *request)
{
    int error = P9_BROKEN;

    lock_acquire(&net_lock);
    if (fid_is_live(fid) && (!second || fid_is_live(second))) {
        p9_set_fid(request, 0, fid->number);
        if (second)
            p9_set_fid(request, 1, second->number);
        error = client_call(fid->server, request);
    }
    lock_release(&net_lock);
    return error;
}

bool p9_send(const struct fid *fid, struct p9_request *request,
             void (*done)(struct p9_request *request))
{
    lock_acquire(&net_lock);
    bool is_live = fid_is_live(fid);
    if (is_live) {
        p9_set_fid(request, 0, fid->number);
        client_queue(fid->server, request, done);
        net_wake();
    }
    lock_release(&net_lock);
    return is_live;
}

size_t p9_io_max(const struct p9_server *server)
{
    return ROUND_DOWN(server->message_max - P9_IO_OVERHEAD, PAGE_SIZE);
}

bool client_init(struct p9_server *server)
{
    list_init(&server->exports);
    list_init(&server->urgent);
    list_init(&server->writes);
    list_init(&server->finished);
    condition_init(&server->changed);
    server->connection.receive = receive;
    server->connection.serve = serve;
    return connection_init(&server->connection, server->address);
}
