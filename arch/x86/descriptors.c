/* The tables that tell the processor where the kernel is entered. Segments mean nothing in 64-bit
 * mode but their privilege; the user's selectors have the values that they have under Linux. */
#include "arch/x86/descriptors.h"

#include "arch/x86/cpu.h"
#include "arch/x86/trap.h"

#define KERNEL_CODE_SELECTOR 0x08UL
#define KERNEL_DATA_SELECTOR 0x10UL
#define TASK_SELECTOR 0x38

#define TASK_DESCRIPTOR (0x89UL << 40)
#define INTERRUPT_GATE 0x8e
#define USER_MAY_CALL 0x60

#define MSR_SYSCALL_SELECTORS 0xc0000081
#define MSR_SYSCALL_ENTRY 0xc0000082
#define MSR_SYSCALL_CLEARED_FLAGS 0xc0000084
#define CLEARED_FLAGS 0x47700 /* trap, interrupt, direction, I/O level, nested task, alignment */

struct gate {
    uint16_t offset_low, selector;
    uint8_t emergency_stack, type;
    uint16_t offset_middle;
    uint64_t offset_high;
};

void system_call_entry(void);
extern const uint64_t trap_stubs[TRAP_VECTORS];

/* For traps that cannot trust the stack: an overflow becomes a double fault. */
static _Alignas(16) char emergency_stack[PAGE_SIZE];

_Alignas(128) struct task_state task_state = {
    .emergency_stacks = {emergency_stack + sizeof emergency_stack},
    .port_map = sizeof task_state, /* there is none, so programs may touch no port */
};

static uint64_t segments[TASK_SELECTOR / 8 + 2] = {
    [KERNEL_CODE_SELECTOR / 8] = 0x00af9b000000ffff,
    [KERNEL_DATA_SELECTOR / 8] = 0x00cf93000000ffff,
    [USER_DATA_SELECTOR / 8] = 0x00cff3000000ffff,
    [USER_CODE_SELECTOR / 8] = 0x00affb000000ffff,
};

static struct gate gates[TRAP_VECTORS];

static void load_segments(void)
{
    uint64_t base = (uint64_t)&task_state;

    segments[TASK_SELECTOR / 8] = TASK_DESCRIPTOR | (sizeof task_state - 1) |
                                  (base & 0xffffff) << 16 | (base & 0xff000000) << 32;
    segments[TASK_SELECTOR / 8 + 1] = base >> 32;
    cpu_load_gdt(segments, sizeof segments, TASK_SELECTOR);
}

static void load_gates(void)
{
    for (unsigned vector = 0; vector < TRAP_VECTORS; vector++) {
        uint64_t stub = trap_stubs[vector];

        gates[vector] = (struct gate){
            .offset_low = (uint16_t)stub,
            .offset_middle = (uint16_t)(stub >> 16),
            .offset_high = stub >> 32,
            .selector = KERNEL_CODE_SELECTOR,
            .type = INTERRUPT_GATE,
        };
    }
    gates[TRAP_BREAKPOINT].type |= USER_MAY_CALL;
    gates[TRAP_OVERFLOW].type |= USER_MAY_CALL;
    gates[TRAP_DOUBLE_FAULT].emergency_stack = 1;
    gates[TRAP_NMI].emergency_stack = 1;
    cpu_load_idt(gates, sizeof gates);
}

void descriptors_init(void)
{
    /* sysret takes its data selector from 8 above this, and its code selector from 16 above. */
    uint64_t user_selectors = USER_DATA_SELECTOR - 8;

    load_segments();
    load_gates();
    cpu_write_msr(MSR_SYSCALL_SELECTORS, user_selectors << 48 | KERNEL_CODE_SELECTOR << 32);
    cpu_write_msr(MSR_SYSCALL_ENTRY, (uint64_t)system_call_entry);
    cpu_write_msr(MSR_SYSCALL_CLEARED_FLAGS, CLEARED_FLAGS);
}
