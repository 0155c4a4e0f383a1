/* Requests on their way. Any thread queues one; the network thread gives it a tag and sends it,
 * matches the reply to it by that tag, and finishes it. Writes have a queue of their own and go
 * last, since they are long and nobody is usually waiting for them.
 *
 * A server that says nothing while it owes replies is sent a probe. One that is only slow answers
 * that; one that does not is taken to be gone. */
#include "fs/p9/client.h"

#include "fs/p9/decoder.h"
#include "fs/p9/lockstep.h"
#include "fs/p9/server.h"
#include "kernel/repeat.h"
#include "lib/counter.h"
#include "lib/setting.h"
#include "lib/string.h"

#define CLUNKS_IN_FLIGHT 8

struct clunk {
    struct p9_request request;
    struct fid fid; /* all zeros if this one is free */
};

SETTING(server_patience, SETTING_PLAIN, 5000, 200, 3600000,
        "milliseconds of silence after which a server is taken to be gone");
COUNTER(server_requests);

struct p9_server server = {.changed = CONDITION_INIT(server.changed)};

/* Guarded by net_lock. */
static struct list urgent = LIST_INIT(urgent), writes = LIST_INIT(writes); /* to be sent */
static struct list finished = LIST_INIT(finished); /* their `done` is yet to be called */
static struct p9_decoder decoder;
static unsigned in_flight, last_tag;
static struct clunk clunks[CLUNKS_IN_FLIGHT];
static struct p9_request probe;
static bool is_probing, has_spoken;
static nanos_t silent_since;

static void enqueue(struct p9_request *request, void (*done)(struct p9_request *request))
{
    ASSERT(lock_is_mine(&net_lock) && server.is_usable);
    request->done = done;
    list_append(request->type == P9_WRITE ? &writes : &urgent, &request->link);
}

static void finish(struct p9_request *request)
{
    if (request == &probe) {
        is_probing = false;
    } else if (request->done) {
        list_append(&finished, &request->link);
    } else {
        condition_broadcast(request->caller);
        request->caller = NULL;
    }
}

static void finish_held(bool at_once)
{
    for (struct p9_request *request; (request = lockstep_release(at_once));)
        finish(request);
}

static void fail(struct p9_request *request)
{
    list_remove(&request->link);
    request->error = P9_BROKEN;
    finish(request);
}

void client_break(const char *trouble)
{
    ASSERT(lock_is_mine(&net_lock));
    connection_close();
    server.is_usable = false;
    server.trouble = trouble;
    if (server.state == SERVER_UP)
        server.state = SERVER_AWAY;

    finish_held(true);
    for (unsigned tag = 0; tag < P9_TAGS; tag++)
        if (decoder.awaited[tag])
            fail(decoder.awaited[tag]);
    LIST_FOR_EACH (request, &urgent, struct p9_request, link)
        fail(request);
    LIST_FOR_EACH (request, &writes, struct p9_request, link)
        fail(request);
    memset(&decoder, 0, sizeof decoder);
    in_flight = 0;

    fids_kill_all();
    condition_broadcast(&server.changed);
    net_wake();
}

static void receive(const uint8_t *bytes, size_t size)
{
    has_spoken = true;
    for (struct p9_request *request; (request = p9_decode(&decoder, &bytes, &size));) {
        in_flight--;
        if (repeatable && request != &probe)
            lockstep_hold(request);
        else
            finish(request);
    }
}

/* Tags go round, so that a reply that is sent twice finds no new request under its tag. */
static unsigned choose_tag(struct p9_request *request)
{
    if (request->type == P9_VERSION) {
        decoder.awaited[0] = request;
        return P9_NO_TAG;
    }
    do
        last_tag = (last_tag + 1) % P9_TAGS;
    while (decoder.awaited[last_tag]);
    decoder.awaited[last_tag] = request;
    return last_tag;
}

