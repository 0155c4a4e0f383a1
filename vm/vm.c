/* The start and the end of the VM. To read it, begin with fault.c. */
#include "kernel/heap.h"
#include "kernel/thread.h"
#include "lib/format.h"
#include "lib/string.h"
#include "vm/backing.h"
#include "vm/shortage/shortage.h"

struct lock vm_lock = LOCK_INIT(vm_lock);
const struct policy *policy;

void *vm_allocate(size_t size)
{
    lock_release(&vm_lock);
    void *memory = kmalloc(size);
    lock_acquire(&vm_lock);
    return memory;
}

static const char *choose_policy(const char *name)
{
    static char problem[256];
    size_t length = 0;

    for (const struct policy *const *known = policies; *known; known++) {
        if (!name || strcmp((*known)->name, name) == 0) {
            policy = *known;
            return NULL;
        }
        length += format_string(problem + length, sizeof problem - length, "%s %s",
                                length ? "," : "no such policy; there are", (*known)->name);
    }
    return problem;
}

const char *vm_init(const struct vm_options *options)
{
    lock_acquire(&vm_lock);
    full_disk_kill = options->kill;
    space_init();

    const char *problem = choose_policy(options->policy);
    if (!problem)
        problem = kernel_frames_init(options->frames);
    lock_release(&vm_lock);
    return problem;
}

unsigned vm_frame_count(void)
{
    return core_map_size;
}

void vm_start(void)
{
    if (!thread_create("clock", clock_run, NULL) || !thread_create("cleaner", cleaner_run, NULL) ||
        !thread_create("reaper", reaper_run, NULL))
        panic("too little memory to start the VM");
}

void vm_drain(void)
{
    uint64_t ticket;

    lock_acquire(&vm_lock);
    do { /* the end of one segment may be the end of its sources */
        code_trim(0);
        ticket = reaper_ticket();
        reaper_wait(ticket, NO_DEADLINE);
        code_trim(0);
    } while (ticket != reaper_ticket());
    lock_release(&vm_lock);
}
