/* FIFO that passes over a referenced page: Freiling, "Virtual Memory in UNIX", the table for second
 * chance.
 *
 *     row  state   referenced  written
 *      1   free        *          *      take it
 *      2   locked      *          *      pass
 *      3   paged      no         no      free it
 *      4   paged      yes        no      clear referenced, and pass
 *      5   paged      no         yes     write it back, and free it
 *      6   paged      yes        yes     clear referenced, and pass
 *
 * The hand moves past each frame that it hands out, as in fifo.c. The access that faults sets the
 * page's referenced bit, as it does in hardware when the instruction is tried again. */
#include "vm/policy/common/circle.h"

static struct frame *choose(struct resident_set *set)
{
    (void)set;
    return circle_choose(frame_take_referenced);
}

const struct policy policy_second_chance = {
    .name = "second-chance",
    .insert = circle_insert,
    .remove = queue_remove,
    .choose = choose,
};
