/* The VM's invariants, for the check build and for tests on the host. */
#pragma once

/* Panics unless the core map, the rings and the counts agree. The caller holds vm_lock. */
void vm_check(void);
