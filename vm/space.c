/* Address spaces: their making by exec, and their end. */
#include "vm/space.h"

#include "kernel/heap.h"
#include "kernel/timer.h"
#include "lib/trace.h"
#include "vm/moments.h"
#include "vm/program.h"
#include "vm/reaper.h"

#define LARGEST_STACK (8 * MIB)
#define EXIT_PATIENCE SECOND

struct list spaces = LIST_INIT(spaces);
struct list resident_sets = LIST_INIT(resident_sets);
vpn_t stack_start, heap_end;
static unsigned space_count; /* guarded by vm_lock */

void space_init(void)
{
    vpn_t pages = mmu_space_pages();

    ASSERT(pages <= PAGE_TABLE_LIMIT);
    stack_start = pages - MIN(page_of(LARGEST_STACK), pages / 16);
    heap_end = stack_start - MMU_BOUNDARY;
}

size_t vm_stack_limit(void)
{
    return vm_stack_top() - address_of(stack_start);
}

static struct mmu_segment *share(struct segment *segment)
{
    segment_get(segment)->sharers++;
    return &segment->mmu;
}

static void unshare(struct segment *segment)
{
    segment->sharers--;
    segment_put(segment);
}

struct space *space_create(struct segment *code, struct segment *heap, struct segment *stack)
{
    int refusal;

    RETRY(refusal, ASK(before_growth, code, 0));
    struct space *space = refusal ? NULL : vm_allocate(sizeof *space);
    if (!space)
        return NULL;
    *space = (struct space){.holds = 1, .code = code, .heap = heap, .stack = stack};
    space->mmu.segments[SEGMENT_CODE] = share(code);
    space->mmu.segments[SEGMENT_HEAP] = share(heap);
    space->mmu.segments[SEGMENT_STACK] = share(stack);
    if (heap->heap.borrows_all_code)
        space->mmu.segments[SEGMENT_CODE] = NULL;
    list_append(&spaces, &space->link);
    space_count++;
    list_init(&space->resident_set.pages.frames);
    list_append(&resident_sets, &space->resident_set.link);
    return space;
}

/* After an exec, the end of the old space is not the end of the process. */
static void trace_exit(int pid)
{
    LIST_FOR_EACH (other, &spaces, struct space, link)
        if (other->mmu.id == pid)
            return;
    TRACE(EXIT, pid);
}

void space_put(struct space *space)
{
    if (--space->holds)
        return;
    if (policy->leave)
        policy->leave(&space->resident_set);
    list_remove(&space->resident_set.link);
    list_remove(&space->link);
    space_count--;
    mmu_deactivate(&space->mmu);
    if (trace_sink && space->mmu.id)
        trace_exit(space->mmu.id);
    unshare(space->stack);
    unshare(space->heap);
    unshare(space->code);
    kfree(space);
}

void space_prepare_change(struct space *space, vpn_t start, vpn_t end)
{
    struct segment *heap = space->heap;

    if (heap->heap.borrows_all_code || start >= space->code->code.own_end ||
        end <= space->code->code.own_start)
        return;
    heap->heap.borrows_all_code = true;
    LIST_FOR_EACH (sharer, &spaces, struct space, link) {
        if (sharer->heap == heap) {
            mmu_deactivate(&sharer->mmu);
            sharer->mmu.segments[SEGMENT_CODE] = NULL;
        }
    }
}

/* What the file holds of each part comes from the code segment; the rest is zero filled. */
static void lay_out_heap(struct segment *heap, struct segment *code)
{
    FOR_EACH_PART (part, code->code.program) {
        vpn_t start = page_of(part->address), end = page_above(part->address + part->size);
        vpn_t zeros = part->file_size ? page_above(part->address + part->file_size) : start;
        uint8_t protection = (uint8_t)part->protection;

        if (start < zeros)
            ranges_add(&heap->ranges,
                       &(struct range){start, zeros, code, start, protection, .shared = false});
        if (zeros < end)
            ranges_add(&heap->ranges, &(struct range){zeros, end, .protection = protection});
        heap->heap.break_start = heap->heap.break_end = address_of(end);
    }
}

static int lay_out(struct segment *code, struct segment *heap, struct segment *stack)
{
    const struct program *program = code->code.program;
    uint8_t protection = MMU_READ | MMU_WRITE | (program->executable_stack ? MMU_EXECUTE : 0);

    if (ranges_reserve(&heap->ranges, 2 * program->part_count) < 0 ||
        ranges_reserve(&stack->ranges, 1) < 0)
        return -ENOMEM;
    lay_out_heap(heap, code);
    ranges_add(&stack->ranges,
               &(struct range){stack_start, mmu_space_pages(), .protection = protection});
    return 0;
}

int vm_space_create(struct segment *code, struct space **space)
{
    lock_acquire(&vm_lock);
    struct segment *heap = segment_create(SEGMENT_HEAP, code->name);
    struct segment *stack = heap ? segment_create(SEGMENT_STACK, code->name) : NULL;

    *space = stack && !lay_out(code, heap, stack) ? space_create(code, heap, stack) : NULL;
    if (stack)
        segment_put(stack);
    if (heap)
        segment_put(heap);
    lock_release(&vm_lock);
    return *space ? 0 : -ENOMEM;
}

struct space *vm_space_get(struct space *space)
{
    lock_acquire(&vm_lock);
    space->holds++;
    lock_release(&vm_lock);
    return space;
}

/* The wait is so that a parent who sees its child end finds the child's swap files gone. */
void vm_space_put(struct space *space)
{
    lock_acquire(&vm_lock);
    uint64_t ticket = reaper_ticket();
    space_put(space);
    if (reaper_ticket() != ticket && server_is_up())
        reaper_wait(reaper_ticket(), time_now() + EXIT_PATIENCE);
    lock_release(&vm_lock);
}

unsigned vm_space_count(void)
{
    lock_acquire(&vm_lock);
    unsigned count = space_count;
    lock_release(&vm_lock);
    return count;
}

void vm_space_label(struct space *space, int pid, const char *name)
{
    lock_acquire(&vm_lock);
    space->mmu.id = pid;
    TRACE(PROCESS, pid, space->code->id, space->heap->id, space->stack->id, TRACE_TEXT(name));
    lock_release(&vm_lock);
}

struct mmu_space *vm_space_mmu(struct space *space)
{
    return &space->mmu;
}
