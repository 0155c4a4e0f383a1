/* Queues of frames. A frame knows which queue it is in, so `queue_remove` can serve as a policy's
 * `remove` however many queues the policy has. */
#pragma once

#include "vm/policy/policy.h"

#define QUEUE_INIT(name)                                                                           \
    {                                                                                              \
        .frames = LIST_INIT((name).frames)                                                         \
    }

/* NULL if the queue is empty. */
static inline struct frame *queue_first(struct frame_queue *queue)
{
    return LIST_FIRST(&queue->frames, struct frame, link);
}

static inline void queue_remove(struct frame *frame)
{
    if (!frame->queue)
        return;
    list_remove(&frame->link);
    frame->queue->size--;
    frame->queue = NULL;
}

/* Moves a frame to the back of `queue`, from whichever queue it is in. */
static inline void queue_append(struct frame_queue *queue, struct frame *frame)
{
    queue_remove(frame);
    list_append(&queue->frames, &frame->link);
    frame->queue = queue;
    queue->size++;
}

/* The same, to the front. */
static inline void queue_prepend(struct frame_queue *queue, struct frame *frame)
{
    queue_remove(frame);
    list_prepend(&queue->frames, &frame->link);
    frame->queue = queue;
    queue->size++;
}
