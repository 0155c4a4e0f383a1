/* Bytes and strings. Long runs move as unrolled words: under emulation that is several times
 * faster than the processor's string instructions. */
#include "lib/string.h"

#undef memcpy
#undef memset

typedef uint64_t word_t __attribute__((may_alias, aligned(1)));

#define BLOCK_WORDS 16
#define BLOCK_SIZE (BLOCK_WORDS * sizeof(word_t))
#define EVERY_BYTE 0x0101010101010101UL

/* The check build would spend most of its time checking these loops. */
#define UNCHECKED __attribute__((no_sanitize("undefined")))

/* Goes upwards, which memmove relies on. */
UNCHECKED void *memcpy(void *to, const void *from, size_t size)
{
    char *target = to;
    const char *source = from;

    for (; size >= BLOCK_SIZE; size -= BLOCK_SIZE, target += BLOCK_SIZE, source += BLOCK_SIZE) {
#pragma GCC unroll 16
        for (unsigned i = 0; i < BLOCK_WORDS; i++)
            ((word_t *)target)[i] = ((const word_t *)source)[i];
    }
    size_t done = 0;
    for (; done + sizeof(word_t) <= size; done += sizeof(word_t))
        *(word_t *)(target + done) = *(const word_t *)(source + done);
    for (; done < size; done++)
        target[done] = source[done];
    return to;
}

UNCHECKED void *memset(void *to, int byte, size_t size)
{
    char *target = to;
    word_t word = (uint8_t)byte * EVERY_BYTE;

    for (; size >= BLOCK_SIZE; size -= BLOCK_SIZE, target += BLOCK_SIZE) {
#pragma GCC unroll 16
        for (unsigned i = 0; i < BLOCK_WORDS; i++)
            ((word_t *)target)[i] = word;
    }
    size_t done = 0;
    for (; done + sizeof(word_t) <= size; done += sizeof(word_t))
        *(word_t *)(target + done) = word;
    for (; done < size; done++)
        target[done] = (char)byte;
    return to;
}

void page_clear(void *page)
{
    memset(page, 0, PAGE_SIZE);
}

void page_copy(void *to, const void *from)
{
    memcpy(to, from, PAGE_SIZE);
}

void *memmove(void *to, const void *from, size_t size)
{
    if ((uintptr_t)to - (uintptr_t)from >= size)
        return memcpy(to, from, size);
    while (size--)
        ((char *)to)[size] = ((const char *)from)[size];
    return to;
}

int memcmp(const void *a, const void *b, size_t size)
{
    const uint8_t *left = a, *right = b;

    for (size_t i = 0; i < size; i++)
        if (left[i] != right[i])
            return left[i] - right[i];
    return 0;
}

void *memchr(const void *bytes, int byte, size_t size)
{
    for (const uint8_t *next = bytes; size; size--, next++)
        if (*next == (uint8_t)byte)
            return (void *)next;
    return NULL;
}

size_t strlen(const char *string)
{
    size_t length = 0;

    while (string[length])
        length++;
    return length;
}

int strncmp(const char *a, const char *b, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (a[i] != b[i] || !a[i])
            return (uint8_t)a[i] - (uint8_t)b[i];
    return 0;
}

int strcmp(const char *a, const char *b)
{
    return strncmp(a, b, SIZE_MAX);
}

char *strchr(const char *string, int character)
{
    for (; *string != (char)character; string++)
        if (!*string)
            return NULL;
    return (char *)string;
}

char *strrchr(const char *string, int character)
{
    const char *last = NULL;

    do
        if (*string == (char)character)
            last = string;
    while (*string++);
    return (char *)last;
}
