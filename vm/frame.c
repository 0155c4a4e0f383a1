/* What a policy can ask about a frame, and do to it. The hardware keeps a referenced and a modified
 * bit with each mapping; a frame's are those of all its sharers together. */
#include "lib/string.h"
#include "vm/moments.h"
#include "vm/segment.h"

static void gather(struct frame *frame, unsigned wanted)
{
    unsigned bits = 0;

    ASSERT(lock_is_mine(&vm_lock));
    FOR_EACH_SHARER (sharer, frame->pte)
        bits |= mmu_take_bits(&sharer->segment->mmu, sharer->vpn, sharer->pfn, wanted);
    if (bits & MMU_REFERENCED)
        frame->referenced = true;
    if (bits & MMU_MODIFIED)
        frame->modified = frame->stored = true;
}

static bool take(bool *bit)
{
    bool was_set = *bit;

    *bit = false;
    return was_set;
}

bool frame_take_referenced(struct frame *frame)
{
    gather(frame, MMU_REFERENCED);
    TELL(reference_taken, frame);
    return take(&frame->referenced);
}

bool frame_take_stored(struct frame *frame)
{
    gather(frame, MMU_MODIFIED);
    return take(&frame->stored);
}

void frame_clear_modified(struct frame *frame)
{
    gather(frame, MMU_MODIFIED);
    frame->modified = false;
}

bool frame_is_referenced(struct frame *frame)
{
    if (!frame->referenced)
        gather(frame, MMU_REFERENCED);
    return frame->referenced;
}

bool frame_is_modified(struct frame *frame)
{
    if (!frame->modified)
        gather(frame, MMU_MODIFIED);
    return frame->modified;
}

void frame_evict(struct frame *frame)
{
    frame->evicting = true;
    if (frame_is_modified(frame))
        frame_clean(frame);
    else
        frame_free(frame);
}

void frame_scrub(struct frame *frame)
{
    ASSERT(!frame->pte);
    if (!frame->scrubbed)
        page_clear(frame_memory(frame));
    frame->scrubbed = true;
}

void frame_hide(struct frame *frame)
{
    FOR_EACH_SHARER (sharer, frame->pte)
        mmu_unmap(&sharer->segment->mmu, sharer->vpn);
    frame->hidden = true;
}

uint64_t frame_page_name(const struct frame *frame)
{
    const struct pte *pte = frame->pte;

    return (uint64_t)pte->segment->id << 32 | pte->vpn;
}
