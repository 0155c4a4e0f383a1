/* The start of a new program's stack: its arguments, environment and auxiliary vector. */
#pragma once

#include "vm/vm.h"

#define ARGUMENT_MAX (128 * KIB) /* one string */
#define ARGUMENTS_MAX (2 * MIB)  /* all, with their pointers; and at most a quarter of the stack */

struct arguments {
    /* The arguments are `leading`, which are in the kernel and end in NULL, and then those of the
     * current process's vector `argv`. Either vector may be 0. */
    const char *const *leading;
    vaddr_t argv, envp;
    const char *path; /* as exec was given it */
};

/* Where they went. */
struct stack_layout {
    vaddr_t pointer, arguments, environment, environment_end;
};

/* Writes them on the stack of `space`. Returns 0, -E2BIG, -EFAULT, -ENOMEM or -EINTR. */
int arguments_copy(const struct arguments *arguments, const struct program *program,
                   struct space *space, struct stack_layout *layout);
