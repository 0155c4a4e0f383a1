/* Clustered writes. Neighbours in a segment are neighbours in its file, so those that are on the
 * dirty list together go to the server in one request. */
#include "lib/setting.h"
#include "vm/backing.h"
#include "vm/extras/extras.h"

SETTING(cluster_writes, SETTING_EXTRA, TRANSFER_PAGES, 0, TRANSFER_PAGES,
        "the most pages in one write");

static struct page *dirty_page(struct segment *segment, vpn_t number)
{
    struct page *page = page_table_find(segment, number);
    struct frame *frame = page ? page_frame(page) : NULL;

    if (!frame || !(frame->locks & FRAME_DIRTY) || cleaner_writer(frame) != page)
        return NULL;
    return segment_swaps(segment) || address_of(number) < segment->size ? page : NULL;
}

unsigned cluster_writes(struct page **first)
{
    struct segment *segment = (*first)->segment;
    unsigned count = 1;

    while (count < setting_cluster_writes && dirty_page(segment, (*first)->number + count))
        count++;
    for (struct page *below;
         count < setting_cluster_writes && (below = dirty_page(segment, (*first)->number - 1));
         count++)
        *first = below;
    return count;
}
