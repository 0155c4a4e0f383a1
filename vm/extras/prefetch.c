/* Reads that nobody waits for. They never sleep: with no frame or transfer to hand, they stop. */
#include "vm/extras/prefetch.h"

#include "vm/extras/compress/pool.h"
#include "vm/page_in.h"

COUNTER(pages_read_ahead);

/* The keeper of a page that is on the server and in no frame, or NULL. A page whose read has failed
 * is left to a fault, so that guesses do not use up its tries. */
static struct pte *keeper_to_read(struct bounds bounds, vpn_t vpn)
{
    bool is_within = vpn >= bounds.start && vpn < bounds.end;
    struct pte *pte = is_within ? page_table_find(bounds.segment, vpn) : NULL;
    enum whereabouts where = pte ? page_whereabouts(pte) : NOWHERE;

    if (where != IN_SWAP && where != IN_FILE)
        return NULL;

    struct pte *keeper = page_in_keeper(pte);
    if (keeper->failed_reads || keeper->segment->frozen || pool_has(keeper))
        return NULL;
    return where == IN_SWAP || backing_place(keeper).size ? keeper : NULL;
}

static bool comes_next(const struct pte *keeper, const struct transfer *transfer)
{
    struct place place = backing_place(keeper);

    return place.reader == transfer->file && place.offset == transfer->offset + transfer->size;
}

/* Starts one read of the page at `first`, and of those that follow it both here and in its file.
 * Returns how many, at most `count`; 0 if that would take a wait. */
static unsigned start_read(struct bounds bounds, vpn_t first, unsigned count)
{
    struct transfer *transfer = NULL;
    unsigned taken = 0;

    for (; taken < MIN(count, TRANSFER_PAGES); taken++) {
        struct pte *keeper = keeper_to_read(bounds, first + taken);
        struct frame *frame;

        if (!keeper || (transfer && !comes_next(keeper, transfer)) ||
            !(frame = frame_try_allocate(NULL)))
            break;
        if (!transfer && !(transfer = transfer_take(FOR_READING))) {
            frame_free(frame);
            break;
        }
        page_in_add(transfer, keeper, frame);
        frame->read_ahead = true;
    }
    if (transfer)
        transfer_start(transfer);
    return taken;
}

bool prefetch(struct bounds bounds, vpn_t first, unsigned count)
{
    for (unsigned done = 0, started; done < count; done += started) {
        started = 1;
        if (!keeper_to_read(bounds, first + done))
            continue;
        if (pages_being_read >= count_frames_total / 4 ||
            !(started = start_read(bounds, first + done, count - done)))
            return false;
        count_pages_read_ahead += started;
    }
    return true;
}

/* The next mapping holds other data, of which a fault in this one says nothing. */
struct bounds bounds_around(struct segment *segment, vpn_t vpn)
{
    const struct range *range = range_find(&segment->ranges, vpn);

    return range ? (struct bounds){segment, range->start, range->end}
                 : (struct bounds){segment, 0, PAGE_TABLE_LIMIT};
}
