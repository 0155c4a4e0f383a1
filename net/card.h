/* The virtio-net card, as an lwIP interface. Callers hold net_lock, unless it says otherwise. */
#pragma once

#include <lwip/netif.h>

/* Finds the card; false if there is none. `interrupt` is called when frames have arrived. */
bool card_open(void (*interrupt)(void *unused));

/* For netif_add. */
err_t card_init_interface(struct netif *interface);

/* Passes the frames that have arrived to the interface. */
void card_receive(struct netif *interface);

/* Tells the card of all the frames and buffers that it has been given since the last call. */
void card_flush(void);

/* These two need no lock, and touch no device. */
bool card_has_frames(void);
void card_set_interrupts(bool on);
