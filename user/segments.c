/* segments: every segment, with its sharers and its resident and swapped pages. */
#include "lib/segments.h"

int main(int count, char **arguments)
{
    if (count > 1) {
        fprintf(stderr, "usage: %s\nLists every segment. Sizes are in pages.\n", arguments[0]);
        return 2;
    }
    struct segment_list list = segments_read();
    segments_find_sharers(&list);
    puts(SEGMENT_HEADING);
    for (size_t i = 0; i < list.count; i++) {
        segment_print(&list.entries[i]);
        putchar('\n');
    }
    free(list.entries);
    return 0;
}
