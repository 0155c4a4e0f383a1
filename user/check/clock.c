/* The clock sweeps memory at a set rate, whether or not anyone faults, and the cleaner empties the
 * dirty list (Nelson, sections 4.2.2 and 4.2.4). */
#include "lib/clock.h"
#include "check.h"

#define PAGES 32

/* Waits until the hand has been round once. */
static void await_turn(void)
{
    uint64_t goal = vmstat_now("clock_frames") + vmstat_now("frames_total");

    AWAIT(vmstat_now("clock_frames") >= goal);
}

static void check_clock(void)
{
    static struct vmstat start, touched, rested;
    char *memory = map_filled(PAGES, 1);
    double began = seconds_now();

    vmstat_read(&start);
    await_turn();
    vmstat_read(&rested);
    uint64_t swept = vmstat_change(&start, &rested, "clock_frames");
    claim(swept > 0, "the clock examines %.0f frames a second",
          (double)swept / (seconds_now() - began));

    bool right = pages_match(memory, PAGES, 1);
    await_turn();
    vmstat_read(&touched);
    claim(right && vmstat_change(&rested, &touched, "clock_referenced") >= PAGES,
          "its next turn finds the pages that were used since");
    claim(vmstat_change(&rested, &touched, "faults") < SLACK,
          "clearing their reference bits cost no faults");
}

static void check_cleaner(void)
{
    size_t frames = vmstat_now("frames_total");
    uint64_t written = vmstat_now("swap_outs");
    char *memory = map_filled(2 * frames, 2);

    uint64_t dirty = frames;
    AWAIT((dirty = vmstat_now("frames_dirty")) == 0); /* a later look may fault, and refill it */
    claim(dirty == 0, "the cleaner empties the dirty list");
    written = vmstat_now("swap_outs") - written;
    claim(written >= frames && pages_match(memory, 2 * frames, 2), "it wrote %lu pages, all right",
          written);
}

int main(void)
{
    check_clock();
    check_cleaner();
    return 0;
}
