/* The model: what each process must see at each address, with no notion of frames or paging.
 *
 * A call that changes memory may sleep half way, while others go on touching it. What it changes
 * is `busy` meanwhile: touches still fault and set their bits, but prove and store nothing. After a
 * change of mappings that a kill or a lack of memory made fail it is `unsure`, with the same
 * effect, until it is mapped anew. A call that the server refused must have changed nothing. */
#pragma once

#include "tests/host/simulation/simulation.h"

#define WORDS 4       /* that are used in a page, spread over it; the rest must stay zero */
#define FILE_PAGES 48 /* the most in a file or a mapping */
#define CELLS_MAX 256 /* pages in a layout */
#define PROCESSES_MAX 14

#define PLAYGROUND_FIRST 0x700U /* see playground.c */
#define PLAYGROUND_PAGES 48U

struct contents {
    uint64_t words[WORDS];
};

struct certainty {
    bool busy, unsure;
    uint64_t changed; /* the step at which it was last busy */
};

/* What a mapping shows: a file, or zeros. */
struct object {
    struct stored_file *stored; /* NULL for zeros */
    unsigned size;              /* in pages */
    struct object_page {
        struct contents contents;
        struct certainty certainty;
    } pages[FILE_PAGES];
    struct object *next; /* in `shared_objects` */
};

/* One mapped page. */
struct cell {
    vpn_t page;
    unsigned protection;
    unsigned mapping; /* equal in the cells that one mmap made; 0 in the others */
    unsigned index;   /* in the object */
    struct object *object;
    struct certainty certainty;

    struct contents private;
    uint64_t stored; /* the step of the last store */
    bool shared, ever_pinned;
    bool raced; /* it was stored to during the fork that made it: the next touch tells */
};

/* The cells of a stack, or of a heap and its code, in rising order. */
struct layout {
    unsigned users, count;
    struct certainty holes; /* while these are busy, nobody else changes the layout or forks it */
    vpn_t first_break, last_break;
    struct cell cells[CELLS_MAX];
};

struct process {
    int pid;
    char name[16];
    struct thread *thread;
    struct space *space;
    struct layout *heap, *stack;
    uint64_t refusals, hiccups; /* heap_refusals and server_hiccups when its action began */
};

extern struct process *processes[PROCESSES_MAX]; /* NULL where there is none */

/* model.c */

extern struct object zeros;

uint64_t *word_in(const void *page, unsigned word);
void contents_spread(const struct contents *contents, void *page);
struct contents contents_random(void);

void certainty_begin(struct certainty *certainty);
void certainty_end(struct certainty *certainty, bool succeeded);

/* The first cell at or above `page`, or the end of the cells. */
struct cell *layout_from(struct layout *layout, vpn_t page);

/* NOLINTBEGIN(bugprone-macro-parentheses): `cell` is a name to declare */
#define FOR_EACH_CELL(cell, layout, first, pages)                                                  \
    for (struct cell *cell = layout_from(layout, first);                                           \
         cell < (layout)->cells + (layout)->count && cell->page < (first) + (pages); cell++)
/* NOLINTEND(bugprone-macro-parentheses) */

void layout_remove(struct layout *layout, vpn_t first, unsigned pages);

/* Puts `count` cells like `first` at its page and those after it, in place of any others. */
void layout_add(struct layout *layout, struct cell first, unsigned count);

struct cell *model_cell(const struct process *process, vpn_t page);
struct contents *model_contents(struct cell *cell);

/* Whether the model has known what is at `page` ever since the step `since`. */
bool model_knows(const struct process *process, vpn_t page, uint64_t since);

/* What a fault must come to, hazards apart. */
enum fault_result model_outcome(const struct process *process, vpn_t page, unsigned access);

/* Fails unless the call succeeded or a hazard explains its error. Returns whether it succeeded. */
bool model_accept(const struct process *process, const char *call, long result);

/* check.c */

/* The hardware lets `process` use `bytes` as `page`. Fails unless the model agrees. */
void check_page(const struct process *process, vpn_t page, unsigned rights, const void *bytes);

/* The same in the middle of a step, when the frame's locks say nothing. */
void check_contents(const struct process *process, vpn_t page, unsigned rights, const void *bytes);

/* The process has no mapping where the model knows that it has none. */
void check_holes(const struct process *process);

/* The server's own copy of one page of a file is what the model says. */
void check_stored(const struct object *file, unsigned index);

/* files.c */

extern struct object *shared_objects; /* all that were ever written or mapped shared */

void files_start(void);
struct object *file_to_share(void);
struct object *file_that_never_changes(void);

/* Makes a file of `size` bytes with random contents. */
struct object *file_create(uint64_t size);

/* program.c */

/* Makes the address space for one of a few programs, and its model. False after a hazard. */
bool program_load(struct process *process, struct space **space, struct layout *heap,
                  struct layout *stack);

/* touch.c */

/* Does what the processor and the trap handler do. Returns the page's bytes, or NULL. */
void *touch_reach(struct process *process, vpn_t page, unsigned access);

/* Changes a page, at `bytes` and in the model. */
void touch_store(struct cell *cell, void *bytes);

/* What a process may do next: touch.c, mappings.c, files.c and playground.c */

void touch_all(struct process *process, vpn_t first, unsigned pages);

void act_touch(struct process *process);
void act_sweep(struct process *process);
void act_stray(struct process *process);
void act_instruction(struct process *process);

void act_map(struct process *process);
void act_loop(struct process *process);
void act_scatter(struct process *process);
void act_unmap(struct process *process);
void act_protect(struct process *process);
void act_discard(struct process *process);
void act_remap(struct process *process);
void act_break(struct process *process);
void act_pin(struct process *process);
void act_sync(struct process *process);
void act_copy(struct process *process);

void act_read_file(struct process *process);
void act_write_file(struct process *process);
void act_truncate_file(struct process *process);
void act_sync_file(struct process *process);

void act_play(struct process *process);
