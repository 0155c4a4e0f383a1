/* The boot information of the Multiboot Specification 0.6.96, section 3.3. */
#include "boot/multiboot.h"

#include "arch/memory.h"
#include "lib/assert.h"
#include "lib/string.h"

#define HAS_COMMAND_LINE (1U << 2)
#define HAS_MEMORY_MAP (1U << 6)
#define USABLE_RAM 1

#define MAX_COMMAND_LINE (16 * KIB)
#define MAX_ADDRESS (4 * GIB) /* RAM above this is left alone */

struct information {
    uint32_t flags;
    uint32_t unused[3];
    uint32_t command_line;
    uint32_t unused_too[6];
    uint32_t map_size, map;
};

struct map_entry {
    uint32_t size; /* of the rest of this entry */
    uint64_t start, length;
    uint32_t type;
} __attribute__((packed));

static void add_memory(const char *map, size_t size)
{
    for (size_t offset = 0; offset < size;) {
        const struct map_entry *entry = (const struct map_entry *)(map + offset);

        if (entry->type == USABLE_RAM && entry->start < MAX_ADDRESS)
            memory_add(entry->start, MIN(entry->start + entry->length, MAX_ADDRESS));
        offset += sizeof entry->size + entry->size;
    }
}

char *multiboot_read(paddr_t information)
{
    static char command_line[MAX_COMMAND_LINE];
    const struct information *given = (const struct information *)(physical_memory + information);

    if (!(given->flags & HAS_MEMORY_MAP))
        panic("the boot loader gave no map of memory");
    add_memory(physical_memory + given->map, given->map_size);

    const char *text = given->flags & HAS_COMMAND_LINE ? physical_memory + given->command_line : "";
    size_t length = string_copy(command_line, text, sizeof command_line);
    return length < sizeof command_line ? command_line : NULL;
}
