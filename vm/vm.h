/* The virtual memory system, as the rest of the kernel sees it. What Linux's programs need beyond
 * the paper's three segments is in vm/linux/linux.h.
 *
 * Unless it says otherwise, a function here may sleep, returns a negative errno on failure, and
 * returns -EINTR only to a thread that has been killed. Callers hold no lock. */
#pragma once

#include "arch/mmu.h"
#include "fs/paging.h"

struct space; /* an address space: a code, a heap and a stack segment */
struct segment;

#define VM_MIN_FRAMES 64
#define VM_NAME_SIZE 64

/* Start and end */

/* Comes after mmu_init. Returns NULL, or what is wrong. The VM has no
 * frames until it is given some: see vm/shortage/shortage.h. */
const char *vm_init(const char *policy_name);

/* Starts the clock, the cleaner and the reaper. */
void vm_start(void);

/* Empties the code cache and waits until every unused segment is gone, with its swap file. */
void vm_drain(void);

/* How many frames were pageable at the start. */
unsigned vm_frame_count(void);

/* Programs */

#define PROGRAM_PARTS 8

/* What the loader read in a program's header. It is cached with the code. */
struct program {
    vaddr_t entry, headers, loader; /* the last is where a dynamic program names its loader */
    unsigned header_count;
    bool executable_stack;
    bool is_settled; /* its file could not change again and keep its version */
    unsigned part_count;
    struct program_part { /* in rising order; `address` and `offset` agree within a page */
        vaddr_t address;
        uint64_t size, offset, file_size;
        unsigned protection;
    } parts[PROGRAM_PARTS];
};

/* Returns the running or inactive code segment for this version of a file, held; or NULL. */
struct segment *vm_code_find(const struct file_version *version);

/* Makes a code segment, held. It takes its own reference to `file`. -ENOMEM also when the program
 * does not fit the address space; -ENOEXEC when two parts share a page. */
int vm_code_create(struct file *file, const struct file_version *version, const char *name,
                   const struct program *program, struct segment **result);
const struct program *vm_code_program(const struct segment *code);
void vm_code_put(struct segment *code);

/* Whether some process runs this file, so that it must not be opened for writing (ETXTBSY). */
bool vm_file_is_running(struct file_identity file);

/* Drops a file's inactive code, which holds it open: before it is unlinked or renamed over. */
void vm_file_forget(struct file_identity file);

/* Address spaces */

/* Makes the address space for an exec: `code`, a new heap and an empty stack. The caller keeps its
 * own hold on `code`. */
int vm_space_create(struct segment *code, struct space **space);
int vm_space_fork(struct space *parent, bool share_heap, struct space **child);

/* Reference counting, for vfork and /proc. The last put does not wait out an outage. */
struct space *vm_space_get(struct space *space);
void vm_space_put(struct space *space);

/* How many there are. Does not sleep. */
unsigned vm_space_count(void);

/* Names the process, for traces and listings. The VM never kills process 1. Does not sleep. */
void vm_space_label(struct space *space, int pid, const char *name);

/* What to give mmu_activate before running the program or touching its memory. */
struct mmu_space *vm_space_mmu(struct space *space);

/* The address just above every stack. */
static inline vaddr_t vm_stack_top(void)
{
    return address_of(mmu_space_pages());
}

/* A stack's size until a program asks for another. */
size_t vm_stack_limit(void);

enum fault_result {
    FAULT_DONE,
    FAULT_UNMAPPED,    /* SIGSEGV: nothing is there */
    FAULT_FORBIDDEN,   /* SIGSEGV: the page's protection forbids the access */
    FAULT_PAST_END,    /* SIGBUS: beyond the end of a mapped file */
    FAULT_LOST,        /* SIGBUS: the server did not return what was stored */
    FAULT_REPLACED,    /* SIGBUS: the program's file changed while it ran */
    FAULT_NO_MEMORY,   /* SIGKILL: the kernel has no room for the page table */
    FAULT_INTERRUPTED, /* the thread was killed while it waited */
};

/* The machine-independent fault entry. `access` is one of MMU_READ, MMU_WRITE and MMU_EXECUTE.
 * Another space may be active when it returns. */
enum fault_result vm_fault(struct space *space, vaddr_t address, unsigned access);
