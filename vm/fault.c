/* Page faults: Nelson, sections 4.2.5 and 5.
 *
 * Find the segment and its page-table entry, give the page a frame, fill it, and map it. Where the
 * contents come from depends on the entry: zeros, the program's file or the segment's swap file. */
#include "vm/fault.h"

#include "kernel/thread.h"
#include "lib/counter.h"
#include "lib/string.h"
#include "lib/trace.h"
#include "vm/backing.h"
#include "vm/extras/extras.h"

COUNTER(faults);
COUNTER(zero_fills);
COUNTER(reclaim_faults);

void fault_fill_with_zeros(struct page *page, struct frame *frame)
{
    if (!frame->scrubbed)
        page_clear(frame_memory(frame));
    frame->modified = !page->next; /* a new page has no home yet */
    frame->referenced = true;
    page_attach(page, frame, "zero");
    frame_unlock(frame, FRAME_FILLING, ARRIVED_LOADED);
    count_zero_fills++;
}

static int zero_fill(struct page *page, struct fault *fault)
{
    struct frame *frame;
    int result = frame_allocate(fault_resident_set(fault), &frame);

    if (result)
        return result;
    fault_fill_with_zeros(page, frame);
    fault->kind = "zero";
    return 0;
}

int fault_load(struct page *page, struct fault *fault)
{
    struct segment *segment = page->segment;
    struct frame *frame = page_frame(page);

    if (frame && frame->unwanted) {
        frame->unwanted = false;
        frame->referenced = true;
        read_ahead(page, true);
        return AGAIN;
    }
    if (frame && (frame->locks & FRAME_FILLING)) {
        fault->major = true;
        return frame_wait(frame);
    }
    if (frame)
        return 0;

    if (page->failed) {
        page->failed = false;
        return -EIO;
    }
    if (page_is_out(page))
        return page_in(page, fault);
    if (segment->kind == SEGMENT_CODE)
        return -ESTALE;
    if (page->next && page_keeper(page)->home == HOME_LOST)
        return -EIO;
    return zero_fill(page, fault);
}

/* The first touch of a page that has a source: the entry joins the ring of the source's page. */
static int borrow(struct page *page, const struct range *range, struct fault *fault)
{
    struct segment *source = range->source;
    vpn_t number = range_source_page(range, page->number);
    struct page *original;

    if (source->kind != SEGMENT_CODE && address_of(number) >= source->size)
        return -ENXIO;

    int result = page_table_reach(source, number, &original);
    if (result || (result = fault_load(original, fault)))
        return result;

    /* In the paper, initialized data becomes the heap's own, and is read again if dropped. */
    bool take_over = !data_cache_keeps(original) && !page_is_shared(original);
    page_join(page, original, !take_over);
    if (take_over) {
        original->home = HOME_NONE;
        page_leave(original);
    }
    return 0;
}

/* Enters the page in the hardware: read-only, if a store has to copy it. */
static void validate(struct page *page, const struct range *range, struct fault *fault)
{
    struct space *space = fault->space;
    struct frame *frame = page_frame(page);
    unsigned protection = range->protection;

    if (page_is_shared(page) && !range->shared)
        protection &= ~MMU_WRITE;
    mmu_map(&page->segment->mmu, page->number, page->frame, protection);
    fault->page = page;
    fault->reclaimed = frame->hidden;
    frame->referenced = true;
    frame->hidden = false;
    if (fault->reclaimed) {
        fault->kind = "reclaim";
        count_reclaim_faults++;
    }
    space->peak_resident = MAX(space->peak_resident, space_resident(space));
}

int fault_resolve(struct fault *fault)
{
    struct space *space = fault->space;
    struct segment *segment = space_segment_at(space, fault->number);
    const struct range *range = range_find(&segment->ranges, fault->number);
    struct page *page;

    if (!range)
        return -EFAULT;
    if (fault->access == MMU_READ ? !range->protection : !(range->protection & fault->access))
        return -EACCES;
    if (space_is_code(space, fault->number))
        segment = space->code;

    int result = page_table_reach(segment, fault->number, &page);
    if (result)
        return result;
    if (!page->next && range->source && range->source != segment)
        result = borrow(page, range, fault);
    else
        result = fault_load(page, fault);
    if (!result && fault->access == MMU_WRITE && page_is_shared(page) && !range->shared)
        result = copy_on_write(page, fault);
    if (result)
        return result;

    if (fault->access == MMU_WRITE)
        store_run_ahead(page, range, &space->resident_set);
    validate(page, range, fault);
    return 0;
}

void fault_end(const struct fault *fault)
{
    if (policy->faulted)
        policy->faulted(fault_resident_set(fault), page_frame(fault->page), fault->reclaimed);
}

static enum fault_result verdict(int error)
{
    if (!error)
        return FAULT_DONE;
    switch (thread_is_killed() ? -EINTR : error) {
    case -EFAULT:
        return FAULT_UNMAPPED;
    case -EACCES:
        return FAULT_FORBIDDEN;
    case -ENXIO:
        return FAULT_PAST_END;
    case -EIO:
        return FAULT_LOST;
    case -ESTALE:
        return FAULT_REPLACED;
    case -ENOMEM:
        return FAULT_NO_MEMORY;
    default:
        return FAULT_INTERRUPTED;
    }
}

enum fault_result vm_fault(struct space *space, vaddr_t address, unsigned access)
{
    struct fault fault = {space, page_of(address), access, .kind = "soft"};
    int result;

    if (address >= vm_stack_top())
        return FAULT_UNMAPPED;
    lock_acquire(&vm_lock);
    RETRY(result, space->resident_set.suspended ? vm_wait(&clock_ticked) : fault_resolve(&fault));
    if (!result) {
        count_faults++;
        if (fault.major)
            space->major_faults++;
        else
            space->minor_faults++;
        TRACE(FAULT, space->mmu.id, fault.page->segment->id, fault.number, fault.page->frame,
              access == MMU_WRITE, TRACE_TEXT(fault.kind));
        fault_end(&fault);
    }
    lock_release(&vm_lock);
    return verdict(result);
}
