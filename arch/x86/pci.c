/* PCI configuration space, through its two I/O ports. */
#include "arch/x86/pci.h"

#include "arch/x86/io.h"

#define CONFIG_ADDRESS 0xcf8
#define CONFIG_DATA 0xcfc
#define CONFIG_ENABLE (1U << 31)
#define SLOT_SHIFT 11
#define SLOTS 32

/* Registers. */
#define IDENTITY 0x00
#define COMMAND 0x04
#define FIRST_RANGE 0x10
#define INTERRUPT_LINE 0x3c

#define DECODE_PORTS 0x1
#define BUS_MASTER 0x4
#define RANGE_IS_PORTS 0x1U
#define RANGE_FLAGS 0x3U

/* A minimal firmware such as qboot gives devices no ports. Then each slot gets its own here. */
#define SPARE_PORTS 0xc000
#define PORTS_EACH 0x100

static void select_register(unsigned slot, unsigned offset)
{
    port_write32(CONFIG_ADDRESS, CONFIG_ENABLE | slot << SLOT_SHIFT | offset);
}

static uint32_t config_read(unsigned slot, unsigned offset)
{
    select_register(slot, offset);
    return port_read32(CONFIG_DATA);
}

static void config_write(unsigned slot, unsigned offset, uint32_t value)
{
    select_register(slot, offset);
    port_write32(CONFIG_DATA, value);
}

bool pci_open(uint16_t vendor, uint16_t product, struct pci_device *device)
{
    for (unsigned slot = 0; slot < SLOTS; slot++) {
        if (config_read(slot, IDENTITY) != ((uint32_t)product << 16 | vendor))
            continue;

        uint32_t range = config_read(slot, FIRST_RANGE);
        if (!(range & RANGE_IS_PORTS))
            continue;
        device->ports = (uint16_t)(range & ~RANGE_FLAGS);
        if (!device->ports) {
            device->ports = (uint16_t)(SPARE_PORTS + slot * PORTS_EACH);
            config_write(slot, FIRST_RANGE, device->ports);
        }
        device->line = (uint8_t)config_read(slot, INTERRUPT_LINE);
        config_write(slot, COMMAND, DECODE_PORTS | BUS_MASTER);
        return true;
    }
    return false;
}
