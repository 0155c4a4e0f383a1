/* The calls that change an address space, each followed by the same change to the model. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/errno.h"
#include "lib/string.h"
#include "tests/host/simulation/model.h"
#include "vm/linux/linux.h"

#define READ_WRITE (MMU_READ | MMU_WRITE)

/* Where MAP_FIXED aims: above any break, and below any stack. */
#define FIXED_FIRST 0x800U
#define FIXED_PAGES 0x800U

struct range {
    vpn_t first;
    unsigned pages;
};

/* A range as the address and size that vm/linux/linux.h takes. */
#define BYTES_OF(range) address_of((range).first), address_of((range).pages)

static void begin_change(struct layout *heap, const char *call, struct range range)
{
    narrate("%s %u pages at %#x", call, range.pages, range.first);
    certainty_begin(&heap->holes);
    FOR_EACH_CELL (cell, heap, range.first, range.pages)
        certainty_begin(&cell->certainty);
}

static bool end_change(struct process *process, const char *call, long result)
{
    struct layout *heap = process->heap;
    bool succeeded = model_accept(process, call, result);
    bool may_be_half_done =
        result == -EINTR || (result == -ENOMEM && heap_refusals > process->refusals);

    certainty_end(&heap->holes, true);
    for (unsigned i = 0; i < heap->count; i++)
        if (heap->cells[i].certainty.busy)
            certainty_end(&heap->cells[i].certainty, !may_be_half_done);
    return succeeded;
}

static bool has_room(const struct layout *heap, unsigned pages)
{
    return !heap->holes.busy && heap->count + pages <= CELLS_MAX;
}

static unsigned any_protection(void)
{
    static const unsigned others[] = {0, MMU_READ, MMU_READ | MMU_EXECUTE};

    return one_in(4) ? others[random_below(ARRAY_LENGTH(others))] : READ_WRITE;
}

static unsigned any_size(void)
{
    return 1 + random_below(one_in(3) ? FILE_PAGES : 6);
}

/* Chooses some neighbouring cells that the model is sure of, from mmap alone or from anywhere. */
static bool choose_range(struct process *process, struct range *range, bool from_mmap)
{
    struct layout *heap = process->heap;

    *range = (struct range){heap->cells[random_below(heap->count)].page, 0};
    unsigned most = any_size();
    FOR_EACH_CELL (cell, heap, range->first, most) {
        if (cell->page != range->first + range->pages || cell->certainty.unsure ||
            (from_mmap && !cell->mapping))
            break;
        range->pages++;
    }
    return range->pages && !heap->holes.busy;
}

static void expect_vacant(struct layout *heap, struct range range)
{
    FOR_EACH_CELL (cell, heap, range.first, range.pages)
        EXPECT(cell->certainty.unsure, "a new mapping is put over page %#x", cell->page);
}

static void choose_object(struct cell *cell, unsigned pages)
{
    cell->shared = one_in(3);
    cell->object = &zeros;
    if (one_in(cell->shared ? 2 : 4)) {
        cell->object = cell->shared ? file_to_share() : file_that_never_changes();
        cell->index = random_below(FILE_PAGES - pages + 1);
    } else if (cell->shared) {
        cell->object = memcpy(malloc(sizeof(zeros)), &zeros, sizeof(zeros));
        cell->object->next = shared_objects;
        shared_objects = cell->object;
    }
}

/* Maps at `range.first`, or anywhere if that is 0. */
static void map(struct process *process, struct range range)
{
    static unsigned mappings;
    struct layout *heap = process->heap;
    struct cell cell = {.protection = any_protection(), .mapping = ++mappings};
    char name[32] = "";

    if (!has_room(heap, range.pages))
        return;
    choose_object(&cell, range.pages);
    if (cell.object->stored)
        snprintf(name, sizeof(name), "/work/%lu", cell.object->stored->inode);
    struct vm_mapping mapping = {
        .address = address_of(range.first),
        .size = address_of(range.pages),
        .protection = cell.protection,
        .placement = range.first ? VM_REPLACE : VM_ANYWHERE,
        .shared = cell.shared,
        .file = cell.object->stored ? stored_open(cell.object->stored) : NULL,
        .file_writable = cell.shared,
        .offset = address_of(cell.index),
        .name = name,
    };

    begin_change(heap, "mmap", range);
    long address = vm_map(process->space, &mapping);
    if (mapping.file)
        file_put(mapping.file);
    if (!end_change(process, "mmap", address))
        return;

    cell.page = page_of(address);
    narrate("mapped at %#x: shared %d, file %lu, from its page %#x, protection %u", cell.page,
            cell.shared, cell.object->stored ? cell.object->stored->inode : 0, cell.index,
            cell.protection);
    if (range.first)
        EXPECT(cell.page == range.first, "MAP_FIXED chooses another address");
    else
        expect_vacant(heap, (struct range){cell.page, range.pages});
    layout_add(heap, cell, range.pages);
}

