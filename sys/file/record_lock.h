/* Advisory locks on files, among the processes of this machine. */
#pragma once

#include "sys/file/stream.h"

/* fcntl's locking commands; -EINVAL for any other. */
long record_lock_control(struct stream *stream, int command, vaddr_t argument);

/* Drops all that `owner`, a struct files or a struct stream, holds on the file of `stream`. */
void record_locks_release(const void *owner, const struct stream *stream);
