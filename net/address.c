/* IPv4 addresses as people write them. */
#include "net/address.h"

#define DIGITS_MAX 5

/* Reads a number and the character `end` after it. */
static bool take_number(const char **text, char end, unsigned *number)
{
    unsigned digits = 0;

    for (*number = 0; **text >= '0' && **text <= '9' && digits < DIGITS_MAX; digits++)
        *number = *number * 10 + (unsigned)(*(*text)++ - '0');
    return digits && *(*text)++ == end;
}

bool address_parse(const char *text, uint32_t *address, char separator, unsigned *number)
{
    const char ends[] = {'.', '.', '.', separator};

    for (unsigned i = 0, byte; i < sizeof ends; i++) {
        if (!take_number(&text, ends[i], &byte) || byte > UINT8_MAX)
            return false;
        ((uint8_t *)address)[i] = (uint8_t)byte;
    }
    return !separator || take_number(&text, '\0', number);
}
