/* What is true of the VM whenever its lock is free. */
#include "vm/check.h"

#include "vm/backing.h"

static void check_ring(struct page *page)
{
    unsigned keepers = 0, owners = 0;
    bool pinned = false, reached_by_frame = false;
    struct frame *frame = page_frame(page);

    FOR_EACH_SHARER (sharer, page) {
        ASSERT(sharer->next && sharer->frame == page->frame);
        keepers += sharer->home != HOME_NONE;
        owners += !sharer->borrowed;
        pinned |= sharer->pinned;
        reached_by_frame |= frame && frame->page == sharer;
    }
    ASSERT(owners >= 1 && keepers <= 1);
    if (frame)
        ASSERT(reached_by_frame && pinned == !!(frame->locks & FRAME_PINNED));
    if (!frame || frame_is_in_transit(frame))
        ASSERT(keepers == 1);
}

static void check_page(struct page *page)
{
    struct frame *frame = page_frame(page);

    ASSERT(!page->borrowed || (frame && page->home == HOME_NONE));
    ASSERT(page->home != HOME_SWAP || page->segment->has_swap_file);
    ASSERT(frame || (page->home != HOME_FILE && !page->pinned));
    if (!frame || frame->hidden || (frame->locks & FRAME_FILLING))
        ASSERT(!mmu_is_mapped(&page->segment->mmu, page->number));
    if (frame ? frame->page == page : page->home != HOME_NONE)
        check_ring(page);
    else
        ASSERT(page->next->frame == page->frame);
}

static void check_segment(struct segment *segment)
{
    unsigned entries = 0, resident = 0, borrowed = 0, pinned = 0;

    FOR_EACH_PAGE (page, segment, 0, PAGE_TABLE_LIMIT) {
        check_page(page);
        entries++;
        resident += page->frame != 0;
        borrowed += page->borrowed;
        pinned += page->pinned;
    }
    ASSERT(entries == segment->entries && resident == segment->resident);
    ASSERT(borrowed == segment->borrowed && pinned == segment->pinned);
}

static void check_core_map(void)
{
    uint64_t total = 0, unused = 0, dirty = 0, locked = 0;

    for (struct frame *frame = core_map; frame < core_map + core_map_size; frame++) {
        if (frame->locks == FRAME_KERNEL)
            continue;
        ASSERT(frame->page ? page_frame(frame->page) == frame : !frame->locks);
        total++;
        unused += !frame->page;
        dirty += !!(frame->locks & (FRAME_DIRTY | FRAME_WRITING));
        locked += frame->locks != 0;
    }
    ASSERT(total == count_frames_total && unused == count_frames_unused);
    ASSERT(dirty == count_frames_dirty && locked == count_frames_locked);
}

void vm_check(void)
{
    ASSERT(lock_is_mine(&vm_lock));
    check_core_map();
    LIST_FOR_EACH (frame, &dirty_list, struct frame, link)
        ASSERT((frame->locks & ~FRAME_PINNED) == FRAME_DIRTY && frame->modified);
    LIST_FOR_EACH (segment, &segments, struct segment, link)
        check_segment(segment);
}
