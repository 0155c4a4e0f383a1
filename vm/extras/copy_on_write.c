/* Copy-on-write. Entries that share a page privately map it read-only, and the first store through
 * one of them gives that one a copy. With the setting off, fork makes all its copies at once. */
#include "lib/counter.h"
#include "lib/setting.h"
#include "lib/string.h"
#include "vm/extras/extras.h"

SETTING(copy_on_write, SETTING_EXTRA, 1, 0, 1, "fork shares each page until it is stored to");

COUNTER(cow_copies);

void copy_into(struct page *page, struct frame *copy)
{
    bool pinned = page->pinned;

    page_copy(frame_memory(copy), frame_memory(page_frame(page)));
    page_leave(page);
    copy->referenced = copy->modified = true;
    page_attach(page, copy, "copy");
    frame_unlock(copy, FRAME_FILLING, ARRIVED_LOADED);
    page_set_pinned(page, pinned);
}

int copy_on_write(struct page *page, struct fault *fault)
{
    struct frame *original = page_frame(page), *copy;

    if (!page_can_leave(page))
        return frame_wait(original);

    int result = frame_allocate_copy(fault_resident_set(fault), original, &copy);
    if (result)
        return result;
    copy_into(page, copy);
    fault->kind = "copy";
    count_cow_copies += fault->access == MMU_WRITE;
    return 0;
}
