/* A bad cable, for tests. Only the check build has one. */
#pragma once

#include <lwip/netif.h>

/* Comes between the interface and its card, if the settings ask for any mischief. */
void mischief_install(struct netif *interface);
