/* The log goes to the launcher if there is one, and otherwise to the serial port. */
#include "kernel/log.h"

#include "arch/x86/serial.h"
#include "lib/format.h"

void (*log_sink)(const char *text, size_t size);

void log_line(const char *format, ...)
{
    char line[LOG_LINE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    size_t length = format_list(line, sizeof line, format, arguments);
    va_end(arguments);

    if (log_sink) {
        line[length] = '\n';
        log_sink(line, length + 1);
    } else {
        serial_write(line, length);
        serial_write("\r\n", 2);
    }
}
