/* A page's checksum: each word is mixed into a running sum by xor, multiplication and rotation. */
#include "vm/checksum.h"

#define BLOCK_WORDS 8

/* The empty instruction keeps the compiler from using `rol`, for which QEMU works out all flags. */
static inline uint64_t rotate(uint64_t word)
{
    uint64_t low = word >> 35;

    __asm__("" : "+r"(low));
    return word << 29 | low;
}

/* The factor must be odd. An even one would push bits off the top of the sum for good, and with
 * them the evidence of damage to an earlier word. */
uint32_t page_checksum(const void *memory)
{
    const uint64_t odd = 0x9e3779b97f4a7c15;
    const volatile uint64_t *words = memory;
    uint64_t sum = odd;

    /* An emulator saves registers and flags before each load, so a block's loads come together. */
#pragma GCC unroll 2
    for (size_t at = 0; at < PAGE_SIZE / sizeof *words; at += BLOCK_WORDS) {
        uint64_t block[BLOCK_WORDS];

#pragma GCC unroll 8
        for (unsigned i = 0; i < BLOCK_WORDS; i++)
            block[i] = words[at + i];
#pragma GCC unroll 8
        for (unsigned i = 0; i < BLOCK_WORDS; i++)
            sum = rotate((sum ^ block[i]) * odd);
    }
    return (uint32_t)((sum * odd) >> 32);
}
