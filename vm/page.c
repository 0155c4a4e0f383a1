/* Rings of page-table entries: see page.h. */
#include "lib/trace.h"
#include "vm/segment.h"

unsigned pages_pinned;

struct page *page_keeper(struct page *page)
{
    FOR_EACH_SHARER (sharer, page)
        if (sharer->home != HOME_NONE)
            return sharer;
    return NULL;
}

void page_attach(struct page *page, struct frame *frame, const char *from)
{
    ASSERT(!page->frame && !frame->page && frame->locks == FRAME_FILLING);
    if (!page->next) {
        page->next = page;
        page->segment->entries++;
    }
    frame->page = page;
    FOR_EACH_SHARER (sharer, page) {
        sharer->frame = frame_number(frame);
        sharer->segment->resident++;
    }
    TRACE(ATTACH, page->frame, page->segment->id, page->number, TRACE_TEXT(from));
}

void page_join(struct page *page, struct page *other, bool borrowed)
{
    ASSERT(!page->next && other->next);
    page->next = other->next;
    other->next = page;
    page->frame = other->frame;
    page->borrowed = borrowed;
    page->segment->entries++;
    page->segment->resident += page->frame != 0;
    page->segment->borrowed += borrowed;
}

static void mark_pinned(struct page *page, bool pinned)
{
    pages_pinned += pinned - page->pinned;
    page->segment->pinned += pinned - page->pinned;
    page->pinned = pinned;
}

static void lose_frame(struct page *page)
{
    mmu_unmap(&page->segment->mmu, page->number);
    page->frame = 0;
    page->segment->resident--;
}

/* Empties the entry after `previous`, which is the same entry in a ring of one. */
static void remove_after(struct page *previous)
{
    struct page *page = previous->next;

    previous->next = page->next;
    mark_pinned(page, false);
    page->segment->entries--;
    page->segment->borrowed -= page->borrowed;
    *page = (struct page){.segment = page->segment, .number = page->number};
}

void page_detach(struct frame *frame)
{
    struct page *page = frame->page;
    struct page *keeper = page_keeper(page);

    TRACE(DETACH, page->frame, page->segment->id, page->number, frame->evicting);
    FOR_EACH_SHARER (sharer, page)
        lose_frame(sharer);
    frame->page = NULL;

    if (!keeper || keeper->home == HOME_FILE) { /* the next touch finds it as the first did */
        while (page->next)
            remove_after(page);
        return;
    }
    for (page = keeper; page->next != keeper;) {
        if (page->next->borrowed)
            remove_after(page);
        else
            page = page->next;
    }
}

bool page_can_leave(const struct page *page)
{
    if (page->frame)
        return page->home == HOME_NONE || !frame_is_in_transit(page_frame(page));
    return page->home != HOME_SWAP || !page_is_shared(page);
}

void page_leave(struct page *page)
{
    struct frame *frame = page_frame(page);
    struct page *previous = page;

    ASSERT(page_can_leave(page));
    if (frame && !page_is_shared(page)) {
        page->home = HOME_NONE;
        frame->evicting = false;
        frame_free(frame);
        return;
    }
    while (previous->next != page)
        previous = previous->next;

    if (frame) {
        page_set_pinned(page, false);
        lose_frame(page);
        if (page->home != HOME_NONE)
            frame->modified = true; /* the others cannot use this segment's swap file */
        if (frame->page == page) {
            frame->page = previous;
            TRACE(ATTACH, previous->frame, previous->segment->id, previous->number,
                  TRACE_TEXT("handover"));
        }
    } else if (page->home != HOME_NONE) {
        previous->home = page->home;
    }
    remove_after(previous);
}

void page_set_pinned(struct page *page, bool pinned)
{
    struct frame *frame = page_frame(page);

    if (page->pinned == pinned)
        return;
    mark_pinned(page, pinned);
    if (pinned) {
        if (!frame->locks)
            TRACE(MOVE, page->frame, TRACE_TEXT("locked"));
        frame_lock(frame, FRAME_PINNED);
        return;
    }
    FOR_EACH_SHARER (sharer, page)
        if (sharer->pinned)
            return;
    frame_unlock(frame, FRAME_PINNED, ARRIVED_UNLOCKED);
}
