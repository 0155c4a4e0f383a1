/* Failing and allocating, on the host; with the little of the kernel that a policy may call. */
#include "tools/simulator/host.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/trace.h"

void (*trace_sink)(enum trace_event event, const int64_t *fields);

static void complain(const char *format, va_list arguments)
{
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
}

void refuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    complain(format, arguments);
    va_end(arguments);
    exit(EXIT_FAILURE);
}

void panic(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    complain(format, arguments);
    va_end(arguments);
    abort();
}

static void *checked(void *memory)
{
    if (!memory)
        refuse("the host has too little memory for this simulation");
    return memory;
}

void *resize(void *memory, size_t size)
{
    return checked(realloc(memory, size));
}

void *memory_set_aside(size_t size)
{
    return checked(calloc(1, size));
}
