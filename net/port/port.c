/* The functions that lwIP expects of the system under it. */
#include <lwip/sys.h>

#include "kernel/random.h"
#include "kernel/repeat.h"
#include "net/port/stdlib.h"

typedef uint64_t word_t __attribute__((may_alias, aligned(1)));

#define BLOCK_WORDS 8

u32_t sys_now(void)
{
    return (u32_t)(repeat_host_time() / MILLISECOND);
}

uint32_t port_random(void)
{
    uint32_t value;

    random_fill_unique(&value, sizeof value);
    return value;
}

int atoi(const char *digits)
{
    unsigned value = 0;

    for (; *digits >= '0' && *digits <= '9'; digits++)
        value = value * 10 + (unsigned)(*digits - '0');
    return (int)value;
}

/* The Internet checksum, eight bytes at a time. The upper halves are also summed by themselves,
 * which recovers the carries that `whole` loses: an emulator is slow to compute a carry flag. */
__attribute__((no_sanitize("undefined"))) uint16_t port_checksum(const void *bytes, int size)
{
    const word_t *word = bytes;
    size_t words = (size_t)size / sizeof *word;
    uint64_t whole = 0, upper = 0, tail = 0;

    for (; words >= BLOCK_WORDS; words -= BLOCK_WORDS, word += BLOCK_WORDS) {
        uint64_t block[BLOCK_WORDS];

#pragma GCC unroll 8
        for (unsigned i = 0; i < BLOCK_WORDS; i++) /* together, as in vm/checksum.c */
            block[i] = ((const volatile word_t *)word)[i];
#pragma GCC unroll 8
        for (unsigned i = 0; i < BLOCK_WORDS; i++) {
            whole += block[i];
            upper += block[i] >> 32;
        }
    }
    for (; words; words--, word++) {
        whole += *word;
        upper += *word >> 32;
    }
    for (size_t i = (size_t)size % sizeof *word; i--;)
        tail = tail << 8 | ((const uint8_t *)word)[i];

    uint64_t sum = whole - (upper << 32) + upper + (uint32_t)tail + (tail >> 32);
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)sum;
}
