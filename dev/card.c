/* The virtio-net driver: one queue of buffers to fill, and one of frames to send. The card is
 * notified once for a batch of frames, and interrupts at most once while it sends them. */
#include "dev/card.h"

#include "lib/string.h"

#define FEATURE_ADDRESS (1U << 5)
#define RECEIVE_QUEUE 0
#define SEND_QUEUE 1
#define DESCRIPTORS 256 /* in each queue */

static struct virtio_device device;
static struct virtio_queue receive_queue, send_queue;

/* A modern card's header is longer than CARD_HEADER_SIZE. Nothing is asked of the card or heard
 * from it there, so two more bytes before each frame make up the difference. */
static char zeros[2], ignored[2];

bool card_open(void (*interrupt)(void *unused))
{
    if (!virtio_open(&device, VIRTIO_NET, FEATURE_ADDRESS | VIRTIO_ANY_LAYOUT | VIRTIO_EVENT_INDEX))
        return false;
    virtio_queue_init(&receive_queue, &device, RECEIVE_QUEUE, DESCRIPTORS);
    virtio_queue_init(&send_queue, &device, SEND_QUEUE, DESCRIPTORS);
    virtio_set_interrupts(&send_queue, false);
    virtio_start(&device, interrupt, NULL);
    return true;
}

void card_read_address(uint8_t address[CARD_ADDRESS_SIZE])
{
    virtio_read_config(&device, 0, address, CARD_ADDRESS_SIZE);
}

void card_offer(void *buffer, uint32_t size, void *token)
{
    struct virtio_buffer pieces[] = {{ignored, sizeof ignored, true}, {buffer, size, true}};
    unsigned first = device.is_modern ? 0 : 1;

    virtio_add(&receive_queue, pieces + first, 2 - first, token);
}

void *card_take_received(uint32_t *size)
{
    void *token = virtio_take(&receive_queue, size);

    if (token && device.is_modern)
        *size -= sizeof ignored;
    return token;
}

bool card_send(const struct virtio_buffer *pieces, unsigned count, void *token)
{
    if (!device.is_modern)
        return virtio_add(&send_queue, pieces, count, token);

    struct virtio_buffer longer[1 + CARD_PIECES_MAX] = {{zeros, sizeof zeros, false}};
    memcpy(longer + 1, pieces, count * sizeof *pieces);
    return virtio_add(&send_queue, longer, 1 + count, token);
}

void *card_take_sent(void)
{
    return virtio_take(&send_queue, NULL);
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

/* Frames that are being sent draw acknowledgements at once, so the interrupt waits for the last to
 * have gone. Under QEMU an earlier one would also stall the processor until then. */
void card_set_interrupts(bool on)
{
    if (on && virtio_interrupt_at_last(&send_queue))
        return;
    virtio_set_interrupts(&send_queue, false);
    virtio_set_interrupts(&receive_queue, on);
}
