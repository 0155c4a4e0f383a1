/* Virtio's split rings. A queue is three arrays in memory that the device reads and writes: buffer
 * descriptors, the requests made available to it, and those that it has used. Its registers are
 * touched only to say "look again" and to acknowledge an interrupt. */
#include "dev/virtio.h"

#include <stdatomic.h>

#include "arch/memory.h"
#include "arch/x86/paging.h"
#include "dev/virtio_pci.h"
#include "lib/assert.h"

#define DESCRIPTOR_HAS_NEXT 1
#define DESCRIPTOR_DEVICE_WRITES 2
#define RING_QUIET 1 /* its writer wants no interrupt, or no notification */

struct virtio_descriptor {
    paddr_t address;
    uint32_t size;
    uint16_t flags, next; /* `next` also links the free ones */
};

struct virtio_available {
    uint16_t flags, index, ring[];
};

struct virtio_used {
    uint16_t flags, index;
    struct {
        uint32_t head, written;
    } ring[];
};

void virtio_queue_init(struct virtio_queue *queue, struct virtio_device *device, uint16_t index,
                       uint16_t wanted)
{
    uint16_t size = virtio_pci_select_queue(device, index, wanted);
    uint16_t count = MIN(size, wanted);

    ASSERT(size != 0);

    /* A legacy device dictates the layout. Each ring ends in one more word, its event index. */
    size_t available_at = size * sizeof(struct virtio_descriptor);
    size_t used_at = ROUND_UP(available_at + (3 + size) * sizeof(uint16_t),
                              device->is_modern ? sizeof(void *) : PAGE_SIZE);
    size_t tokens_at = used_at + (1 + size) * sizeof queue->used->ring[0];
    char *memory = memory_set_aside(tokens_at + count * sizeof(void *));

    *queue = (struct virtio_queue){
        .device = device,
        .index = index,
        .size = size,
        .free_count = count,
        .descriptors = (struct virtio_descriptor *)memory,
        .available = (struct virtio_available *)(memory + available_at),
        .used = (struct virtio_used *)(memory + used_at),
        .tokens = (void **)(memory + tokens_at),
    };
    for (uint16_t i = 0; i < count; i++)
        queue->descriptors[i].next = i + 1;
    memory_give_back(queue->descriptors + count, (size - count) * sizeof *queue->descriptors);
    virtio_pci_place_queue(queue, paging_physical(memory), paging_physical(memory + available_at),
                           paging_physical(memory + used_at));
}

bool virtio_add(struct virtio_queue *queue, const struct virtio_buffer *buffers, unsigned count,
                void *token)
{
    uint16_t head = queue->first_free;

    if (count > queue->free_count)
        return false;
    for (unsigned i = 0; i < count; i++) {
        struct virtio_descriptor *descriptor = &queue->descriptors[queue->first_free];

        descriptor->address = paging_physical(buffers[i].start);
        descriptor->size = buffers[i].size;
        descriptor->flags = (i + 1 < count ? DESCRIPTOR_HAS_NEXT : 0) |
                            (buffers[i].device_writes ? DESCRIPTOR_DEVICE_WRITES : 0);
        queue->first_free = descriptor->next;
    }
    queue->free_count -= count;
    queue->tokens[head] = token;

    uint16_t index = queue->available->index;
    queue->available->ring[index & (queue->size - 1)] = head;
    atomic_thread_fence(memory_order_release);
    queue->available->index = index + 1;
    return true;
}

static bool has_event_index(const struct virtio_queue *queue)
{
    return queue->device->features & VIRTIO_EVENT_INDEX;
}

/* Whether the device wants to be told of any of `count` requests, from `first` on. */
static bool is_awaited(const struct virtio_queue *queue, uint16_t first, uint16_t count)
{
    if (!has_event_index(queue))
        return !(queue->used->flags & RING_QUIET);
    return (uint16_t)(*(volatile uint16_t *)&queue->used->ring[queue->size] - first) < count;
}

void virtio_notify(struct virtio_queue *queue)
{
    uint16_t first = queue->notified;

    if (first == queue->available->index)
        return;
    queue->notified = queue->available->index;
    atomic_thread_fence(memory_order_seq_cst); /* the device sees the index, or we see its wish */
    if (is_awaited(queue, first, queue->notified - first))
        virtio_pci_notify(queue);
}

bool virtio_has_finished(const struct virtio_queue *queue)
{
    return queue->used->index != queue->next_used;
}

static void free_descriptors(struct virtio_queue *queue, uint16_t head)
{
    struct virtio_descriptor *last = &queue->descriptors[head];

    for (queue->free_count++; last->flags & DESCRIPTOR_HAS_NEXT; queue->free_count++)
        last = &queue->descriptors[last->next];
    last->next = queue->first_free;
    queue->first_free = head;
}

void *virtio_take(struct virtio_queue *queue, uint32_t *written)
{
    if (!virtio_has_finished(queue))
        return NULL;
    atomic_thread_fence(memory_order_acquire);

    unsigned slot = queue->next_used++ & (queue->size - 1);
    uint16_t head = (uint16_t)queue->used->ring[slot].head;
    if (written)
        *written = queue->used->ring[slot].written;
    free_descriptors(queue, head);
    return queue->tokens[head];
}

void virtio_set_interrupts(struct virtio_queue *queue, bool on)
{
    if (has_event_index(queue)) /* a request that is finished already brings none */
        queue->available->ring[queue->size] = on ? queue->next_used : queue->next_used - 1;
    else
        queue->available->flags = on ? 0 : RING_QUIET;
    atomic_thread_fence(memory_order_seq_cst);
}

bool virtio_interrupt_at_last(struct virtio_queue *queue)
{
    if (!has_event_index(queue))
        return false;
    queue->available->ring[queue->size] = queue->available->index - 1;
    atomic_thread_fence(memory_order_seq_cst);
    return queue->used->index != queue->available->index;
}
