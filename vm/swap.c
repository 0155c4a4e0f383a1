/* Swap files: one for each segment, made at its first page-out and indexed by virtual page, so the
 * kernel allocates no swap space. The server's file system leaves holes for what is not written. */
#include "lib/counter.h"
#include "lib/format.h"
#include "vm/backing.h"

COUNTER(swap_files_created);
COUNTER(swap_files);
COUNTER(swap_files_bequeathed);

struct condition transfer_ended = CONDITION_INIT(transfer_ended);

void segment_end_transfer(struct segment *segment)
{
    segment->transfers--;
    condition_broadcast(&transfer_ended);
}

int swap_create(struct segment *segment)
{
    char name[32];

    format_string(name, sizeof name, "%u.%s", segment->id, segment_kind_name(segment));
    segment->transfers++;
    lock_release(&vm_lock);
    int error = swap_file_create(segment->file, name);
    lock_acquire(&vm_lock);
    segment_end_transfer(segment);
    if (error)
        return error;
    segment->has_swap_file = true;
    count_swap_files_created++;
    count_swap_files++;
    return 0;
}

void swap_remove(struct segment *segment)
{
    if (!segment->has_swap_file)
        return;
    lock_release(&vm_lock);
    swap_file_remove(segment->file);
    lock_acquire(&vm_lock);
    segment->has_swap_file = false;
    count_swap_files--;
}

uint64_t swap_offset(const struct page *page)
{
    return address_of(page->number - (page->segment->kind == SEGMENT_STACK ? stack_start : 0));
}

/* Each round can be undone, so no change to a single word leaves `sum` as it was. */
uint32_t swap_checksum(const void *memory)
{
    const uint64_t odd = 0x9e3779b97f4a7c15;
    const uint64_t *words = memory;
    uint64_t sum = odd;

#pragma GCC unroll 16
    for (size_t i = 0; i < PAGE_SIZE / sizeof *words; i++) {
        sum = (sum ^ words[i]) * odd;
        sum = sum << 29 | sum >> 35;
    }
    return (uint32_t)((sum * odd) >> 32);
}

/* The entry of `heir` at the same address, if it is in the same ring. */
static struct page *twin_in(struct segment *heir, struct page *page)
{
    FOR_EACH_SHARER (sharer, page)
        if (sharer->segment == heir && sharer->number == page->number)
            return sharer;
    return NULL;
}

static bool can_inherit(struct segment *heir, struct segment *segment)
{
    if (!heir->holds || heir->has_swap_file || heir->transfers)
        return false;
    FOR_EACH_PAGE (page, segment, 0, PAGE_TABLE_LIMIT)
        if (!twin_in(heir, page))
            return false;
    return true;
}

static struct segment *find_heir(struct segment *segment)
{
    struct page *first = page_table_next(segment, 0, PAGE_TABLE_LIMIT);

    FOR_EACH_SHARER (sharer, first)
        if (can_inherit(sharer->segment, segment))
            return sharer->segment;
    return NULL;
}

void swap_bequeath(struct segment *segment)
{
    FOR_EACH_PAGE (page, segment, 0, PAGE_TABLE_LIMIT)
        if (page_can_leave(page))
            page_leave(page);

    struct segment *heir = find_heir(segment);
    if (!heir)
        return;
    FOR_EACH_PAGE (page, segment, 0, PAGE_TABLE_LIMIT) {
        struct page *twin = twin_in(heir, page);

        twin->home = HOME_SWAP;
        twin->checksum = page->checksum;
        page->home = HOME_NONE;
        page_leave(page);
    }
    struct file *unmade = heir->file;
    heir->file = segment->file;
    heir->has_swap_file = true;
    segment->file = unmade;
    segment->has_swap_file = false;
    count_swap_files_bequeathed++;
}