void act_map(struct process *process)
{
    struct range range;

    if (!one_in(3) || !choose_range(process, &range, true))
        range = (struct range){0, any_size()};
    map(process, range);
}

/* Neighbouring mappings that are together larger than a small machine, swept from end to end. */
void act_loop(struct process *process)
{
    const unsigned pages = 3 * FILE_PAGES;

    for (unsigned at = 0; at < pages; at += FILE_PAGES)
        if (!model_cell(process, FIXED_FIRST + at))
            map(process, (struct range){FIXED_FIRST + at, FILE_PAGES});
    touch_all(process, FIXED_FIRST, pages);
}

/* Single pages far apart, each of which needs a PMEG. */
void act_scatter(struct process *process)
{
    for (unsigned left = random_below(16); left; left--)
        map(process, (struct range){FIXED_FIRST + random_below(FIXED_PAGES), 1});
}

void act_unmap(struct process *process)
{
    struct range range;

    if (!choose_range(process, &range, true))
        return;
    range.pages += random_below(3); /* perhaps into a hole, or the next mapping */
    begin_change(process->heap, "munmap", range);
    if (end_change(process, "munmap", vm_unmap(process->space, BYTES_OF(range))))
        layout_remove(process->heap, range.first, range.pages);
}

void act_protect(struct process *process)
{
    unsigned protection = any_protection();
    struct range range;

    if (!choose_range(process, &range, false))
        return;
    begin_change(process->heap, "mprotect", range);
    if (end_change(process, "mprotect", vm_protect(process->space, BYTES_OF(range), protection)))
        FOR_EACH_CELL (cell, process->heap, range.first, range.pages)
            cell->protection = protection;
}

static bool may_be_pinned(struct layout *heap, struct range range)
{
    FOR_EACH_CELL (cell, heap, range.first, range.pages)
        if (cell->ever_pinned)
            return true;
    return false;
}

void act_discard(struct process *process)
{
    struct range range;

    if (!choose_range(process, &range, true) || may_be_pinned(process->heap, range))
        return;
    begin_change(process->heap, "madvise", range);
    if (!end_change(process, "madvise", vm_discard(process->space, BYTES_OF(range))))
        return;
    FOR_EACH_CELL (cell, process->heap, range.first, range.pages) {
        cell->private = cell->object->pages[cell->index].contents;
        cell->raced = false;
    }
}

/* Cuts a range down to what mremap takes for one mapping, and copies its cells. */
static void take_alike(struct layout *heap, struct range *range, struct cell *copies)
{
    const struct cell *first = layout_from(heap, range->first);
    unsigned alike = 1;

    while (alike < range->pages && first[alike].mapping == first->mapping &&
           first[alike].protection == first->protection &&
           first[alike].index == first->index + (first->object == &zeros ? 0 : alike))
        alike++;
    range->pages = alike;
    memcpy(copies, first, alike * sizeof(*first));
}

