/* Reading ahead. Three faults at equal distances make a stream, in either direction. The pages
 * that it will want next are then asked for behind the one that it wants now, in a window that
 * doubles as long as the guess holds. They stay unmapped, so that touching one moves the window on.
 * Once the window is at its widest, such a touch also maps the next ones, and spares their faults.
 *
 * Code is not run in order, so a fault there brings in the rest of its PMEG instead. */
#include "lib/counter.h"
#include "lib/setting.h"
#include "vm/extras/prefetch.h"
#include "vm/moments.h"

#define HISTORIES 128
#define READ_STREAMS 4
#define LONGEST_STRIDE 128
#define FIRST_WINDOW 4
#define MOST_SKIPPED 8     /* pages of a stream that were resident, and so made no fault */
#define WASTE_TO_HALVE 64U /* the window */
#define WASTE_OF_A_PAGE 4

SETTING(read_ahead, SETTING_SPECULATIVE, 120, 0, 1024,
        "the most pages read ahead of one stream of faults; at most 1/16 of memory");

SETTING(map_ahead, SETTING_SPECULATIVE, 60, 0, 1024,
        "the most pages that were read ahead and are mapped by one fault; half the window at most");

COUNTER(pages_mapped_ahead);
COUNTER(pages_read_in_vain);

struct read_stream {
    vpn_t last;      /* the page of its latest fault */
    int stride;      /* from one fault to the next, in pages */
    unsigned window; /* how many strides it reads ahead; 0 while the stride is a guess */
    unsigned ahead;  /* how many strides beyond `last` it has asked for */
};

/* What is remembered of the order of one segment's faults. */
struct history {
    unsigned segment_id;
    unsigned waste; /* rises with each page read in vain, and falls with each that was not */
    struct read_stream streams[READ_STREAMS]; /* the most recently used first */
};

/* Guarded by vm_lock. Two segments that meet in one of these only spoil each other's guesses. */
static struct history histories[HISTORIES];

static struct history *history_of(const struct segment *segment)
{
    struct history *history = &histories[segment->id % HISTORIES];

    if (history->segment_id != segment->id)
        *history = (struct history){.segment_id = segment->id};
    return history;
}

static unsigned widest_window(const struct segment *segment)
{
    uint64_t pages = MIN(setting_read_ahead, count_frames_total / 16);

    return (unsigned)MAX(pages >> (history_of(segment)->waste / WASTE_TO_HALVE), MIN(pages, 2));
}

/* Neighbours are asked for a request's worth at a time, which is what makes them cheap. */
static void fill_window(struct segment *segment, struct read_stream *stream)
{
    bool dense = stream->stride == 1 || stream->stride == -1;
    unsigned batch = MIN(MAX(stream->window / 2, 1), TRANSFER_PAGES);

    if (stream->ahead + batch > stream->window)
        return;

    struct bounds bounds = bounds_around(segment, stream->last);
    for (unsigned count = dense ? batch : 1; stream->ahead + count <= stream->window;) {
        int strides = (int)stream->ahead + (stream->stride < 0 ? (int)count : 1);

        if (!prefetch(bounds, stream->last + (vpn_t)(strides * stream->stride), count))
            return;
        stream->ahead += count;
    }
}

/* How many strides ahead of the stream's last fault a page lies; 0 if it is not on its way. */
static unsigned strides_to(const struct read_stream *stream, vpn_t vpn)
{
    int distance = (int)(vpn - stream->last);
    int most = stream->window ? (int)stream->ahead + MOST_SKIPPED : 1;

    if (!stream->stride || distance % stream->stride)
        return 0;

    int strides = distance / stream->stride;
    return strides > 0 && strides <= most ? (unsigned)strides : 0;
}

static struct read_stream *bring_to_front(struct read_stream *streams, unsigned index)
{
    struct read_stream stream = streams[index];

    for (; index; index--)
        streams[index] = streams[index - 1];
    streams[0] = stream;
    return streams;
}

