/* The virtio-net driver. It copies nothing: lwIP reads a frame in the buffer that the card filled,
 * and the card reads a frame from lwIP's own pieces. It is notified once for a batch of frames,
 * and never interrupts to say that one was sent. */
#include "net/card.h"

#include <lwip/etharp.h>

#include "arch/memory.h"
#include "arch/x86/virtio.h"
#include "lib/counter.h"
#include "lib/string.h"

#define FEATURE_ADDRESS (1U << 5)
#define RECEIVE_QUEUE 0
#define SEND_QUEUE 1

#define MTU 1500
#define RECEIVE_BUFFERS 128 /* a window of data, a window's acknowledgements, and some to spare */
#define PIECES_MAX 8        /* of one frame */

struct receive_buffer {
    struct pbuf_custom packet;
    uint8_t bytes[SIZEOF_ETH_HDR + MTU];
};

COUNTER(packets_in);
COUNTER(packets_out);

static struct virtio_device device;
static struct virtio_queue receive_queue, send_queue;

static void offer_buffer(struct pbuf *packet)
{
    struct receive_buffer *buffer = CONTAINER_OF(packet, struct receive_buffer, packet.pbuf);
    struct virtio_buffer piece = {buffer->bytes, sizeof buffer->bytes, .device_writes = true};

    virtio_add(&receive_queue, &piece, 1, buffer);
}

static void free_sent_frames(void)
{
    for (struct pbuf *packet; (packet = virtio_take(&send_queue, NULL));)
        pbuf_free(packet);
}

static err_t send_frame(struct netif *interface, struct pbuf *packet)
{
    struct virtio_buffer pieces[PIECES_MAX];
    unsigned count = 0;

    (void)interface;
    if (pbuf_clen(packet) <= PIECES_MAX)
        pbuf_ref(packet);
    else if (!(packet = pbuf_clone(PBUF_RAW, PBUF_RAM, packet)))
        return ERR_MEM;

    memset(packet->payload, 0, ETH_PAD_SIZE); /* the card's header: nothing is asked of it */
    for (const struct pbuf *piece = packet; piece; piece = piece->next)
        if (piece->len)
            pieces[count++] = (struct virtio_buffer){.start = piece->payload, .size = piece->len};
    if (!virtio_add(&send_queue, pieces, count, packet)) {
        pbuf_free(packet);
        return ERR_MEM;
    }
    count_packets_out++;
    return ERR_OK;
}

void card_receive(struct netif *interface)
{
    struct receive_buffer *buffer;
    uint32_t size;

    free_sent_frames();
    while ((buffer = virtio_take(&receive_queue, &size))) {
        struct pbuf *packet =
            pbuf_alloced_custom(PBUF_RAW, (u16_t)MIN(size, sizeof buffer->bytes), PBUF_REF,
                                &buffer->packet, buffer->bytes, sizeof buffer->bytes);

        count_packets_in++;
        interface->input(packet, interface);
    }
}

void card_flush(void)
{
    virtio_notify(&send_queue);
    virtio_notify(&receive_queue);
}

bool card_has_frames(void)
{
    return virtio_has_finished(&receive_queue);
}

void card_set_interrupts(bool on)
{
    virtio_set_interrupts(&receive_queue, on);
}

err_t card_init_interface(struct netif *interface)
{
    virtio_read_config(&device, 0, interface->hwaddr, ETH_HWADDR_LEN);
    interface->hwaddr_len = ETH_HWADDR_LEN;
    interface->mtu = MTU;
    interface->flags = NETIF_FLAG_BROADCAST | NETIF_FLAG_ETHARP | NETIF_FLAG_LINK_UP;
    interface->output = etharp_output;
    interface->linkoutput = send_frame;
    return ERR_OK;
}

bool card_open(void (*interrupt)(void *unused))
{
    if (!virtio_open(&device, VIRTIO_NET, FEATURE_ADDRESS | VIRTIO_ANY_LAYOUT))
        return false;
    virtio_queue_init(&receive_queue, &device, RECEIVE_QUEUE);
    virtio_queue_init(&send_queue, &device, SEND_QUEUE);
    virtio_set_interrupts(&send_queue, false);

    struct receive_buffer *buffers = memory_set_aside(RECEIVE_BUFFERS * sizeof *buffers);
    for (unsigned i = 0; i < RECEIVE_BUFFERS; i++) {
        buffers[i].packet.custom_free_function = offer_buffer;
        offer_buffer(&buffers[i].packet.pbuf);
    }
    virtio_start(&device, interrupt, NULL);
    return true;
}
