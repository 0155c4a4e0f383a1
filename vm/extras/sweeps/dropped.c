/* Runs drop neighbours, so a few stretches of pages say all that has been dropped lately. */
#include "vm/extras/sweeps/dropped.h"

#include "lib/counter.h"

#define STRETCHES 16

COUNTER(pages_dropped_behind);

struct stretch {
    unsigned segment_id; /* 0 for none */
    int low, high;
    uint64_t used; /* when its first page was last used */
};

static struct stretch stretches[STRETCHES];
static unsigned oldest;

static bool is_recent(const struct stretch *stretch)
{
    return stretch->segment_id && count_pages_dropped_behind - stretch->used < count_frames_total;
}

/* A stretch stays short, so that all its pages are of about one age. */
static bool extend(struct stretch *stretch, int low, int high)
{
    if ((low != stretch->high + 1 && high != stretch->low - 1) ||
        stretch->high - stretch->low >= (int)count_frames_total / 4)
        return false;
    stretch->low = MIN(stretch->low, low);
    stretch->high = MAX(stretch->high, high);
    return true;
}

bool dropped_remember(const struct segment *segment, int low, int high, unsigned age)
{
    if (age >= count_frames_total * 3 / 4)
        return true; /* LRU was about to take them too */
    for (struct stretch *each = stretches; each < stretches + STRETCHES; each++)
        if (each->segment_id == segment->id && is_recent(each) && extend(each, low, high))
            return true;

    struct stretch *stretch = &stretches[oldest++ % STRETCHES];
    bool had_room = !is_recent(stretch);
    *stretch = (struct stretch){segment->id, low, high, count_pages_dropped_behind - age};
    return had_room;
}

bool dropped_lately(const struct segment *segment, int vpn)
{
    for (const struct stretch *each = stretches; each < stretches + STRETCHES; each++)
        if (each->segment_id == segment->id && vpn >= each->low && vpn <= each->high &&
            is_recent(each))
            return true;
    return false;
}
