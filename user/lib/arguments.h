/* Numbers on a command line. A bad one ends the program with status 2 and a message. */
#pragma once

#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static inline uint64_t parse_number(const char *what, const char *text, uint64_t least,
                                    uint64_t most)
{
    char *end;

    errno = 0;
    uint64_t number = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || errno || number < least || number > most)
        errx(2, "%s must be a number from %lu to %lu, not '%s'", what, least, most, text);
    return number;
}

/* A size such as 512K, 64M or 1G, in bytes. A bare number counts mebibytes. */
static inline size_t parse_size(const char *text)
{
    static const char units[] = "KMG";
    char *end;
    uint64_t number = strtoull(text, &end, 10);
    const char *unit = strchr(units, *end ? toupper((unsigned char)*end) : 'M');

    if (!isdigit((unsigned char)*text) || number == 0 || number > UINT32_MAX || !unit ||
        (*end && end[1]))
        errx(2, "'%s' is not a size such as 512K, 64M or 1G", text);
    return number << 10 * (unit - units + 1);
}
