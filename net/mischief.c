/* Loses and reorders frames between lwIP and the card, in both directions. A frame is reordered by
 * holding it back until the next one has passed. */
#include "net/mischief.h"

#include "lib/counter.h"
#include "lib/setting.h"

#if CHECK_BUILD
SETTING(packet_loss, SETTING_PLAIN, 0, 0, 1000, "frames lost in a thousand");
SETTING(packet_reordering, SETTING_PLAIN, 0, 0, 1000, "frames overtaken in a thousand");
SETTING(packet_seed, SETTING_PLAIN, 1, 0, UINT32_MAX, "chooses the frames to lose and reorder");
COUNTER(packets_lost);
COUNTER(packets_reordered);

static netif_input_fn true_input;
static netif_linkoutput_fn true_output;
static uint64_t dice;

static bool happens(uint64_t in_a_thousand, uint64_t *count)
{
    dice = dice * 6364136223846793005U + 1442695040888963407U;

    bool happened = (dice >> 33) % 1000 < in_a_thousand;
    *count += happened;
    return happened;
}

/* Takes over the caller's reference to `packet`; so does `deliver`. */
static void pass(struct pbuf *packet, struct netif *interface, struct pbuf **held,
                 netif_input_fn deliver)
{
    struct pbuf *overtaken = *held;

    if (happens(setting_packet_loss, &count_packets_lost)) {
        pbuf_free(packet);
    } else if (!overtaken && happens(setting_packet_reordering, &count_packets_reordered)) {
        *held = packet;
    } else {
        *held = NULL;
        deliver(packet, interface);
        if (overtaken)
            deliver(overtaken, interface);
    }
}

static err_t input(struct pbuf *packet, struct netif *interface)
{
    static struct pbuf *held;

    pass(packet, interface, &held, true_input);
    return ERR_OK;
}

static err_t output_and_free(struct pbuf *packet, struct netif *interface)
{
    err_t error = true_output(interface, packet);

    pbuf_free(packet);
    return error;
}

static err_t output(struct netif *interface, struct pbuf *packet)
{
    static struct pbuf *held;

    pbuf_ref(packet);
    pass(packet, interface, &held, output_and_free);
    return ERR_OK;
}

void mischief_install(struct netif *interface)
{
    if (!setting_packet_loss && !setting_packet_reordering)
        return;
    dice = setting_packet_seed;
    true_input = interface->input;
    true_output = interface->linkoutput;
    interface->input = input;
    interface->linkoutput = output;
}
#else
void mischief_install(struct netif *interface)
{
    (void)interface;
}
#endif
