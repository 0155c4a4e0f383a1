/* The log goes to the launcher if there is one, and otherwise to the serial port. */
#include "kernel/log.h"

#include "arch/x86/serial.h"
#include "lib/format.h"

void (*log_sink)(const char *line, size_t length) = log_to_serial;

void log_to_serial(const char *line, size_t length)
{
    serial_write(line, length - 1);
    serial_write("\r\n", 2);
}

void log_line(const char *format, ...)
{
    char line[LOG_LINE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    size_t length = format_list(line, sizeof line, format, arguments);
    va_end(arguments);

    line[length] = '\n';
    log_sink(line, length + 1);
}
