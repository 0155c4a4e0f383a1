/* Lua and SQLite can load shared libraries, which a static program cannot. The linker's --wrap
 * sends their calls here. Include this in one file of a program. */
#pragma once

#include <stddef.h>

void *refuse_library(const char *file, int mode) __asm__("__wrap_dlopen");
const char *explain_refusal(void) __asm__("__wrap_dlerror");

void *refuse_library(const char *file, int mode)
{
    (void)file;
    (void)mode;
    return NULL;
}

const char *explain_refusal(void)
{
    return "a static program cannot load libraries";
}
