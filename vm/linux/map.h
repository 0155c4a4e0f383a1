/* Stretches of an address space, as the calls that change mappings use them. */
#pragma once

#include "vm/linux/linux.h"
#include "vm/space.h"

struct extent {
    struct segment *segment; /* whose ranges describe it */
    vpn_t start, end;
};

/* Rounds a program's address and size up to pages. False unless one segment could hold them all. */
bool extent_of(struct space *space, vaddr_t address, size_t size, struct extent *extent);

/* Finds `count` free pages in the heap, at `hint` if they are free there. 0 if there is no room. */
vpn_t map_find_room(struct segment *heap, vpn_t hint, vpn_t count);

/* A step: removes whatever is mapped in an extent, and leaves room to add a range. */
int map_clear(struct space *space, struct extent extent);
