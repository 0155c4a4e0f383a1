/* Clustered writes. Neighbours in a segment are neighbours in its file, so those that are on the
 * dirty list together go to the server in one request. */
#include "lib/setting.h"
#include "vm/backing.h"
#include "vm/moments.h"

SETTING(cluster_writes, SETTING_EXTRA, TRANSFER_PAGES, 0, TRANSFER_PAGES,
        "the most pages in one write");

/* The page that lies `distance` pages from `first`, in the segment and in its file, if it is dirty.
 */
static struct pte *dirty_neighbour(const struct pte *first, int distance)
{
    struct pte *pte = page_table_find(first->segment, first->vpn + distance);
    struct frame *frame = pte ? pte_frame(pte) : NULL;

    if (!frame || !(frame->locks & FRAME_DIRTY) || ring_writer(frame) != pte)
        return NULL;

    struct place place = backing_place(pte), start = backing_place(first);
    bool follows =
        place.writer == start.writer && place.offset == start.offset + distance * PAGE_SIZE;
    return place.size && follows ? pte : NULL;
}

static void widen(struct pte **first, unsigned *pages)
{
    unsigned count = 1;

    while (count < setting_cluster_writes && dirty_neighbour(*first, (int)count))
        count++;
    for (struct pte *below; count < setting_cluster_writes && (below = dirty_neighbour(*first, -1));
         count++)
        *first = below;
    *pages = count;
}
AT_MOMENT(before_write, widen);
