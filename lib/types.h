/* The types and page arithmetic that every layer shares. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint64_t paddr_t; /* a physical address */
typedef uint64_t vaddr_t; /* a virtual address in a user program */
typedef uint32_t pfn_t;   /* a page frame number: a physical address over PAGE_SIZE */
typedef uint32_t vpn_t;   /* a virtual page number: a virtual address over PAGE_SIZE */
typedef uint64_t nanos_t; /* a time or a duration, in nanoseconds */

#define PAGE_SHIFT 12
#define PAGE_SIZE (1UL << PAGE_SHIFT)

#define KIB (1UL << 10)
#define MIB (1UL << 20)
#define GIB (1UL << 30)

#define MICROSECOND 1000UL
#define MILLISECOND 1000000UL
#define SECOND 1000000000UL

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define ARRAY_LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define ROUND_DOWN(value, unit) ((value) / (unit) * (unit))
#define ROUND_UP(value, unit) ROUND_DOWN((value) + (unit)-1, unit)

/* The `type` whose `member` lies at `pointer`. */
#define CONTAINER_OF(pointer, type, member)                                                        \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

static inline vpn_t page_of(vaddr_t address)
{
    return (vpn_t)(address >> PAGE_SHIFT);
}

static inline vaddr_t address_of(vpn_t page)
{
    return (vaddr_t)page << PAGE_SHIFT;
}
