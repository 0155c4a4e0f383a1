/* One policy on the simulated machine, worked by hand:  puppet POLICY FRAMES [SETTING VALUE]...
 * Reads commands of a word and three numbers, and answers "show" with its state, as JSON. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/counter.h"
#include "tools/simulator/host.h"
#include "tools/simulator/machine.h"

#define PAGES 4096
#define PROCESSES 8

static struct page pages[PAGES];
static struct resident_set *sets;

static void obey(const char *command, unsigned page, unsigned first, unsigned second)
{
    struct frame *frame = pages[page].frame;
    if (!strcmp(command, "touch")) {
        machine_reference(&sets[first], &pages[page], second);
    } else if (!strcmp(command, "wait")) {
        machine_wait(first * MILLISECOND);
    } else if (!strcmp(command, "bits")) {
        frame->referenced = first;
        frame->written = second;
        frame->modified |= second;
    } else if (!strcmp(command, "lock")) {
        machine_lock(frame, FRAME_PINNED);
    } else if (!strcmp(command, "discard")) {
        machine_discard(&pages[page]);
    } else {
        refuse("no command is called %s", command);
    }
}

static void print_state(void)
{
    printf("{\"frames\": [");
    for (const struct frame *frame = core_map; frame < core_map + core_map_size; frame++) {
        fputs(frame == core_map ? "" : ",", stdout);
        if (frame->page)
            printf("[%td, %d, %d, %d, %d]", frame->page - pages, frame->referenced, frame->written,
                   frame->modified, frame->hidden);
        else
            printf("null");
    }
    printf("], \"sets\": [");
    for (unsigned i = 0; i < PROCESSES; i++)
        printf("%s[%u, %u, %d]", i ? "," : "", sets[i].pages.size, sets[i].limit,
               sets[i].suspended);
    printf("]");
    FOR_EACH_COUNTER (entry)
        printf(", \"%s\": %lu", (*entry)->name, *(*entry)->value);
    printf(", \"examined\": %lu, \"faults\": %lu, \"reclaims\": %lu, \"writebacks\": %lu}\n",
           count_frames_examined, machine_tally.faults, machine_tally.reclaims,
           machine_tally.writebacks);
}

int main(int argc, char **argv)
{
    for (int i = 3; i + 1 < argc; i += 2)
        machine_set(argv[i], strtoull(argv[i + 1], NULL, 10));
    machine_start(machine_find_policy(argv[1]), (unsigned)strtoul(argv[2], NULL, 10));
    sets = memory_set_aside(PROCESSES * sizeof *sets);
    for (unsigned i = 0; i < PROCESSES; i++)
        machine_enter(&sets[i]);

    char line[80];
    while (fgets(line, sizeof line, stdin)) {
        char *rest = line + strcspn(line, " \n");
        *rest++ = '\0';
        if (!strcmp(line, "show")) {
            print_state();
            fflush(stdout);
            continue;
        }
        unsigned numbers[3];
        for (unsigned i = 0; i < 3; i++)
            numbers[i] = (unsigned)strtoul(rest, &rest, 10);
        obey(line, numbers[0], numbers[1], numbers[2]);
    }
    return 0;
}
