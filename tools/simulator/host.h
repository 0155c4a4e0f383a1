/* Failing and allocating, on the host. */
#pragma once

#include "arch/memory.h"
#include "lib/assert.h"

/* Says what is wrong with the input, and ends the program. */
_Noreturn void refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* realloc that does not return a failure. */
void *resize(void *memory, size_t size);
