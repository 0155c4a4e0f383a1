/* What lwIP asks of its compiler and C library. */
#pragma once

#include "lib/assert.h"
#include "lib/types.h"

#define LWIP_NO_INTTYPES_H 1
#define LWIP_NO_CTYPE_H 1
#define LWIP_NO_UNISTD_H 1
#define SSIZE_MAX INT64_MAX
typedef long ssize_t;

#define LWIP_PLATFORM_DIAG(message) ((void)0)
#define LWIP_PLATFORM_ASSERT(message) panic("lwIP: %s", message)

#define lwip_htons(value) __builtin_bswap16(value)
#define lwip_htonl(value) __builtin_bswap32(value)

uint32_t port_random(void);
uint16_t port_checksum(const void *bytes, int size);
#define LWIP_RAND() port_random()
#define LWIP_CHKSUM port_checksum
