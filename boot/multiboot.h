/* What a Multiboot loader, QEMU's own or GRUB, tells the kernel. */
#pragma once

#include "lib/types.h"

/* Gives the machine's RAM to arch/memory.h, and returns the command line in memory of the kernel's
 * own, or NULL if it is too long. The loader's information lies in RAM that nothing reserves, so
 * this comes before anything is set aside. */
char *multiboot_read(paddr_t information);
