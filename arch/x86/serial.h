/* The first serial port. Bytes pass unchanged. */
#pragma once

#include "lib/types.h"

void serial_init(void);

/* Returns when the port has taken every byte. Never sleeps. */
void serial_write(const void *bytes, size_t size);

/* The next byte received, or -1. The port holds the rest back meanwhile, so none is lost. */
int serial_read(void);

/* Has an interrupt handler called when input arrives. It is not called again until serial_read
 * has returned -1. */
void serial_on_input(void (*handler)(void *argument), void *argument);
