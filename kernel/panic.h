/* The end of a kernel that has found itself wrong. lib/assert.h declares panic itself. */
#pragma once

#include "arch/x86/trap.h"

/* Called after a panic has been logged, just before the power goes. May be NULL. */
extern void (*panic_hook)(void);

/* A panic for an exception in the kernel. */
_Noreturn void panic_in_trap(const struct trap_frame *frame);
