/* Bytes and strings: the part of the C library that the kernel needs, and whole pages. Code that
 * is compiled on the host gets the host's. */
#pragma once

#include "lib/types.h"

#if __STDC_HOSTED__
#include <string.h>

static inline void page_clear(void *page)
{
    memset(page, 0, PAGE_SIZE);
}

static inline void page_copy(void *to, const void *from)
{
    memcpy(to, from, PAGE_SIZE);
}
#else
void page_clear(void *page);
void page_copy(void *to, const void *from);

void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *a, const void *b, size_t size);
void *memchr(const void *bytes, int byte, size_t size);
size_t strlen(const char *string);
int strcmp(const char *a, const char *b);
int strncmp(const char *a, const char *b, size_t size);
char *strchr(const char *string, int character);
char *strrchr(const char *string, int character);

/* -ffreestanding would make a call even of a copy of four bytes. */
#define memcpy(to, from, size) __builtin_memcpy(to, from, size)
#define memset(to, byte, size) __builtin_memset(to, byte, size)
#endif

/* Copies as much as fits, and always ends it with a 0. Returns the length of `from`. */
static inline size_t string_copy(char *to, const char *from, size_t size)
{
    size_t length = strlen(from);
    size_t kept = MIN(length, size - 1);

    memcpy(to, from, kept);
    to[kept] = '\0';
    return length;
}
