/* The kernel heap, after 4.3BSD's: powers of two up to a page, whole pages above. Its frames
 * come from the VM, and go back when they are empty. */
#pragma once

#include "lib/types.h"

/* Where frames come from. `take` may sleep until a page is cleaned, and returns false when the
 * kernel may have no more or the thread is killed. The heap holds no lock when it calls either. */
struct heap_source {
    bool (*take)(pfn_t *frame);
    void (*give)(pfn_t frame);
};

/* After this kmalloc works. Until the heap has a source, it sets its frames aside for good. */
void heap_init(void);
void heap_set_source(const struct heap_source *frames);

/* Returns zeroed memory, or NULL. May sleep, so the caller holds no lock that paging needs. */
void *kmalloc(size_t size);

/* Never sleeps. Accepts NULL. */
void kfree(void *memory);

extern uint64_t count_heap_blocks, count_heap_frames; /* in use now */
