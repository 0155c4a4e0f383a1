/* IPv4 addresses as people write them. */
#pragma once

#include "lib/types.h"

/* Reads a dotted address, in network order. With a `separator`, that and a decimal number must
 * follow, as in "10.0.2.15/24"; with 0, nothing may. */
bool address_parse(const char *text, uint32_t *address, char separator, unsigned *number);
