/* This machine's folder under /swap, and the janitor, who clears away those of crashed machines.
 * Private to fs/. */
#pragma once

#include "fs/tree.h"

#define MACHINE_PREFIX "machine-"

/* Makes the folder, and shows its `shm` at `shared_memory`. Returns 0 or an error. */
int swap_start(struct node *shared_memory);

struct node *swap_folder(void);

/* Makes whichever of the folders are missing. Allocates nothing. */
int swap_make_folders(void);

/* False if there is no memory. */
bool janitor_start(void);

/* Ends the janitor, and clears away this machine's own folder. */
void janitor_stop(void);
