/* The network thread, and the machine's address.
 *
 * The thread works in rounds: take every frame that has arrived, let the connection's client act,
 * and notify the card once. It is a daemon, so it runs as soon as the thread that woke it sleeps
 * or leaves the kernel, and all that was asked for until then travels together. */
#include "net/net.h"

#include <lwip/dhcp.h>
#include <lwip/init.h>
#include <lwip/timeouts.h>

#include "dev/card.h"
#include "kernel/event.h"
#include "kernel/repeat.h"
#include "kernel/thread.h"
#include "lib/setting.h"
#include "net/address.h"
#include "net/connection.h"
#include "net/interface.h"
#include "net/mischief.h"
#include "net/offload.h"

#define DHCP_PATIENCE (15 * SECOND)
#define REPEATABLE_ROUND (100 * MILLISECOND)
#define MOST_POLLS_SKIPPED 128U

SETTING(net_poll, SETTING_PLAIN, 300, 0, 10000,
        "microseconds that an idle processor polls for a reply before it halts");

struct lock net_lock = LOCK_INIT(net_lock);

static struct netif interface;
static struct event work = EVENT_INIT(work);
static struct condition round_over = CONDITION_INIT(round_over);
static bool reply_is_due; /* a hint, which needs no lock */

void net_wake(void)
{
    event_signal(&work);
}

static void on_interrupt(void *unused)
{
    (void)unused;
    if (repeatable)
        return;
    card_set_interrupts(false);
    net_wake();
}

/* A reply takes about as long as halting and being interrupted, so an idle processor looks out for
 * it first. On a busy host that only keeps the server from running, so each poll that finds nothing
 * doubles the number that are left out. */
static void poll_while_idle(void)
{
    static unsigned penalty, polls_to_skip;

    if (!reply_is_due)
        return;
    reply_is_due = false;
    if (polls_to_skip) {
        polls_to_skip--;
        return;
    }

    nanos_t deadline = time_now() + setting_net_poll * MICROSECOND;
    card_set_interrupts(false);
    while (!card_has_frames() && time_now() < deadline && !thread_idle_hook_must_end())
        continue;
    if (card_has_frames()) {
        penalty = penalty * 3 / 4;
    } else if (thread_idle_hook_must_end()) {
        card_set_interrupts(true);
    } else {
        polls_to_skip = penalty;
        penalty = MIN(2 * penalty + 1, MOST_POLLS_SKIPPED);
        card_set_interrupts(true);
    }
    if (card_has_frames())
        net_wake();
}

/* Returns when lwIP's next timer is due. */
static nanos_t do_round(void)
{
    lock_acquire(&net_lock);
    interface_receive(&interface);
    sys_check_timeouts();
    reply_is_due = connection_serve();
    card_flush();
    condition_broadcast(&round_over);

    nanos_t due = time_now() + sys_timeouts_sleeptime() * MILLISECOND;
    lock_release(&net_lock);
    return due;
}

static void run_network(void *unused)
{
    (void)unused;
    for (;;) {
        card_set_interrupts(false);
        nanos_t due = do_round();

        card_set_interrupts(true);
        if (!card_has_frames())
            event_wait(&work, WAIT_ALWAYS, due);
    }
}

/* Neither packets nor lwIP's timers may decide when the thread runs. */
static void run_network_repeatably(void *unused)
{
    (void)unused;
    for (;;) {
        do_round();
        event_wait(&work, WAIT_ALWAYS, time_now() + REPEATABLE_ROUND);
    }
}

void net_exchange(void)
{
    connection_send();
    card_flush();
    card_set_interrupts(true); /* which is good for one interrupt */
    if (!card_has_frames())
        repeat_wait_for_host();
    interface_receive(&interface);
    sys_check_timeouts();
}

static const char *set_address(const struct net_options *options)
{
    ip4_addr_t address, mask, gateway = {0};
    unsigned bits;

    if (!address_parse(options->address, &address.addr, '/', &bits) || !bits || bits > 32)
        return "the machine's address is not like 10.0.2.15/24";
    if (options->gateway && !address_parse(options->gateway, &gateway.addr, 0, NULL))
        return "the gateway's address is not like 10.0.2.2";
    mask.addr = lwip_htonl(UINT32_MAX << (32 - bits));
    netif_set_addr(&interface, &address, &mask, &gateway);
    return NULL;
}

static const char *ask_for_address(void)
{
    nanos_t deadline = repeat_host_time() + DHCP_PATIENCE;

    dhcp_start(&interface);
    while (!dhcp_supplied_address(&interface)) {
        if (repeat_host_time() >= deadline)
            return "no DHCP server answers, and the machine was given no address";
        if (repeatable)
            net_exchange();
        else
            condition_wait_until(&round_over, &net_lock, WAIT_ALWAYS, deadline);
    }
    return NULL;
}

const char *net_start(const struct net_options *options)
{
    if (!card_open(on_interrupt))
        return "the machine has no virtio-net card";
    lwip_init();
    netif_add_noaddr(&interface, NULL, interface_init, join_input);
    mischief_install(&interface);
    netif_set_default(&interface);
    netif_set_up(&interface);
    if (!thread_create("network", repeatable ? run_network_repeatably : run_network, NULL))
        return "no memory for the network thread";
    if (!repeatable)
        thread_idle_hook = poll_while_idle;

    lock_acquire(&net_lock);
    const char *trouble = options->address ? set_address(options) : ask_for_address();
    lock_release(&net_lock);
    return trouble;
}
