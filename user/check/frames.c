/* There is no free list: frames come from the front of the allocate list, where unused ones lie
 * first. Referenced pages are passed over, and dirty ones cleaned (Nelson, section 4.2). */
#include "check.h"

#define HOT_PAGES 8

static struct vmstat before, after;

static uint64_t change(const char *name)
{
    return vmstat_change(&before, &after, name);
}

static void check_pressure(char *memory, size_t pages)
{
    char *hot = map_filled(HOT_PAGES, 1);
    size_t losses = 0;

    vmstat_read(&before);
    for (size_t page = 0; page < pages; page++) {
        page_fill(memory + page * PAGE, page_stamp(2, page, 0));
        losses += HOT_PAGES - count_resident(hot, HOT_PAGES);
        for (size_t i = 0; i < HOT_PAGES; i++)
            (void)*(volatile char *)(hot + i * PAGE);
    }
    vmstat_read(&after);
    claim(vmstat_get(&after, "frames_unused_least") == 0, "under pressure no frame stays unused");
    claim(change("swap_outs") >= pages / 2, "%lu dirty pages were cleaned before they were taken",
          change("swap_outs"));
    claim(count_resident(memory, HOT_PAGES) == 0, "the pages used longest ago are gone");
    claim(losses <= SLACK, "pages in constant use stayed (%zu were taken)", losses);
}

/* Counts from the start of the pressure, since a page may stay resident and dirty through a sweep.
 * Each was modified once, so it may be written once. */
static void check_clean_pages(const char *memory, size_t pages)
{
    claim(pages_match(memory, pages, 2), "every page comes back");
    bool right = pages_match(memory, pages, 2);
    vmstat_read(&after);
    claim(right && change("swap_ins") >= pages && change("swap_outs") < pages + pages / 8,
          "clean pages are taken without a write: %zu pages, %lu in, %lu out", pages,
          change("swap_ins"), change("swap_outs"));
}

static void check_unused_first(size_t frames)
{
    AWAIT(vmstat_now("frames_unused") >= frames / 2);
    vmstat_read(&before);
    map_filled(frames / 4, 3);
    vmstat_read(&after);
    claim(change("evictions") == 0,
          "frames that were given back are used before any page is taken");
}

int main(void)
{
    /* A cleaned page goes to the front, so the first to be cleaned may be the last of its batch to
     * be taken. Twice the frames would not always reach it. */
    size_t frames = vmstat_now("frames_total"), pages = 3 * frames;
    char *memory = map_pages(pages);

    check_pressure(memory, pages);
    check_clean_pages(memory, pages);
    munmap(memory, pages * PAGE);
    check_unused_first(frames);
    return 0;
}
