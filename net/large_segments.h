/* Large TCP segments, where the network is known to take them. */
#pragma once

#include <lwip/tcp.h>

/* For a connection that has just opened. */
void large_segments_try(struct tcp_pcb *tcp);