/* Starts a stream in place of the oldest, with the distance from the nearest as its guess. */
static void guess(struct read_stream *streams, vpn_t vpn)
{
    int stride = 0, nearest = LONGEST_STRIDE + 1;

    for (unsigned i = 0; i < READ_STREAMS; i++) {
        int distance = (int)(vpn - streams[i].last);

        if (distance && MAX(distance, -distance) < nearest) {
            nearest = MAX(distance, -distance);
            stride = distance;
        }
    }
    *bring_to_front(streams, READ_STREAMS - 1) = (struct read_stream){vpn, .stride = stride};
}

/* Returns the stream that the page continues, or NULL. */
static struct read_stream *follow_streams(struct segment *segment, vpn_t vpn)
{
    struct read_stream *streams = history_of(segment)->streams;

    for (unsigned i = 0; i < READ_STREAMS; i++) {
        unsigned strides = strides_to(&streams[i], vpn);

        if (strides) {
            struct read_stream *stream = bring_to_front(streams, i);

            stream->last = vpn;
            stream->ahead -= MIN(stream->ahead, strides);
            stream->window = MIN(MAX(2 * stream->window, FIRST_WINDOW), widest_window(segment));
            fill_window(segment, stream);
            return stream;
        }
    }
    guess(streams, vpn);
    return NULL;
}

static void note_use(struct frame *frame, struct history *history)
{
    frame->read_ahead = false;
    history->waste -= history->waste > 0;
}

/* Only a heap or a stack maps its own entries. */
static void map_next(struct segment *segment, const struct read_stream *stream)
{
    const struct range *range = range_find(&segment->ranges, stream->last);
    struct history *history = history_of(segment);
    vpn_t vpn = stream->last;

    if ((segment->kind != SEGMENT_HEAP && segment->kind != SEGMENT_STACK) || !range ||
        !range_allows(range, MMU_READ) || history->waste >= WASTE_TO_HALVE ||
        stream->window < widest_window(segment))
        return;
    for (unsigned left = MIN(setting_map_ahead, stream->window / 2); left; left--) {
        vpn += (vpn_t)stream->stride;

        struct pte *pte =
            vpn >= range->start && vpn < range->end ? page_table_find(segment, vpn) : NULL;
        struct frame *frame = pte ? pte_frame(pte) : NULL;
        if (!frame || !frame->read_ahead || frame->locks || frame->hidden)
            return;
        note_use(frame, history);
        mmu_map(&segment->mmu, vpn, pte->pfn,
                pte_is_shared(pte) ? range->protection & ~MMU_WRITE : range->protection);
        count_pages_mapped_ahead++;
    }
}

static void on_miss(struct pte *pte)
{
    struct segment *segment = pte->segment;

    if (!setting_read_ahead)
        return;
    if (segment->kind == SEGMENT_CODE) {
        unsigned count = MIN(widest_window(segment), MMU_BOUNDARY);

        prefetch(bounds_around(segment, pte->vpn), ROUND_DOWN(pte->vpn, count), count);
    } else {
        follow_streams(segment, pte->vpn);
    }
}
AT_MOMENT(read_started, on_miss);

/* Moving the window on takes frames, perhaps even this page's, so the fault has to look again. */
static int on_hit(struct pte *pte)
{
    struct frame *frame = pte_frame(pte);

    if (!frame || !frame->read_ahead)
        return 0;
    struct segment *segment = pte->segment;
    struct read_stream *stream;

    note_use(frame, history_of(segment));
    frame->referenced = true;
    if (segment->kind != SEGMENT_CODE && (stream = follow_streams(segment, pte->vpn)))
        map_next(segment, stream);
    return AGAIN;
}
AT_MOMENT(page_wanted, on_hit);

/* This may come in the middle of another segment's guess, so it must not take over its history. */
static void on_leaving(struct frame *frame)
{
    if (!frame->read_ahead)
        return;

    unsigned id = frame->pte->segment->id;
    struct history *history = &histories[id % HISTORIES];
    if (history->segment_id == id)
        history->waste = MIN(history->waste + WASTE_OF_A_PAGE, 5 * WASTE_TO_HALVE);
    count_pages_read_in_vain++;
}
AT_MOMENT(page_leaving, on_leaving);