/* False if it has to wait for room or a tag. The last tag is kept for the probe. */
static bool transmit(struct p9_request *request)
{
    size_t data_size = request->data_at ? request->data.size : 0;
    size_t size = request->head_size + data_size;

    if (size > connection_room() || (in_flight >= P9_TAGS - 1 && request != &probe))
        return false;
    list_remove(&request->link);
    p9_store(request->head, 4, size);
    p9_store(request->head + 4, 1, request->type);
    p9_store(request->head + 5, 2, choose_tag(request));

    connection_write(request->head, request->data_at);
    for (size_t at = 0, piece; at < data_size; at += piece) {
        piece = data_size - at;
        const void *bytes = p9_data_piece(&request->data, at, &piece);
        connection_write(bytes, piece);
    }
    connection_write(request->head + request->data_at, request->head_size - request->data_at);
    request->sends++;
    in_flight++;
    count_server_requests++;
    return true;
}

static void transmit_queue(struct list *queue)
{
    LIST_FOR_EACH (request, queue, struct p9_request, link)
        if (!transmit(request))
            return;
}

static void watch_for_silence(void)
{
    nanos_t now = repeat_host_time();

    if (has_spoken || !in_flight) {
        has_spoken = false;
        silent_since = now;
    } else if (now - silent_since > setting_server_patience * MILLISECOND / 2) {
        silent_since = now;
        if (is_probing) {
            client_break("no answer");
        } else {
            is_probing = true;
            p9_make_probe(&probe);
            list_prepend(&urgent, &probe.link);
        }
    }
}

/* Even a clunk that fails frees the number. */
static void clunked(struct p9_request *request)
{
    fid_forget(&CONTAINER_OF(request, struct clunk, request)->fid);
}

static void queue_clunks(void)
{
    for (struct clunk *clunk = clunks; clunk < clunks + CLUNKS_IN_FLIGHT; clunk++) {
        if (clunk->fid.epoch)
            continue;
        if (!server.is_usable || !fid_take_unwanted(&clunk->fid))
            return;
        p9_make(&clunk->request, P9_CLUNK);
        p9_set_fid(&clunk->request, 0, clunk->fid.number);
        enqueue(&clunk->request, clunked);
    }
}

static void call_back(void)
{
    struct p9_request *request;

    while ((request = LIST_FIRST(&finished, struct p9_request, link))) {
        list_remove(&request->link);
        lock_release(&net_lock);
        request->done(request);
        lock_acquire(&net_lock);
    }
}

static void check_connection(void)
{
    if (!server.is_usable)
        condition_broadcast(&server.changed); /* recovery may be waiting for it to open */
    else if (decoder.complaint)
        client_break(decoder.complaint);
    else if (connection_state() != CONNECTION_OPEN)
        client_break(connection_trouble());
    else
        watch_for_silence();
}

/* A repeatable machine stands still until the connection has opened, or has failed to. */
static void await_connection(void)
{
    nanos_t deadline = repeat_host_time() + setting_server_patience * MILLISECOND;

    while (connection_state() == CONNECTION_OPENING && repeat_host_time() < deadline)
        net_exchange();
    if (connection_state() == CONNECTION_OPENING)
        connection_close();
}

/* And it stands still for each request in turn: see lockstep.c. */
static void transmit_in_lockstep(struct list *queue)
{
    struct p9_request *next;

    while ((next = LIST_FIRST(queue, struct p9_request, link)) || in_flight) {
        if (is_probing && !list_is_empty(&probe.link))
            transmit(&probe);
        else if (!in_flight)
            transmit(next);
        net_exchange();
        check_connection();
    }
}

static bool serve_in_lockstep(void)
{
    await_connection();
    check_connection();
    finish_held(false);
    call_back();
    queue_clunks();
    transmit_in_lockstep(&urgent);
    transmit_in_lockstep(&writes);
    return false;
}

static bool serve(void)
{
    if (repeatable)
        return serve_in_lockstep();
    check_connection();
    call_back();
    queue_clunks();
    transmit_queue(&urgent);
    transmit_queue(&writes);
    return in_flight != 0;
}

const struct connection_client p9_client = {receive, serve};

int client_call(struct p9_request *request)
{
    struct condition answered = CONDITION_INIT(answered);

    if (!server.is_usable)
        return P9_BROKEN;
    request->caller = &answered;
    enqueue(request, NULL);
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
        error = client_call(request);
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
        enqueue(request, done);
        net_wake();
    }
    lock_release(&net_lock);
    return is_live;
}

size_t p9_io_max(void)
{
    return ROUND_DOWN(server.message_max - P9_IO_OVERHEAD, PAGE_SIZE);
}
