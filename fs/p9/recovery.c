/* Getting a connection, at boot and after every outage.
 *
 * Each server has a thread that sleeps until the connection breaks, says so once, and tries for a
 * new one at growing intervals. The server is up again when every export is attached. Other fids
 * are walked and opened again by whoever next needs them. */
#include "arch/memory.h"
#include "fs/p9/server.h"
#include "kernel/log.h"
#include "kernel/thread.h"
#include "lib/counter.h"
#include "lib/format.h"
#include "lib/string.h"
#include "lib/trace.h"

#define FIRST_PAUSE (5 * MILLISECOND)
#define LONGEST_PAUSE (500 * MILLISECOND)
#define FICKLE_PAUSE (50 * MILLISECOND)
#define SHORT_PATIENCE (2 * SECOND) /* while the machine starts or stops */

COUNTER(reconnects);

static struct list servers = LIST_INIT(servers); /* fixed after boot */
static bool is_patient;

static const char *open_connection(struct p9_server *server)
{
    struct connection *connection = &server->connection;
    nanos_t deadline = time_now() + setting_server_patience * MILLISECOND;

    connection_open(connection);
    while (connection->state == CONNECTION_OPENING)
        if (condition_wait_until(&server->changed, &net_lock, WAIT_ALWAYS, deadline))
            return "no answer";
    server->is_usable = connection->state == CONNECTION_OPEN;
    return server->is_usable ? NULL : connection->trouble;
}

static const char *agree_on_version(struct p9_server *server)
{
    struct p9_request request;

    p9_make_version(&request);
    int error = client_call(server, &request);
    if (error == P9_BROKEN)
        return server->trouble;
    if (error || p9_reply_message_max(&request) < P9_MESSAGE_LEAST)
        return "it does not speak 9P2000.L in messages of 8 KiB or more";
    server->message_max = p9_reply_message_max(&request);
    return NULL;
}

static const char *attach(struct p9_server *server, struct p9_export *export)
{
    static char refusal[256];
    struct p9_request request;
    struct fid root;

    p9_make_attach(&request, export->path, server->uid);
    lock_release(&net_lock);
    int error = fid_reserve(server, &root);
    if (!error)
        error = p9_call(&root, NULL, &request);
    lock_acquire(&net_lock);

    if (error == P9_BROKEN)
        return server->trouble;
    if (error) {
        format_string(refusal, sizeof refusal, "it does not export %.180s to user %u (error %d)",
                      export->path, server->uid, -error);
        return refusal;
    }
    export->root = root;
    export->inode = p9_reply_qid(&request, 0).inode;
    return NULL;
}

static bool try_to_connect(struct p9_server *server)
{
    const char *trouble = open_connection(server);

    if (!trouble)
        trouble = agree_on_version(server);
    LIST_FOR_EACH (export, &server->exports, struct p9_export, link)
        if (!trouble)
            trouble = attach(server, export);
    if (trouble)
        client_break(server, trouble);
    return server->is_usable;
}

/* Pauses before each try, for twice as long as before. Leaves the server up, or given up. */
static void connect(struct p9_server *server, nanos_t *pause)
{
    nanos_t deadline = time_now() + SHORT_PATIENCE;

    do {
        lock_release(&net_lock);
        thread_sleep_until(time_now() + *pause, WAIT_ALWAYS);
        lock_acquire(&net_lock);
        *pause = MIN(MAX(2 * *pause, FIRST_PAUSE), LONGEST_PAUSE);
        if (is_patient)
            deadline = time_now() + SHORT_PATIENCE;
    } while (!try_to_connect(server) && (is_patient || time_now() < deadline));

    server->state = server->is_usable ? SERVER_UP : SERVER_GIVEN_UP;
    server->up_since = time_now();
    condition_broadcast(&server->changed);
}

static void run_recovery(void *argument)
{
    struct p9_server *server = argument;
    nanos_t pause = 0;

    lock_acquire(&net_lock);
    for (;;) {
        while (server->state != SERVER_AWAY)
            condition_wait(&server->changed, &net_lock, WAIT_ALWAYS);
        log_line("lost the server at %s (%s); waiting for it", server->address, server->trouble);
        TRACE(OUTAGE, false);

        /* A server that breaks every new connection at once is not hurried. */
        pause = time_now() - server->up_since > pause ? 0 : MIN(pause, FICKLE_PAUSE);
        connect(server, &pause);
        if (server->state == SERVER_UP) {
            count_reconnects++;
            log_line("the server at %s is back", server->address);
            TRACE(OUTAGE, true);
        }
    }
}

bool p9_should_retry(struct p9_server *server, int *error)
{
    if (*error != P9_BROKEN)
        return false;
    lock_acquire(&net_lock);
    while (server->state == SERVER_AWAY)
        if (condition_wait(&server->changed, &net_lock, WAIT_KILLABLE))
            break;

    bool is_up = server->state == SERVER_UP;
    lock_release(&net_lock);
    if (!is_up)
        *error = -EINTR;
    return is_up;
}

nanos_t p9_uptime(struct p9_server *server)
{
    return server->state == SERVER_UP ? time_now() - server->up_since : 0;
}

bool server_is_up(void)
{
    LIST_FOR_EACH (server, &servers, struct p9_server, link)
        if (server->state != SERVER_UP)
            return false;
    return true;
}

struct p9_server *p9_server_at(const char *address, uint32_t uid)
{
    LIST_FOR_EACH (server, &servers, struct p9_server, link)
        if (strcmp(server->address, address) == 0)
            return server;

    struct p9_server *server = memory_set_aside(sizeof *server);
    if (string_copy(server->address, address, sizeof server->address) >= sizeof server->address ||
        !client_init(server))
        return NULL;
    server->uid = uid;
    list_append(&servers, &server->link);
    return server;
}

void p9_add_export(struct p9_server *server, struct p9_export *export, const char *path)
{
    export->server = server;
    export->path = path;
    list_append(&server->exports, &export->link);
}

const char *p9_start(void)
{
    static char message[320];

    LIST_FOR_EACH (server, &servers, struct p9_server, link) {
        nanos_t pause = 0;

        lock_acquire(&net_lock);
        connect(server, &pause);
        lock_release(&net_lock);
        if (server->state == SERVER_GIVEN_UP) {
            format_string(message, sizeof message, "cannot use the server at %s: %s",
                          server->address, server->trouble);
            return message;
        }
        if (!thread_create("recovery", run_recovery, server))
            return "no memory for the recovery thread";
    }
    is_patient = true;
    return NULL;
}

void p9_lose_patience(void)
{
    is_patient = false;
}

void p9_stop(void)
{
    LIST_FOR_EACH (server, &servers, struct p9_server, link) {
        nanos_t deadline = time_now() + SHORT_PATIENCE;

        LIST_FOR_EACH (export, &server->exports, struct p9_export, link)
            fid_clunk(&export->root);
        lock_acquire(&net_lock);
        while (server->fids.count)
            if (condition_wait_until(&server->changed, &net_lock, WAIT_ALWAYS, deadline))
                break;
        lock_release(&net_lock);
    }
}
