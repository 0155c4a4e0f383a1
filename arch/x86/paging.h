/* The processor's own paging. The kernel lives in the upper half of one top-level table, whose
 * first entry (the lowest 512 GiB) belongs to whichever context is loaded. */
#pragma once

#include "lib/types.h"

#define X86_PRESENT (1UL << 0)
#define X86_WRITABLE (1UL << 1)
#define X86_USER (1UL << 2)
#define X86_ACCESSED (1UL << 5)
#define X86_DIRTY (1UL << 6)
#define X86_NO_EXECUTE (1UL << 63)
#define X86_ADDRESS 0x000ffffffffff000UL

/* Makes `table`, a third-level table, the user's half (0 for none) and empties the TLB. */
void paging_load_user(paddr_t table);

/* Drops one page from the TLB. */
void paging_invalidate(vaddr_t address);
