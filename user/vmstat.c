/* vmstat: the VM's counters, as a table over time or one by one. */
#include "lib/vmstat.h"
#include "lib/arguments.h"

#include <stdbool.h>
#include <stdio.h>

#define LINES_PER_HEADING 20

static const char usage[] =
    "usage: vmstat [SECONDS [COUNT]]   a line since boot, then a line for each interval\n"
    "       vmstat -s                  every counter\n"
    "       vmstat NAME...             the values of those counters\n";

static const struct column {
    const char *heading, *counter;
    bool level; /* shown as it stands; the others as their change since the line above */
} columns[] = {
    {"total", "frames_total", true},  {"unused", "frames_unused", true},
    {"dirty", "frames_dirty", true},  {"all", "faults", false},
    {"zero", "zero_fills", false},    {"copy", "cow_copies", false},
    {"code", "code_page_ins", false}, {"in", "swap_ins", false},
    {"out", "swap_outs", false},      {"ctx", "context_steals", false},
    {"pmeg", "pmeg_steals", false},
};

#define COLUMNS (sizeof columns / sizeof *columns)

static void print_heading(void)
{
    puts(" ------ frames ------ --------- faults ---------- --- swap ---- -- steals ---");
    for (size_t i = 0; i < COLUMNS; i++)
        printf(" %6s", columns[i].heading);
    putchar('\n');
}

static void print_table(unsigned seconds, uint64_t lines)
{
    static struct vmstat counters;
    uint64_t before[COLUMNS] = {0};

    for (uint64_t line = 0; line < lines; line++) {
        if (line > 0)
            sleep(seconds);
        vmstat_read(&counters);
        if (line % LINES_PER_HEADING == 0)
            print_heading();
        for (size_t i = 0; i < COLUMNS; i++) {
            uint64_t value = vmstat_get(&counters, columns[i].counter);

            printf(" %6lu", columns[i].level ? value : value - before[i]);
            before[i] = value;
        }
        putchar('\n');
        fflush(stdout);
    }
}

int main(int count, char **arguments)
{
    static struct vmstat counters;

    if (count == 1) {
        print_table(0, 1);
    } else if (isdigit((unsigned char)arguments[1][0]) && count <= 3) {
        print_table(parse_number("the interval", arguments[1], 1, UINT32_MAX),
                    count == 3 ? parse_number("the count", arguments[2], 1, UINT32_MAX)
                               : UINT64_MAX);
    } else if (isalpha((unsigned char)arguments[1][0])) {
        vmstat_read(&counters);
        for (int i = 1; i < count; i++)
            printf("%lu\n", vmstat_get(&counters, arguments[i]));
    } else if (strcmp(arguments[1], "-s") == 0 && count == 2) {
        vmstat_read(&counters);
        fputs(counters.text, stdout);
    } else {
        fputs(usage, stderr);
        return 2;
    }
    return 0;
}
