/* Sets a stand-in for the battery clock to each day of the century, and has the kernel read it. */
#include <assert.h>
#include <time.h>

#include "arch/x86/io.h"
#include "arch/x86/time.h"

#define YEAR_2000 946684800L
#define YEAR_2100 4102444800L
#define STEP (24 * 60 * 60 - 7) /* so that the time of day varies too */

static struct tm now;
static uint8_t selected;

void port_write8(uint16_t port, uint8_t value)
{
    assert(port == 0x70);
    selected = value & 0x7f;
}

uint8_t port_read8(uint16_t port)
{
    const int registers[0x80] = {
        [0] = now.tm_sec,     [2] = now.tm_min,        [4] = now.tm_hour, [7] = now.tm_mday,
        [8] = now.tm_mon + 1, [9] = now.tm_year % 100, [11] = 2,          [0x32] = 20};

    assert(port == 0x71);
    return (uint8_t)(registers[selected] / 10 << 4 | registers[selected] % 10);
}

int main(void)
{
    for (time_t time = YEAR_2000; time < YEAR_2100; time += STEP) {
        gmtime_r(&time, &now);
        assert(calendar_read() == (uint64_t)time);
    }
    return 0;
}
