/* I/O ports. Under emulation each access costs as much as hundreds of instructions. */
#pragma once

#include "lib/types.h"

/* All in arch/x86/io.asm. */
uint8_t port_read8(uint16_t port);
uint16_t port_read16(uint16_t port);
uint32_t port_read32(uint16_t port);
void port_write8(uint16_t port, uint8_t value);
void port_write16(uint16_t port, uint16_t value);
void port_write32(uint16_t port, uint32_t value);
