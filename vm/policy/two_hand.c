/* The clock with two hands: Freiling, "Virtual Memory in UNIX", "Implementing Clock".
 *
 * The taking hand looks for a free frame. At each of its steps the resetting hand, a fixed way
 * ahead, applies this table:
 *
 *     row  state   referenced  written
 *      1   free        *          *      nothing
 *      2   locked      *          *      nothing
 *      3   paged      no         no      free it
 *      4   paged      yes        no      clear referenced
 *      5   paged      no         yes     write it back, and free it
 *      6   paged      yes        yes     clear referenced
 *
 * The slides put the resetting hand d frames behind and give no d. A frame that it frees lies idle
 * until the taking hand arrives, so a small d would waste most of memory. Round a circle, far
 * behind is a little ahead, and that lead is the setting. */
#include "lib/setting.h"
#include "vm/policy/common/measure.h"
#include "vm/policy/policy.h"

SETTING(two_hand_lead, SETTING_PLAIN, 0, 0, MANY_FRAMES,
        "two-hand: frames by which the resetting hand leads; 0 for 1/16 of memory");

static unsigned taking_hand, resetting_hand;

static void start(unsigned frames)
{
    uint64_t lead = setting_two_hand_lead ? setting_two_hand_lead : MAX(frames / 16, 1);
    resetting_hand = (unsigned)MIN(lead, frames - 1);
}

/* The core map is the only list that this policy needs. */
static void insert(struct frame *frame, enum arrival why)
{
    (void)frame;
    (void)why;
}

static void remove(struct frame *frame)
{
    (void)frame;
}

/* Returns whether it has begun a write. */
static bool reset(struct frame *frame)
{
    if (frame->locks || !frame->page || frame_take_referenced(frame))
        return false;
    bool modified = frame_is_modified(frame);
    frame_evict(frame);
    return modified;
}

static struct frame *choose(struct resident_set *set)
{
    (void)set;
    /* One turn clears the bits, a second frees a frame, and a third is sure to come to it. */
    for (unsigned steps = 3 * core_map_size; steps; steps--) {
        struct frame *frame = &core_map[taking_hand];
        count_frames_examined++;
        if (!frame->locks && !frame->page)
            return frame;
        hand_advance(&taking_hand);
        if (reset(hand_advance(&resetting_hand)))
            break; /* the table's write is over before the hands move on */
    }
    return NULL;
}

const struct policy policy_two_hand = {
    .name = "two-hand",
    .start = start,
    .insert = insert,
    .remove = remove,
    .choose = choose,
};
