/* Reading ahead. Three faults at equal distances make a stream, in either direction. The pages
 * that it will want next are then asked for behind the one that it wants now, in a window that
 * doubles as long as the guess holds. They stay unmapped, so that touching one moves the window on.
 *
 * Code is not run in order, so a fault there brings in the rest of its PMEG instead. */
#include "lib/counter.h"
#include "lib/setting.h"
#include "vm/backing.h"

#define LONGEST_STRIDE 128
#define FIRST_WINDOW 4
#define MOST_SKIPPED 8     /* pages of a stream that were resident, and so made no fault */
#define WASTE_TO_HALVE 64U /* the window */
#define WASTE_OF_A_PAGE 4

SETTING(read_ahead, SETTING_SPECULATIVE, 120, 0, 1024,
        "the most pages read ahead of one stream of faults; at most 1/16 of memory");

COUNTER(pages_read_ahead);
COUNTER(pages_read_in_vain);

void read_ahead_wasted(struct page *page)
{
    unsigned *waste = &page->segment->read_ahead.waste;

    *waste = MIN(*waste + WASTE_OF_A_PAGE, 5 * WASTE_TO_HALVE);
    count_pages_read_in_vain++;
}

static unsigned widest_window(const struct segment *segment)
{
    uint64_t pages = MIN(setting_read_ahead, count_frames_total / 16);

    return (unsigned)MAX(pages >> (segment->read_ahead.waste / WASTE_TO_HALVE), MIN(pages, 2));
}

/* Asks for those of `count` neighbours that are out. False if it had to stop short. */
static bool request(struct segment *segment, vpn_t first, unsigned count)
{
    for (unsigned done = 0, started; done < count; done += started) {
        struct page *page = page_table_find(segment, first + done);

        started = 1;
        if (!page || !page_is_out(page))
            continue;
        if (pages_being_read >= count_frames_total / 4 ||
            !(started = page_in_ahead(page, count - done)))
            return false;
        count_pages_read_ahead += started;
    }
    return true;
}

/* Neighbours are asked for a request's worth at a time, which is what makes them cheap. */
static void fill_window(struct segment *segment, struct read_stream *stream)
{
    bool dense = stream->stride == 1 || stream->stride == -1;
    unsigned batch = MIN(MAX(stream->window / 2, 1), TRANSFER_PAGES);

    if (stream->ahead + batch > stream->window)
        return;
    for (unsigned count = dense ? batch : 1; stream->ahead + count <= stream->window;) {
        int strides = (int)stream->ahead + (stream->stride < 0 ? (int)count : 1);

        if (!request(segment, stream->last + (vpn_t)(strides * stream->stride), count))
            return;
        stream->ahead += count;
    }
}

/* How many strides ahead of the stream's last fault a page lies; 0 if it is not on its way. */
static unsigned strides_to(const struct read_stream *stream, vpn_t number)
{
    int distance = (int)(number - stream->last);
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
static void guess(struct read_stream *streams, vpn_t number)
{
    int stride = 0, nearest = LONGEST_STRIDE + 1;

    for (unsigned i = 0; i < READ_STREAMS; i++) {
        int distance = (int)(number - streams[i].last);

        if (distance && MAX(distance, -distance) < nearest) {
            nearest = MAX(distance, -distance);
            stride = distance;
        }
    }
    *bring_to_front(streams, READ_STREAMS - 1) = (struct read_stream){number, .stride = stride};
}

static void follow_streams(struct segment *segment, vpn_t number)
{
    struct read_stream *streams = segment->read_ahead.streams;

    for (unsigned i = 0; i < READ_STREAMS; i++) {
        unsigned strides = strides_to(&streams[i], number);

        if (strides) {
            struct read_stream *stream = bring_to_front(streams, i);

            stream->last = number;
            stream->ahead -= MIN(stream->ahead, strides);
            stream->window = MIN(MAX(2 * stream->window, FIRST_WINDOW), widest_window(segment));
            fill_window(segment, stream);
            return;
        }
    }
    guess(streams, number);
}

void read_ahead(struct page *page, bool hit)
{
    struct segment *segment = page->segment;

    if (!setting_read_ahead)
        return;
    if (hit && segment->read_ahead.waste)
        segment->read_ahead.waste--;
    if (segment->kind != SEGMENT_CODE) {
        follow_streams(segment, page->number);
    } else if (!hit) {
        unsigned count = MIN(widest_window(segment), MMU_BOUNDARY);

        request(segment, ROUND_DOWN(page->number, count), count);
    }
}
