/* A machine that has ended every process should hold no more than when it had started none. */
#pragma once

/* Notes what the kernel holds before the first process. */
void leaks_mark(void);

/* Adds a figure leaked_NAME to the launcher's statistics for each kind of thing, and logs any that
 * is not 0. After vm_drain and fs_stop. */
void leaks_report(void);
