/* ACPI's soft-off, at the port where QEMU's firmwares put it. Finding it on any other machine would
 * take an interpreter for ACPI's tables. */
#include "arch/x86/power.h"

#include "arch/x86/cpu.h"
#include "arch/x86/io.h"

#define POWER_CONTROL 0x604
#define SOFT_OFF 0x2000

void power_off(void)
{
    port_write16(POWER_CONTROL, SOFT_OFF);
    cpu_stop();
}
