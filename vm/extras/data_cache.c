/* In the paper each process reads its initialized data from the program's file. With this, those
 * pages are cached with the code, so that a second run of a program reads nothing at all. */
#include "lib/setting.h"
#include "vm/extras/extras.h"

SETTING(data_cache, SETTING_EXTRA, 1, 0, 1, "a program's initialized data is cached with its code");

bool data_cache_keeps(const struct page *source)
{
    return setting_data_cache || source->segment->kind != SEGMENT_CODE ||
           !(code_part(source->segment, source->number)->protection & MMU_WRITE);
}
