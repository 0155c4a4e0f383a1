/* The virtio-net card. Callers hold net_lock, unless it says otherwise. */
#pragma once

#include "dev/virtio.h"

#define CARD_ADDRESS_SIZE 6
#define CARD_PIECES_MAX 8   /* of one frame */
#define CARD_HEADER_SIZE 10 /* bytes before each frame: zeros when sent, ignored when received */

/* Finds the card; false if there is none. `interrupt` is called when frames may have arrived. */
bool card_open(void (*interrupt)(void *unused));

void card_read_address(uint8_t address[CARD_ADDRESS_SIZE]);

/* Lends the card a buffer for one frame. card_take_received returns the token, and the size. */
void card_offer(void *buffer, uint32_t size, void *token);
void *card_take_received(uint32_t *size);

/* Queues one frame; false if there is no room. The pieces are the card's until card_take_sent
 * returns the token. */
bool card_send(const struct virtio_buffer *pieces, unsigned count, void *token);
void *card_take_sent(void);

/* Tells the card of all the frames and buffers that it has been given since the last call. */
void card_flush(void);

/* These two need no lock, and touch no device. */
bool card_has_frames(void);
void card_set_interrupts(bool on);
