/* The virtual memory system, as the rest of the kernel sees it.
 *
 * Unless it says otherwise, a function here may sleep, returns a negative errno on failure, and
 * returns -EINTR only to a thread that has been killed. Callers hold no lock. */
#pragma once

#include "arch/mmu.h"
#include "fs/paging.h"

struct space; /* an address space: a code, a heap and a stack segment */
struct segment;

#define VM_MIN_FRAMES 64
#define VM_MAX_MAPPINGS 65530
#define VM_NAME_SIZE 64

/* Start and end */

struct vm_options {
    unsigned frames;    /* pageable frames; 0 for all that the kernel does not need */
    const char *policy; /* NULL for the default */

    /* Sends SIGKILL to every process that uses `space`, and says why. No lock is held. */
    void (*kill)(struct space *space, const char *why);
};

/* Claims all remaining memory, after mmu_init and heap_init. Returns NULL, or what is wrong. */
const char *vm_init(const struct vm_options *options);

/* Starts the clock, the cleaner and the reaper. */
void vm_start(void);

/* Empties the code cache and waits until every unused segment is gone, with its swap file. */
void vm_drain(void);

/* How many frames were pageable at the start. */
unsigned vm_frame_count(void);

/* The kernel heap's source of frames. */
bool vm_take_frame(pfn_t *frame);
void vm_give_frame(pfn_t frame);

/* Programs */

#define PROGRAM_PARTS 8

/* What the loader read in a program's header. It is cached with the code. */
struct program {
    vaddr_t entry, headers;
    unsigned header_count;
    bool executable_stack;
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

/* The address just above every stack, and how far a stack may grow. */
vaddr_t vm_stack_top(void);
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

/* Copy to or from a space that need not be the active one. 0, -EFAULT, -ENOMEM or -EINTR. */
int vm_space_read(struct space *space, vaddr_t address, void *buffer, size_t size);
int vm_space_write(struct space *space, vaddr_t address, const void *buffer, size_t size);

/* A name for a word of memory that is equal in all spaces that share it, for futexes. */
struct vm_key {
    const void *object;
    uint64_t offset;
};
int vm_key(struct space *space, vaddr_t address, struct vm_key *key);

/* Mappings. The caller has checked that addresses and offsets are multiples of PAGE_SIZE and that
 * flags make sense. Sizes and ranges are a program's own, unchecked. The errnos are Linux's. */

enum vm_placement {
    VM_ANYWHERE, /* the address is a hint */
    VM_REPLACE,  /* MAP_FIXED */
    VM_EXACTLY   /* MAP_FIXED_NOREPLACE */
};

struct vm_mapping {
    vaddr_t address;
    size_t size;
    unsigned protection;
    enum vm_placement placement;
    bool shared;
    struct file *file; /* NULL for zeros */
    bool file_writable;
    uint64_t offset;
    const char *name; /* the file's, for listings */
};

long vm_map(struct space *space, const struct vm_mapping *mapping); /* returns the address */
int vm_unmap(struct space *space, vaddr_t address, size_t size);
int vm_protect(struct space *space, vaddr_t address, size_t size, unsigned protection);
vaddr_t vm_set_break(struct space *space, vaddr_t wanted); /* returns the break, moved or not */

/* mremap. `target` is MREMAP_FIXED's address, or 0. Returns the new address. */
long vm_remap(struct space *space, vaddr_t address, size_t size, size_t new_size, bool may_move,
              vaddr_t target);
int vm_sync(struct space *space, vaddr_t address, size_t size);             /* msync */
int vm_discard(struct space *space, vaddr_t address, size_t size);          /* MADV_DONTNEED */
int vm_pin(struct space *space, vaddr_t address, size_t size, bool pinned); /* mlock, munlock */
size_t vm_pin_limit(void); /* in bytes, for the whole machine */

/* mincore: one byte for each page. */
int vm_residence(struct space *space, vaddr_t address, size_t size, uint8_t *resident);

/* Files. Regular files are read, written and cut (O_TRUNC too) through these, which keep mappings
 * and the code cache in step. They take and return what their namesakes in fs/paging.h do. */

long vm_file_read(struct file *file, void *buffer, size_t size, uint64_t offset);
long vm_file_write(struct file *file, const void *buffer, size_t size, uint64_t offset);
int vm_file_truncate(struct file *file, uint64_t size);
int vm_file_sync(struct file *file); /* writes its modified pages, for fsync */

/* Whether some process runs this file, so that it must not be opened for writing (ETXTBSY). */
bool vm_file_is_running(uint64_t inode);

/* Drops a file's inactive code, which holds it open: before it is unlinked or renamed over. */
void vm_file_forget(uint64_t inode);

/* Listings. None of these sleeps. */

struct vm_usage {
    uint64_t minor_faults, major_faults; /* major: it waited for the server */
    unsigned mapped, resident, peak_resident, shared, code, stack, swapped, pinned; /* pages */
};
void vm_space_usage(struct space *space, struct vm_usage *usage);

struct vm_range_info {
    vaddr_t start, end;
    unsigned protection;
    bool shared;
    uint64_t offset, inode;
    char name[VM_NAME_SIZE]; /* a file's, "[heap]", "[stack]" or "" */
};

/* Describes the lowest mapping that ends above `address`; false if there is none. */
bool vm_range_after(struct space *space, vaddr_t address, struct vm_range_info *info);

struct vm_segment_info {
    unsigned id;
    const char *kind; /* "code", "heap", "stack", "shared" or "file" */
    unsigned sharers; /* 0 for an inactive code segment */
    unsigned resident, swapped;
    bool has_swap_file;
    char name[VM_NAME_SIZE];
};

/* Describes the segment with the lowest id above `id`; false if there is none. */
bool vm_segment_after(unsigned id, struct vm_segment_info *info);

/* The ids of a space's code, heap and stack segments. */
void vm_space_segments(struct space *space, unsigned ids[MMU_SPACE_SEGMENTS]);
