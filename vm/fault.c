/* Page faults: Nelson, sections 4.2.5 and 5. Start with vm_fault, at the end of the file.
 *
 * A fault finds its segment and its page-table entry, asks where the page is, brings it into a
 * frame, and maps it. Whenever that means a wait, the fault starts over (monitor.h). A page on the
 * server takes three passes: one starts the read, one sleeps until it has ended, and one maps it.
 *
 * ASK and TELL mark the moments at which additions to the paper may act (moments.h). Here and in
 * the other files, read ASK(...) as 0 and TELL(...) as nothing, and you have the paper's VM. */
#include "vm/fault.h"

#include "kernel/thread.h"
#include "lib/counter.h"
#include "lib/string.h"
#include "lib/trace.h"
#include "vm/clock.h"
#include "vm/copy_on_write.h"
#include "vm/moments.h"
#include "vm/page_in.h"
#include "vm/program.h"

COUNTER(faults);
COUNTER(zero_fills);
COUNTER(reclaim_faults);

inline enum whereabouts page_whereabouts(struct pte *pte)
{
    if (pte->pfn)
        return pte_frame(pte)->locks & FRAME_FILLING ? IN_TRANSIT : IN_MEMORY;
    if (!segment_swaps(pte->segment))
        return IN_FILE;
    return pte_is_empty(pte) || ring_keeper(pte)->home == HOME_ZEROS ? NOWHERE : IN_SWAP;
}

void fault_fill_with_zeros(struct pte *pte, struct frame *frame)
{
    if (!frame->scrubbed)
        page_clear(frame_memory(frame));
    /* A new page has no home, so it must be written before it can go. HOME_ZEROS is a home. */
    frame->modified = pte_is_empty(pte);
    frame->referenced = true;
    ring_attach(pte, frame, "zero");
    frame_unlock(frame, FRAME_FILLING, ARRIVED_LOADED);
    count_zero_fills++;
}

/* A resident set is what some policies know of the faulting process. Sprite's ignores it. */
static int zero_fill(struct pte *pte, struct fault *fault)
{
    struct frame *frame;
    int result = frame_allocate(fault_resident_set(fault), &frame);

    if (result)
        return result;
    fault_fill_with_zeros(pte, frame);
    fault->kind = "zero";
    return 0;
}

/* The decision of a fault. */
int fault_load(struct pte *pte, struct fault *fault)
{
    int result = ASK(page_wanted, pte);

    if (result)
        return result;
    switch (page_whereabouts(pte)) {
    case IN_MEMORY: /* resident, but not mapped for this access */
        return 0;
    case NOWHERE:
        return zero_fill(pte, fault);
    case IN_SWAP:
    case IN_FILE:
        return page_in(pte, fault);
    case IN_TRANSIT: /* the server has been asked: in this fault's last pass, or by another fault */
        return page_in_wait(pte, fault);
    }
    panic("a page has no whereabouts");
}

/* The first touch of a page in a range that has a source. The source loads the page into its own
 * entry, the original, and then the heap's empty entry gets it in one of two ways. */
static int load_from_source(struct pte *pte, const struct range *range, struct fault *fault)
{
    struct segment *source = range->source;
    vpn_t vpn = range_source_page(range, pte->vpn);
    struct pte *original;

    if (source->kind != SEGMENT_CODE && address_of(vpn) >= source->size)
        return -ENXIO;

    int result = page_table_reach(source, vpn, &original);
    if (result || (result = fault_load(original, fault)))
        return result;

    if (program_has_data_at(original) && !pte_is_shared(original) &&
        !ASK(before_taking_data, original))
        ring_hand_over(original, pte); /* initialized data becomes this process's own */
    else
        ring_borrow(pte, original); /* anything else stays the source's, and is shared */
    return 0;
}

/* Whether the page is shared only until somebody stores to it, as after a fork. */
static bool is_copy_on_write(const struct pte *pte, const struct range *range)
{
    return pte_is_shared(pte) && !range->shared;
}

/* Enters a resident page in the hardware. */
static void map_page(struct pte *pte, const struct range *range, struct fault *fault)
{
    struct frame *frame = pte_frame(pte);
    unsigned protection = range->protection;

    if (is_copy_on_write(pte, range))
        protection &= ~MMU_WRITE; /* so that a store traps, and does not reach the others' page */
    mmu_map(&pte->segment->mmu, pte->vpn, pte->pfn, protection);
    frame->referenced = true;
    fault->pte = pte;
    fault->reclaimed = frame->hidden;
    if (frame->hidden) {
        frame->hidden = false;
        fault->kind = "reclaim";
        count_reclaim_faults++;
    }
}

/* One pass of a fault. */
int fault_resolve(struct fault *fault)
{
    struct segment *segment = space_segment_at(fault->space, fault->vpn);
    const struct range *range = range_find(&segment->ranges, fault->vpn);
    struct pte *pte;

    if (!range)
        return -EFAULT;
    if (!range_allows(range, fault->access))
        return -EACCES;
    if (space_is_code(fault->space, fault->vpn)) /* its range is the heap's, but not its entry */
        segment = fault->space->code;

    int result = page_table_reach(segment, fault->vpn, &pte); /* finds the entry, or makes it */
    if (result)
        return result;
    if (pte_is_empty(pte) && range->source && range->source != segment)
        result = load_from_source(pte, range, fault);
    else
        result = fault_load(pte, fault);
    if (result)
        return result;

    if (fault->access == MMU_WRITE) {
        if (is_copy_on_write(pte, range) && (result = copy_on_write(pte, fault)))
            return result;
        TELL(before_store, pte, range, fault);
    }
    map_page(pte, range, fault);
    return 0;
}

void fault_end(const struct fault *fault)
{
    fault->space->peak_resident = MAX(fault->space->peak_resident, space_resident(fault->space));
    if (policy->faulted)
        policy->faulted(fault_resident_set(fault), pte_frame(fault->pte), fault->reclaimed);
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

/* Only a rival policy that swaps out whole processes ever suspends one. */
static int resolve_unless_suspended(struct fault *fault)
{
    return fault->space->resident_set.suspended ? vm_wait(&clock_ticked) : fault_resolve(fault);
}

/* Where a trap enters the VM. The faulting instruction is run again if this succeeds. */
enum fault_result vm_fault(struct space *space, vaddr_t address, unsigned access)
{
    struct fault fault = {space, page_of(address), access, .kind = "soft"};
    int result;

    if (address >= vm_stack_top())
        return FAULT_UNMAPPED;
    lock_acquire(&vm_lock);
    RETRY(result, resolve_unless_suspended(&fault));
    if (!result) {
        count_faults++;
        space->major_faults += fault.major;
        space->minor_faults += !fault.major;
        TRACE(FAULT, space->mmu.id, fault.pte->segment->id, fault.vpn, fault.pte->pfn,
              access == MMU_WRITE, TRACE_TEXT(fault.kind));
        fault_end(&fault);
    }
    lock_release(&vm_lock);
    return verdict(result);
}
