/* First in, first out: Freiling, "Virtual Memory in UNIX", the table for FIFO.
 *
 *     row  state   referenced  written
 *      1   free        *          *      take it
 *      2   locked      *          *      pass
 *      3   paged       *         no      free it
 *      4   paged       *         yes     write it back, and free it
 *
 * The slides move the hand in row 2 alone, so the page just loaded would always be the next to go.
 * Here the hand also moves past each frame that it hands out. */
#include "vm/policy/common/circle.h"

static struct frame *choose(struct resident_set *set)
{
    (void)set;
    return circle_choose(spare_none);
}

const struct policy policy_fifo = {
    .name = "fifo",
    .insert = circle_insert,
    .remove = queue_remove,
    .choose = choose,
};
