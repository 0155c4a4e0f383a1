/* Formatting, as by snprintf: %d %i %u %o %x %X %p %c %s %%, the flags - and 0, a width and a
 * precision (either may be *), and the sizes h, l, ll and z. */
#pragma once

#include <stdarg.h>

#include "lib/types.h"

/* These write what fits and end it with a 0. Unlike snprintf they return the length that they
 * wrote, so `used += format_string(buffer + used, size - used, ...)` never overruns. */
size_t format_string(char *buffer, size_t size, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
size_t format_list(char *buffer, size_t size, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));
