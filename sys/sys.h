/* What programs see, as boot/main.c sees it: processes, and the system calls that they make. */
#pragma once

#include "vm/vm.h"

/* Builds the system-call table and takes over traps. Once kmalloc works. */
void sys_init(void);

/* Runs /bin/init as process 1, with `arguments` (ending in NULL) after its name: a command, or
 * nothing for a shell. When it exits, ends every other process, and returns its exit status. By
 * then no process holds a file or a page. */
int sys_run_init(const char *const *arguments);

/* The VM's `kill` hook: sends SIGKILL to every process that uses `space`, and says why. */
void process_kill_space(struct space *space, const char *why);
