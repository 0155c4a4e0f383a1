/* Children that must succeed. */
#pragma once

#include <err.h>
#include <sys/wait.h>
#include <unistd.h>

static inline pid_t fork_or_exit(void)
{
    pid_t child = fork();

    if (child < 0)
        err(2, "fork");
    return child;
}

/* Exits with status 1 unless the child (any, for -1) exits with status 0. */
static inline void wait_for_success(pid_t child)
{
    int status;

    if (waitpid(child, &status, 0) < 0)
        err(1, "waitpid");
    if (WIFSIGNALED(status))
        errx(1, "a child was killed by signal %d", WTERMSIG(status));
    if (WEXITSTATUS(status) != 0)
        errx(1, "a child failed with status %d", WEXITSTATUS(status));
}
