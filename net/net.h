/* The network as the boot sequence sees it: one virtio-net card under lwIP. */
#pragma once

#include "lib/types.h"

struct net_options {
    const char *address; /* "10.0.2.15/24"; NULL to ask DHCP */
    const char *gateway; /* NULL for none */
};

/* Starts the card and the network thread, and waits for an address. Needs threads, and sets memory
 * aside, so it comes before vm_init. Returns NULL, or what is wrong. */
const char *net_start(const struct net_options *options);
