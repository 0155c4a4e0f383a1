/* Virtio devices, on PCI, with split rings. virtio.c has the rings, and virtio_pci.c the registers.
 *
 * A driver calls virtio_open, virtio_queue_init for each queue, and virtio_start. Nothing here
 * sleeps or locks: a queue is guarded by its driver's lock. */
#pragma once

#include "dev/pci.h"

enum virtio_kind {
    VIRTIO_NET = 1,
    VIRTIO_CONSOLE = 3
};

#define VIRTIO_ANY_LAYOUT (1U << 27)  /* a header may share a buffer with its data */
#define VIRTIO_EVENT_INDEX (1U << 29) /* each side says at which request it wants to hear */

/* Where a group of registers lies: in which of a PCI device's ranges, and how far in. */
struct virtio_registers {
    uint32_t range, offset;
};

struct virtio_device {
    struct pci_device pci;
    bool is_modern;    /* which of the two interfaces is used */
    uint32_t features; /* wanted and offered */

    /* Private to virtio_pci.c. */
    struct virtio_registers common, notify, interrupt, config;
    uint32_t notify_spacing;
    unsigned window;
    void (*handler)(void *argument);
    void *argument;
};

struct virtio_queue {
    struct virtio_device *device;
    uint32_t notify_offset; /* among the device's `notify` registers */
    uint16_t index;
    uint16_t size;       /* of its rings */
    uint16_t free_count; /* a request needs one for each of its buffers */

    /* Private to virtio.c. */
    uint16_t first_free, next_used, notified;
    struct virtio_descriptor *descriptors;
    volatile struct virtio_available *available;
    volatile struct virtio_used *used;
    void **tokens;
};

/* Physically contiguous memory: static, set aside, or within one page of any other kind. */
struct virtio_buffer {
    const void *start;
    uint32_t size;
    bool device_writes; /* these come last in a request */
};

/* Finds and resets a device, and agrees on features. False if there is none. */
bool virtio_open(struct virtio_device *device, enum virtio_kind kind, uint32_t wanted_features);

/* Reads the device's own configuration, such as a card's address. */
void virtio_read_config(struct virtio_device *device, unsigned offset, void *buffer, size_t size);

/* `wanted` is the most descriptors that will be used, a power of two. Uses memory_set_aside. The
 * queue starts with its interrupts on. */
void virtio_queue_init(struct virtio_queue *queue, struct virtio_device *device, uint16_t index,
                       uint16_t wanted);

/* Lets the device work. `handler` is the interrupt handler for all its queues. */
void virtio_start(struct virtio_device *device, void (*handler)(void *argument), void *argument);

/* Offers one request, which virtio_take will name by `token` (not NULL). False if it lacks room. */
bool virtio_add(struct virtio_queue *queue, const struct virtio_buffer *buffers, unsigned count,
                void *token);

/* Tells the device of new requests, unless there are none or it is already looking. */
void virtio_notify(struct virtio_queue *queue);

/* Whether a request is finished. It reads only memory, so it is cheap to poll. */
bool virtio_has_finished(const struct virtio_queue *queue);

/* The token of the next finished request, or NULL. `written` may be NULL. */
void *virtio_take(struct virtio_queue *queue, uint32_t *written);

/* After turning them on, look once more for requests that finished meanwhile. */
void virtio_set_interrupts(struct virtio_queue *queue, bool on);

/* Asks for one interrupt, when the last request so far is finished. False if it is already, or the
 * device lacks VIRTIO_EVENT_INDEX. */
bool virtio_interrupt_at_last(struct virtio_queue *queue);
