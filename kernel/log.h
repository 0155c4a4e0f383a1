/* The kernel's messages to whoever runs the machine. */
#pragma once

#include "lib/types.h"

#define LOG_LINE_SIZE 1024 /* a longer line is cut */

/* Says one line; the format has no newline. Never sleeps, so it may be called under any lock. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Receives each line with its newline, and must not sleep. It starts as log_to_serial. */
extern void (*log_sink)(const char *line, size_t length);
void log_to_serial(const char *line, size_t length);
