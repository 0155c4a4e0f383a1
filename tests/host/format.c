/* Compares lib/format.c with the host's snprintf, in buffers of every size. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/format.h"
#include "lib/string.h"

#define LARGEST_BUFFER 80

__attribute__((format(printf, 1, 2))) static void check(const char *format, ...)
{
    for (size_t size = 1; size <= LARGEST_BUFFER; size++) {
        char expected[LARGEST_BUFFER], *actual = malloc(size);
        va_list arguments;

        va_start(arguments, format);
        vsnprintf(expected, size, format, arguments);
        va_end(arguments);
        va_start(arguments, format);
        size_t length = format_list(actual, size, format, arguments);
        va_end(arguments);
        if (strcmp(actual, expected) != 0 || length != strlen(expected)) {
            printf("%s gives \"%s\", not \"%s\"\n", format, actual, expected);
            exit(1);
        }
        free(actual);
    }
}

int main(void)
{
    static const long numbers[] = {0, 1, -1, 42, -300, INT_MAX, INT_MIN, LONG_MAX, LONG_MIN};

    for (size_t i = 0; i < ARRAY_LENGTH(numbers); i++) {
        long number = numbers[i];

        check("%d %i %u %o %x %X", (int)number, (int)number, (int)number, (int)number, (int)number,
              (int)number);
        check("%ld %lu %llx %zu", number, number, (long long)number, (size_t)number);
        check("[%7ld] [%-7ld] [%07ld]", number, number, number);
        check("[%9.4ld] [%*ld] [%*ld]", number, 6, number, -6, number);
    }
    check("%s|%8s|%-8s|%.2s|%.*s|%c|100%%", "a", "bc", "de", "fgh", 3, "ijklm", 'n');
    check("%p", (void *)numbers);
    return 0;
}
