/* A segment's backing store is an ordinary file on the server, made at its first page-out and
 * removed with it (Nelson, section 5.3). */
#include "check.h"

#include <glob.h>

#define PAGES 32

/* Each machine has a folder of its own in /swap. */
static size_t files_on_server(void)
{
    glob_t found;
    size_t count = glob("/swap/*/*", GLOB_NOSORT, NULL, &found) == 0 ? found.gl_pathc : 0;

    globfree(&found);
    return count;
}

static void page_a_new_heap(void)
{
    char *memory = map_filled(PAGES, 1);

    claim(!own_segment(HEAP_SEGMENT).has_swap_file, "a new heap has no swap file");
    push_out(memory, PAGES);
    struct segment heap = own_segment(HEAP_SEGMENT);
    claim(heap.has_swap_file && heap.swapped >= PAGES, "it gets one when pages leave memory");
    claim(files_on_server() >= vmstat_now("swap_files"), "the file is in /swap");

    uint64_t created = vmstat_now("swap_files_created");
    pages_fill(memory, PAGES, 2);
    push_out(memory, PAGES);
    created = vmstat_now("swap_files_created") - created;
    claim(pages_match(memory, PAGES, 2) && created < PROCESS_SEGMENTS,
          "later page-outs go to the same file");
}

static size_t segments_with_files(void)
{
    struct segment_list list = segments_read();
    size_t count = 0;

    for (size_t i = 0; i < list.count; i++)
        count += list.entries[i].has_swap_file;
    free(list.entries);
    return count;
}

int main(int count, char **arguments)
{
    if (count > 1 && strcmp(arguments[1], "child") == 0) {
        page_a_new_heap();
        return 0;
    }
    uint64_t created = vmstat_now("swap_files_created"), kept = vmstat_now("swap_files");
    size_t others = files_on_server() - kept; /* the machine's own bookkeeping */

    if (run("/proc/self/exe", "child") != 0)
        return 1;
    AWAIT(files_on_server() - others <= segments_with_files());
    created = vmstat_now("swap_files_created") - created;
    size_t left = files_on_server() - others;
    claim(left < kept + created && left <= segments_with_files(),
          "the file is removed with its segment");
    return 0;
}
