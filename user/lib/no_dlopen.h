/* Lua and SQLite can load shared libraries, which a static program cannot. Defining these keeps
 * glibc's loader, and its warning, out of the link. Include it in one file of a program. */
#pragma once

#include <dlfcn.h>
#include <stddef.h>

void *dlopen(const char *file, int mode)
{
    (void)file;
    (void)mode;
    return NULL;
}

char *dlerror(void)
{
    static char message[] = "a static program cannot load libraries";

    return message;
}
