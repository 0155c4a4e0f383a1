/* The power switch. */
#pragma once

/* Turns the machine off, or failing that halts it for good. */
_Noreturn void power_off(void);
