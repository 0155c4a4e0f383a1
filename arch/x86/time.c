/* The cycle counter and the 8254 interval timer. The first is cheap to read but its rate is
 * unknown; the second has a known rate, so it measures the first. */
#include "arch/x86/time.h"

#include "arch/x86/cpu.h"
#include "arch/x86/interrupt.h"
#include "arch/x86/io.h"

#define TIMER_RATE 1193182UL /* ticks a second */
#define TIMER_LINE 0

#define COUNTDOWN_COUNT 0x40 /* channel 0 */
#define RULER_COUNT 0x42     /* channel 2, meant for the speaker */
#define TIMER_COMMAND 0x43
#define SPEAKER_CONTROL 0x61

#define COUNTDOWN_ONE_SHOT 0x30
#define RULER_ONE_SHOT 0xb0
#define RULER_LATCH 0x80
#define RULER_GATE 0x01
#define RULER_RAN_OUT 0x20

#define MEASURED_TICKS 4000 /* 3.4 ms, which gives the rate to about one part in 5,000 */
#define TRIES_EACH_READING 16
#define FRACTION_BITS 32
#define MOST_INSTRUCTIONS_TO_READ 16 /* the cycle counter */

struct reading {
    uint64_t cycles;
    unsigned ticks_left;
};

static uint64_t first_cycle;
static uint64_t cycle_length; /* in nanoseconds, with FRACTION_BITS */

static void load_count(uint16_t channel, uint16_t ticks)
{
    port_write8(channel, (uint8_t)ticks);
    port_write8(channel, (uint8_t)(ticks >> 8));
}

/* Reads both clocks at once. A host may stop its guest at any moment, so of several tries the
 * quickest counts. */
static struct reading read_both(void)
{
    struct reading best = {0};
    uint64_t quickest = UINT64_MAX;

    for (unsigned i = 0; i < TRIES_EACH_READING; i++) {
        uint64_t before = cpu_cycles();
        port_write8(TIMER_COMMAND, RULER_LATCH);
        uint64_t taken = cpu_cycles() - before;
        unsigned low = port_read8(RULER_COUNT);
        unsigned high = port_read8(RULER_COUNT);

        if (taken < quickest) {
            quickest = taken;
            best = (struct reading){before + taken / 2, high << 8 | low};
        }
    }
    return best;
}

/* False if the host kept us waiting for so long that the timer ran out. */
static bool measure_cycle(void)
{
    port_write8(SPEAKER_CONTROL, RULER_GATE);
    port_write8(TIMER_COMMAND, RULER_ONE_SHOT);
    load_count(RULER_COUNT, UINT16_MAX);

    struct reading start = read_both();
    struct reading end;
    do {
        end = read_both();
        if (port_read8(SPEAKER_CONTROL) & RULER_RAN_OUT)
            return false;
    } while (start.ticks_left - end.ticks_left < MEASURED_TICKS);

    nanos_t elapsed = (start.ticks_left - end.ticks_left) * SECOND / TIMER_RATE;
    cycle_length = (elapsed << FRACTION_BITS) / (end.cycles - start.cycles);
    return true;
}

void stopwatch_start(void)
{
    first_cycle = cpu_cycles();
    while (!measure_cycle())
        continue;
}

bool stopwatch_start_counting(void)
{
    for (unsigned i = 0; i < TRIES_EACH_READING; i++) {
        uint64_t before = cpu_cycles();

        port_read8(SPEAKER_CONTROL); /* one instruction, but hundreds of real cycles */
        if (cpu_cycles() - before > 2 * MOST_INSTRUCTIONS_TO_READ)
            return false;
    }
    first_cycle = cpu_cycles();
    cycle_length = 1UL << FRACTION_BITS;
    return true;
}

nanos_t stopwatch_read(void)
{
    return (nanos_t)((__uint128_t)(__builtin_ia32_rdtsc() - first_cycle) * cycle_length >>
                     FRACTION_BITS);
}

void countdown_init(void (*handler)(void *argument))
{
    port_write8(TIMER_COMMAND, COUNTDOWN_ONE_SHOT);
    interrupt_attach(TIMER_LINE, handler, NULL);
}

void countdown_set(nanos_t delay)
{
    uint64_t ticks = delay * TIMER_RATE / SECOND;

    /* A little late is better than a little early, which would take a second interrupt. */
    load_count(COUNTDOWN_COUNT, (uint16_t)(ticks + ticks / 1024 + 2));
}
