/* A whole machine's VM on the host, with every choice drawn from one seed.
 *
 * vm/, all that is behind arch/mmu.h and kernel/wait.c are the kernel's own. Below them stand a
 * scheduler, processors, memory and a file server, which do at random whatever the real ones may
 * do. Above them processes act at random, and a model says what each must see. */
#pragma once

#include "kernel/thread.h"
#include "vm/shortage/shortage.h"
#include "vm/vm.h"

/* main.c */

/* What may go wrong in this run. */
extern struct hazards {
    bool kills;     /* processes are killed at any moment */
    bool outages;   /* the server goes away for a while */
    bool full_disk; /* it refuses writes for a while */
    bool hiccups; /* it refuses a request of any kind, or gives too little or a wrong size, once */
    bool damage;  /* it fails to read a file for a long while, or returns wrong bytes of swap */
    bool no_memory; /* kmalloc fails */
} hazards;

extern bool verbose;

unsigned random_below(unsigned limit);
bool one_in(unsigned odds);

/* With `verbose=1`, prints a line that begins with the step and the thread. */
void narrate(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define EXPECT(condition, ...) ((condition) ? (void)0 : panic(__VA_ARGS__))

/* scheduler.c */

extern uint64_t steps; /* each ends when a thread stops or a process has done something */

/* Runs threads until `first` returns, and `check` after every step. */
void scheduler_run(void (*first)(void *), void (*check)(void));

/* Says that a process has finished an action. A machine with none for long is hung. */
void scheduler_note_progress(void);

void sleep_up_to(nanos_t longest);

/* processor.c */

/* Touches user memory as the processor does: through the TLB and the loaded tables, setting their
 * bits. Returns the page's bytes, or NULL for a trap. */
void *processor_access(vpn_t page, unsigned access);
void *processor_access_on(const struct processor *processor, vpn_t page, unsigned access);

/* What this processor takes the entry of a kernel's page to be: its TLB's copy, or `*entry`. */
uint64_t processor_kernel_entry(vpn_t page, const uint64_t *entry);

void processors_make(unsigned count);

/* How often a processor has been interrupted, and has emptied its TLB. */
uint64_t processor_interrupts(const struct processor *processor);
uint64_t processor_flushes(const struct processor *processor);

/* Gives the kernel lock to a processor, which leaves its program if it is in one. */
void processor_enter_kernel(struct processor *processor);

/* If set, it is called at moments in the kernel's steps when programs elsewhere may act.
 * `answering` is NULL, or a processor that is just about to answer an interrupt. */
extern void (*processors_run_ahead)(const struct processor *answering);

/* The kinds of access that an x86 entry allows. */
unsigned processor_rights(uint64_t entry);

/* The first entry in the loaded tables from `*page` on, whose page it leaves there; or 0. */
uint64_t processor_next_entry(vpn_t *page);

/* parallel.c */

extern uint64_t parallel_stores;

void parallel_start(unsigned count);

/* Between two steps: the kernel lock may go to another processor, and the rest run programs. */
void parallel_pass_lock(void);

/* memory.c */

extern uint64_t heap_refusals; /* how often kmalloc has returned NULL */

void memory_start(unsigned frames);

/* server.c */

/* A file on the server. */
struct stored_file {
    uint64_t inode, size;
    nanos_t modified;
    bool is_swap, exists;
    bool is_own;      /* as one in the machine's own root, which the host leaves alone */
    bool is_in_doubt; /* a change was made but not answered, or the VM has given up writing it */
    unsigned refused_writes, reads_to_fail;
    struct stored_page *pages;
};

extern uint64_t server_refusals, server_hiccups, server_damages; /* how often each has struck */
extern uint64_t setting_read_around, setting_unix_swap;
extern uint64_t server_open_files, server_swap_files;

void server_start(void);

/* Whether a hiccup may give this error. */
bool server_may_say(long error);

/* These act on the server's disk directly, at once. */
struct stored_file *stored_create(void);
void stored_write(struct stored_file *stored, const void *buffer, size_t size, uint64_t offset);
size_t stored_read(struct stored_file *stored, void *buffer, size_t size, uint64_t offset);
void stored_truncate(struct stored_file *stored, uint64_t size);
struct file *stored_open(struct stored_file *stored);

/* The same, for a call that has a size to compare with: a hiccup may tell it one that is too small.
 */
struct file *stored_open_gullibly(struct stored_file *stored);

/* files.c */

/* Is shown each line of the kernel's log, which must own up to any stores that it gives up. */
void files_read_log(const char *line);

/* process.c */

/* Starts process 1, and returns when `count` actions are done and every process has ended. With
 * `scatter` there are many, and they map pages so far apart that the PMEGs run out.
 * With `loops` they also sweep over more pages than a small machine has. */
void processes_run(unsigned count, bool scatter, bool loops);

/* full_disk_kill */
void processes_kill(struct space *space, const char *why);

/* check.c */

void check_step(void);

/* A page that a transfer is reading or writing lies in a frame that nobody else can be given. */
void check_in_transit(const void *page);

/* After vm_drain: nothing is left, and the files on the server hold what was stored. */
void check_end(void);
