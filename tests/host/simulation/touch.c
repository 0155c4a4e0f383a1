/* Loads and stores, with the traps and faults that they take. */
#include "lib/string.h"
#include "tests/host/simulation/model.h"

#define FAULTS_MAX 1000 /* for one touch; more is thrashing without progress */

static void check_failure(const struct process *process, vpn_t page, unsigned access,
                          enum fault_result result, uint64_t since)
{
    bool is_explained = process->thread->killed || (result == FAULT_LOST && server_damages) ||
                        (result == FAULT_NO_MEMORY && heap_refusals > process->refusals);
    bool is_refusal =
        result == FAULT_UNMAPPED || result == FAULT_FORBIDDEN || result == FAULT_PAST_END;

    if (is_explained || (is_refusal && !model_knows(process, page, since)))
        return;
    enum fault_result wanted = model_outcome(process, page, access);
    EXPECT(result == wanted, "a fault at page %#x gives result %d, not %d", page, result, wanted);
}

void *touch_reach(struct process *process, vpn_t page, unsigned access)
{
    vaddr_t address = address_of(page) + random_below(PAGE_SIZE);
    bool insists = page % 2; /* as after a handled SIGBUS: no damage lasts, so no page is lost */

    for (unsigned faults = 0; !process->thread->killed; faults++) {
        uint64_t since = steps;

        mmu_activate(vm_space_mmu(process->space));
        void *bytes = processor_access(page, access);
        if (bytes)
            return bytes;
        EXPECT(faults < FAULTS_MAX, "page %#x faults for ever", page);
        if (mmu_refill(address, access))
            continue;

        narrate("fault at page %#x, access %u", page, access);
        enum fault_result result = vm_fault(process->space, address, access);
        if (result != FAULT_DONE) {
            check_failure(process, page, access, result, since);
            if (result != FAULT_LOST || !insists)
                break;
        }
        if (one_in(8))
            thread_yield();
    }
    return NULL;
}

void touch_store(struct cell *cell, void *bytes)
{
    struct contents *contents = model_contents(cell);
    unsigned word = random_below(WORDS);

    if (one_in(16))
        *contents = (struct contents){0}; /* a page of zeros need not be written */
    else
        contents->words[word] = steps << 32 | cell->page;
    for (unsigned i = 0; i < WORDS; i++)
        *word_in(bytes, i) = contents->words[i];
    cell->stored = steps;
    narrate("store in page %#x", cell->page);
}

static void touch(struct process *process, vpn_t page, unsigned access)
{
    static char wanted[PAGE_SIZE] __attribute__((aligned(8)));
    void *bytes = touch_reach(process, page, access);

    if (!bytes || !model_knows(process, page, steps + 1))
        return;

    struct cell *cell = model_cell(process, page);
    EXPECT(cell, "page %#x can be touched, though nothing is mapped there", page);
    if (cell->raced) {
        for (unsigned i = 0; i < WORDS; i++)
            cell->private.words[i] = *word_in(bytes, i);
        cell->raced = false;
    }
    check_page(process, page, access, bytes);
    contents_spread(model_contents(cell), wanted);
    EXPECT(memcmp(bytes, wanted, PAGE_SIZE) == 0, "wrong data: page %#x holds junk", page);
    if (access == MMU_WRITE)
        touch_store(cell, bytes);
}

static unsigned any_access(void)
{
    return one_in(20) ? MMU_EXECUTE : one_in(2) ? MMU_WRITE : MMU_READ;
}

static vpn_t any_page(const struct layout *layout)
{
    return layout->cells[random_below(layout->count)].page;
}

void act_touch(struct process *process)
{
    touch(process, any_page(one_in(8) ? process->stack : process->heap), any_access());
}

/* A run with a stride, in either direction, as sets off read-ahead and clustered writes. */
void act_sweep(struct process *process)
{
    const struct layout *heap = process->heap;
    unsigned access = any_access();
    unsigned stride = one_in(3) ? 1 + random_below(4) : 1;
    unsigned at = random_below(heap->count);

    if (one_in(3))
        stride = -stride;
    for (unsigned left = random_below(FILE_PAGES); left && at < heap->count; left--, at += stride)
        touch(process, heap->cells[at].page, access);
}

void touch_all(struct process *process, vpn_t first, unsigned pages)
{
    unsigned access = any_access();
    bool backwards = one_in(3);

    for (unsigned i = 0; i < pages; i++)
        touch(process, first + (backwards ? pages - 1 - i : i), access);
}

/* Just beside a mapped page, where there may be nothing. */
void act_stray(struct process *process)
{
    touch(process, any_page(process->heap) + random_below(5) - 2, any_access());
}

/* One instruction may need its code, the stack and two operands mapped at the same moment. It is
 * begun again after each fault, and must get through however short memory is. */
void act_instruction(struct process *process)
{
    const struct {
        vpn_t page;
        unsigned access;
    } needs[] = {
        {process->heap->cells[0].page, MMU_READ},
        {any_page(process->stack), MMU_WRITE},
        {any_page(process->heap), MMU_READ},
        {any_page(process->heap), MMU_WRITE},
    };

    for (unsigned met = 0, attempts = 0; met < ARRAY_LENGTH(needs);) {
        mmu_activate(vm_space_mmu(process->space));
        if (processor_access(needs[met].page, needs[met].access)) {
            met++;
            continue;
        }
        EXPECT(attempts++ < FAULTS_MAX, "an instruction never has all its pages at once");
        if (!touch_reach(process, needs[met].page, needs[met].access))
            return;
        met = 0;
    }
}
