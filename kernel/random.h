/* Random bytes, for programs and for names that must differ between machines. */
#pragma once

#include "lib/types.h"

/* Fills a buffer of the kernel's. Never sleeps. */
void random_fill(void *buffer, size_t size);
