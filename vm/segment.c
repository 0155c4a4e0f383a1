/* The life of a segment. Its end frees at once all that it can, so that a process can exit, and
 * its frames be reused, while the server is away. */
#include "kernel/heap.h"
#include "lib/counter.h"
#include "lib/string.h"
#include "lib/trace.h"
#include "vm/fault.h"
#include "vm/linux/mapped_file.h"

COUNTER(segments);

struct list segments = LIST_INIT(segments);

const char *segment_kind_name(const struct segment *segment)
{
    static const char *const names[] = {"code", "heap", "stack", "shared", "file"};

    return names[segment->kind];
}

struct segment *segment_create(enum segment_kind kind, const char *name)
{
    static unsigned last_id;
    struct segment *segment = vm_allocate(sizeof *segment);

    if (!segment)
        return NULL;
    segment->kind = kind;
    if (segment_swaps(segment)) { /* now, because a page-out must not need memory */
        lock_release(&vm_lock);
        segment->file = swap_file_reserve();
        lock_acquire(&vm_lock);
        if (!segment->file) {
            kfree(segment);
            return NULL;
        }
    }
    segment->id = ++last_id;
    segment->holds = 1;
    string_copy(segment->name, name, sizeof segment->name);
    mmu_segment_init(&segment->mmu, segment->id);
    list_init(&segment->kind_link);
    list_init(&segment->queue_link);
    list_append(&segments, &segment->link);
    count_segments++;
    TRACE(SEGMENT, segment->id, TRACE_TEXT(segment_kind_name(segment)), TRACE_TEXT(segment->name));
    return segment;
}

void segment_put(struct segment *segment)
{
    ASSERT(lock_is_mine(&vm_lock) && segment->holds);
    if (--segment->holds)
        return;
    if (segment->kind == SEGMENT_CODE)
        code_deactivate(segment);
    else if (segment->kind == SEGMENT_FILE && mapped_file_is_modified(segment))
        reaper_add(segment_get(segment));
    else
        segment_destroy(segment);
}

void segment_destroy(struct segment *segment)
{
    list_remove(&segment->kind_link);
    mmu_segment_clear(&segment->mmu);
    FOR_EACH_PAGE (page, segment, 0, PAGE_TABLE_LIMIT)
        if (page_can_leave(page))
            page_leave(page);
    ranges_clear(&segment->ranges);

    if (segment->entries || segment->transfers || segment->has_swap_file)
        reaper_add(segment);
    else
        segment_free(segment);
}

void segment_free(struct segment *segment)
{
    ASSERT(!segment->holds && !segment->entries && !segment->transfers);
    TRACE(SEGMENT_END, segment->id);
    list_remove(&segment->link);
    count_segments--;
    page_table_prune(segment, 0, PAGE_TABLE_LIMIT);
    if (segment->kind == SEGMENT_CODE)
        kfree(segment->code.program);
    if (segment->kind == SEGMENT_FILE && segment->mapped.writer)
        file_put(segment->mapped.writer);
    if (segment->file)
        file_put(segment->file);
    kfree(segment);
}

/* A page that others need from this segment's swap file is read in, and left to them. */
int segment_release_page(struct page *page)
{
    struct fault fault = {0};

    if (page_can_leave(page)) {
        page_leave(page);
        return 0;
    }
    if (page->frame && (page_frame(page)->locks & FRAME_WRITING))
        return frame_wait(page_frame(page));
    return fault_load(page, &fault);
}

int segment_release_pages(struct segment *segment, vpn_t start, vpn_t end)
{
    int outcome = 0;
    struct page *page = page_table_next(segment, start, end);

    while (page) {
        vpn_t number = page->number;
        int result = segment_release_page(page);

        if (result < 0)
            return result;
        if (result == AGAIN)
            outcome = AGAIN;
        page = result ? page_table_next(segment, number, end) : page_table_after(page, end);
    }
    return outcome;
}
