/* The free list and the modified list. */
#include "vm/policy/common/free_list.h"

struct frame_queue free_list = QUEUE_INIT(free_list);
struct frame_queue modified_list = QUEUE_INIT(modified_list);

static void append(struct frame *frame)
{
    queue_append(frame_is_modified(frame) ? &modified_list : &free_list, frame);
}

bool free_list_admit(struct frame *frame)
{
    if (!frame->page)
        queue_prepend(&free_list, frame);
    else if (frame->hidden)
        append(frame);
    return free_list_holds(frame);
}

bool free_list_holds(const struct frame *frame)
{
    return frame->queue == &free_list || frame->queue == &modified_list;
}

void free_list_release(struct frame *frame)
{
    if (!frame->hidden)
        frame_hide(frame);
    append(frame);
}

void free_list_write(unsigned keep)
{
    while (modified_list.size > keep) {
        struct frame *frame = queue_first(&modified_list);
        if (frame_is_modified(frame))
            frame_clean(frame);
        else
            queue_append(&free_list, frame);
    }
}

struct frame *free_list_first(void)
{
    struct frame *frame;
    while ((frame = queue_first(&free_list))) {
        count_frames_examined++;
        /* The kernel can store to a hidden page without a fault. */
        if (!frame->page || !frame_is_modified(frame))
            break;
        frame_clean(frame);
    }
    return frame;
}

unsigned free_list_expected(void)
{
    return free_list.size + (unsigned)count_frames_dirty;
}

unsigned free_list_goal(unsigned wanted)
{
    return free_list.size ? wanted : MAX(wanted, free_list_expected() + 1);
}