void act_remap(struct process *process)
{
    struct layout *heap = process->heap;
    struct cell old[FILE_PAGES];
    struct range range;

    if (!choose_range(process, &range, true) || may_be_pinned(heap, range))
        return;
    take_alike(heap, &range, old);

    bool can_grow = old->object == &zeros || old->object->stored;
    struct range new = {0, 1 + random_below(can_grow ? FILE_PAGES - old->index : range.pages)};
    if (!has_room(heap, new.pages))
        return;
    if (one_in(3)) {
        new.first = FIXED_FIRST + random_below(FIXED_PAGES);
        if (new.first < range.first + range.pages && range.first < new.first + new.pages)
            return;
        begin_change(heap, "mremap to", new);
    }
    begin_change(heap, "mremap", range);
    long address = vm_remap(process->space, BYTES_OF(range), address_of(new.pages), true,
                            address_of(new.first));
    if (address == -EINTR) /* the new mapping may be there, and nobody has been told where */
        heap->holes.unsure = true;
    if (!end_change(process, "mremap", address)) {
        check_holes(process);
        return;
    }

    narrate("now %u pages at %#x", new.pages, page_of(address));
    layout_remove(heap, range.first, range.pages);
    if (!new.first)
        expect_vacant(heap, (struct range){page_of(address), new.pages});
    struct cell first = old[0];
    first.page = page_of(address);
    first.raced = false;
    layout_add(heap, first, new.pages);
    FOR_EACH_CELL (cell, heap, first.page, MIN(range.pages, new.pages)) {
        cell->private = old[cell->page - first.page].private;
        cell->raced = old[cell->page - first.page].raced;
    }
    check_holes(process);
}

void act_break(struct process *process)
{
    struct layout *heap = process->heap;
    vpn_t old = heap->last_break;
    vpn_t new = heap->first_break + random_below(FILE_PAGES);
    struct range range = {MIN(old, new), MAX(old, new) - MIN(old, new)};

    if (!has_room(heap, range.pages))
        return;
    begin_change(heap, "brk", range);
    bool moved = vm_set_break(process->space, address_of(new)) == address_of(new);
    if (!end_change(process, "brk", moved ? 0 : process->thread->killed ? -EINTR : -ENOMEM))
        return;
    heap->last_break = new;
    if (new < old)
        layout_remove(heap, range.first, range.pages);
    else
        layout_add(heap, (struct cell){.page = old, .protection = READ_WRITE, .object = &zeros},
                   range.pages);
}

/* mlock may be refused at its limit, and leaves the contents alone whatever it returns. */
void act_pin(struct process *process)
{
    bool pinned = one_in(2);
    struct range range;

    if (!choose_range(process, &range, false))
        return;
    range.pages = MIN(range.pages, 6);
    FOR_EACH_CELL (cell, process->heap, range.first, range.pages)
        cell->ever_pinned = true;
    narrate("%s %u pages at %#x", pinned ? "mlock" : "munlock", range.pages, range.first);
    certainty_begin(&process->heap->holes);
    int result = vm_pin(process->space, BYTES_OF(range), pinned);
    end_change(process, "mlock", result == -ENOMEM || result == -EAGAIN ? 0 : result);
}

void act_sync(struct process *process)
{
    struct range range;

    if (!choose_range(process, &range, true))
        return;
    narrate("msync %u pages at %#x", range.pages, range.first);
    certainty_begin(&process->heap->holes);
    end_change(process, "msync", vm_sync(process->space, BYTES_OF(range)));
}

/* The kernel's own reading and writing of a private page. */
void act_copy(struct process *process)
{
    uint64_t page[PAGE_SIZE / sizeof(uint64_t)];
    struct contents contents = contents_random();
    struct range range;

    if (!choose_range(process, &range, false))
        return;
    struct cell *cell = model_cell(process, range.first);
    if (cell->shared || model_outcome(process, range.first, READ_WRITE) != FAULT_DONE)
        return;

    range.pages = 1;
    begin_change(process->heap, "copy", range);
    long result = vm_space_read(process->space, address_of(range.first), page, PAGE_SIZE);
    for (unsigned i = 0; result == 0 && !cell->raced && i < WORDS; i++)
        EXPECT(*word_in(page, i) == cell->private.words[i] || process->thread->killed,
               "wrong data: the kernel reads %#lx in page %#x", *word_in(page, i), cell->page);
    contents_spread(&contents, page);
    if (result == 0)
        result = vm_space_write(process->space, address_of(range.first), page, PAGE_SIZE);
    if (!end_change(process, "copy", result))
        return;
    cell->private = contents;
    cell->raced = false;
}
