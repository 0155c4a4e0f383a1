/* The battery clock, which counts the date in decimal digits. It is read once, at boot. */
#include "arch/x86/io.h"
#include "arch/x86/time.h"

#define CMOS_INDEX 0x70
#define CMOS_DATA 0x71

enum cmos_register {
    SECONDS = 0,
    MINUTES = 2,
    HOURS = 4,
    DAY = 7,
    MONTH = 8,
    YEAR = 9 /* of this century */
};

#define DAYS_FROM_1970_TO_2000 10957

static unsigned read_field(enum cmos_register field)
{
    port_write8(CMOS_INDEX, field);
    unsigned digits = port_read8(CMOS_DATA);
    return digits / 16 * 10 + digits % 16;
}

static uint64_t read_days(void)
{
    static const uint16_t before_month[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    unsigned year = read_field(YEAR);
    unsigned month = read_field(MONTH);
    unsigned leap_days = (year + (month > 2 ? 4 : 3)) / 4;

    return DAYS_FROM_1970_TO_2000 + year * 365 + leap_days + before_month[(month - 1) % 12] +
           read_field(DAY) - 1;
}

static uint64_t read_seconds(void)
{
    uint64_t hours = read_days() * 24 + read_field(HOURS);

    return (hours * 60 + read_field(MINUTES)) * 60 + read_field(SECONDS);
}

/* The clock may step between two fields, so it is read until it says the same twice. */
uint64_t calendar_read(void)
{
    uint64_t seconds;

    do
        seconds = read_seconds();
    while (seconds != read_seconds());
    return seconds;
}
