/* Stores references, and numbers their pages through a hash table. */
#include "tools/simulator/references.h"

#include <stdlib.h>

#include "tools/simulator/host.h"

#define FIRST_ROOM 1024

struct references references;

static uint32_t *slots; /* a page's number plus one, or 0; never more than half are in use */
static uint32_t slot_count, room;

static uint32_t *find_slot(uint64_t name)
{
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    uint32_t slot = (uint32_t)((name * golden_ratio >> 32) * slot_count >> 32);
    while (slots[slot] && references.names[slots[slot] - 1] != name)
        slot = (slot + 1) & (slot_count - 1);
    return &slots[slot];
}

static void grow_table(void)
{
    slot_count = MAX(2 * slot_count, FIRST_ROOM);
    free(slots);
    slots = memory_set_aside(slot_count * sizeof(uint32_t));
    references.names = resize(references.names, slot_count / 2 * sizeof(uint64_t));
    for (uint32_t page = 0; page < references.page_count; page++)
        *find_slot(references.names[page]) = page + 1;
}

static uint32_t number_page(uint64_t name)
{
    if (references.page_count == slot_count / 2)
        grow_table();
    uint32_t *slot = find_slot(name);
    if (!*slot) {
        if (references.page_count == MAX_PAGES)
            refuse("the trace has more than the limit of %d different pages", MAX_PAGES);
        references.names[references.page_count] = name;
        *slot = ++references.page_count;
    }
    return *slot - 1;
}

void references_add(uint64_t name, bool write)
{
    if (references.count == MAX_REFERENCES)
        refuse("the trace has more than the limit of %d references", MAX_REFERENCES);
    if (references.count == room) {
        room = MAX(2 * room, FIRST_ROOM);
        references.items = resize(references.items, room * sizeof(struct reference));
    }
    references.items[references.count++] = (struct reference){number_page(name), write};
}
