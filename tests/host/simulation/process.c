/* The lives of processes: each is a thread that draws one action after another from a table.
 * Several that have the same address space are the threads of one program. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/counter.h"
#include "tests/host/simulation/cached.h"
#include "vm/linux/linux.h"

COUNTER(clones);

struct process *processes[PROCESSES_MAX];

static unsigned actions_left;
static unsigned crowd;  /* the most processes in this run */
static unsigned living; /* those being born or ending included */

static void live(void *argument);

static struct layout *layout_create(const struct layout *original)
{
    struct layout *layout = calloc(1, sizeof(*layout));

    if (original)
        *layout = *original;
    layout->users = 1;
    return layout;
}

static void layout_put(struct layout *layout)
{
    if (layout && --layout->users == 0)
        free(layout);
}

static struct process *process_create(struct space *space, struct layout *heap,
                                      struct layout *stack)
{
    static int pids;
    struct process *process = malloc(sizeof(*process));
    struct process **place = processes;

    *process = (struct process){.pid = ++pids, .space = space, .heap = heap, .stack = stack};
    snprintf(process->name, sizeof(process->name), "process %d", process->pid);
    process->thread = thread_create(process->name, live, process);
    while (*place)
        place++;
    return *place = process;
}

/* Gives the process another address space, or none. */
static void replace_space(struct process *process, struct space *space, struct layout *heap,
                          struct layout *stack)
{
    struct process old = *process;

    process->space = space;
    process->heap = heap;
    process->stack = stack;
    layout_put(old.heap);
    layout_put(old.stack);
    if (old.space)
        vm_space_put(old.space);
}

static void act_exec(struct process *process)
{
    struct layout *heap = layout_create(NULL);
    struct layout *stack = layout_create(NULL);
    struct space *space;

    if (program_load(process, &space, heap, stack)) {
        replace_space(process, space, heap, stack);
    } else {
        layout_put(heap);
        layout_put(stack);
    }
}

/* The child's copy of a layout that others may have stored to since the step `since`. */
static struct layout *layout_fork(const struct layout *original, uint64_t since)
{
    struct layout *copy = layout_create(original);

    for (unsigned i = 0; i < copy->count; i++)
        copy->cells[i].raced |= !copy->cells[i].shared && copy->cells[i].stored > since;
    return copy;
}

static void fork_process(struct process *parent, bool share_heap)
{
    struct layout *heap = parent->heap;
    uint64_t since = steps;
    struct space *space;

    if (living >= crowd || heap->holes.busy)
        return;
    narrate("fork%s", share_heap ? ", sharing the heap" : "");
    living++;
    certainty_begin(&heap->holes);
    int error = vm_space_fork(parent->space, share_heap, &space);
    certainty_end(&heap->holes, true);
    if (!model_accept(parent, "fork", error)) {
        living--;
        return;
    }

    if (share_heap)
        heap->users++;
    else
        heap = layout_fork(heap, since);
    struct process *child = process_create(space, heap, layout_fork(parent->stack, since));
    vm_space_label(space, child->pid, "child");
    narrate("the child is %s", child->name);
}

static void act_fork(struct process *process)
{
    fork_process(process, false);
}

static void act_share(struct process *process)
{
    fork_process(process, true);
}

/* Init has no threads, since they could not be killed and would crowd out all else. */
static void act_clone(struct process *process)
{
    if (living >= crowd || process->pid == 1)
        return;
    living++;
    count_clones++;
    process->heap->users++;
    process->stack->users++;
    struct process *sibling =
        process_create(vm_space_get(process->space), process->heap, process->stack);
    narrate("the new thread is %s", sibling->name);
}

static void kill_process(struct process *process)
{
    if (process && process->pid != 1) {
        narrate("%s ends", process->name);
        thread_kill(process->thread);
    }
}

static void act_kill(struct process *process)
{
    kill_process(hazards.kills && !one_in(3) ? processes[random_below(crowd)] : process);
}

void processes_kill(struct space *space, const char *why)
{
    EXPECT(server_refusals, "a process is killed, though no write has failed: %s", why);
    for (unsigned i = 0; i < PROCESSES_MAX; i++) {
        if (processes[i] && processes[i]->space == space) {
            EXPECT(processes[i]->pid != 1, "init is killed: %s", why);
            kill_process(processes[i]);
        }
    }
}

/* Long enough for the clock and the policy's daemons to do something. */
static void act_sleep(struct process *process)
{
    (void)process;
    sleep_up_to(one_in(8) ? SECOND : 30 * MILLISECOND);
}

/* The list of mappings has every page that the model has, with its protection. */
static void act_list(struct process *process)
{
    struct vm_range_info range = {0};
    struct vm_segment_info segment = {0};
    struct vm_usage usage;

    for (unsigned i = 0; i < process->heap->count; i++) {
        const struct cell *cell = &process->heap->cells[i];
        vaddr_t address = address_of(cell->page);

        if (cell->certainty.busy || cell->certainty.unsure)
            continue;
        EXPECT(vm_range_after(process->space, address, &range) && range.start <= address &&
                   range.protection == cell->protection && range.shared == cell->shared,
               "page %#x is listed wrongly", cell->page);
    }
    check_holes(process);
    vm_space_usage(process->space, &usage);
    EXPECT(usage.resident <= usage.mapped, "more pages are resident than mapped");
    while (vm_segment_after(segment.id, &segment))
        EXPECT(segment.resident < INT32_MAX && segment.swapped < INT32_MAX,
               "a count of segment %u has gone below zero", segment.id);
}

static struct action {
    unsigned weight;
    void (*act)(struct process *process);
} actions[] = {
    {150, act_touch},      {60, act_sweep},    {6, act_stray},      {16, act_map},
    {6, act_scatter},      {8, act_unmap},     {8, act_protect},    {4, act_discard},
    {6, act_remap},        {4, act_break},     {4, act_pin},        {3, act_sync},
    {4, act_copy},         {6, act_read_file}, {6, act_write_file}, {2, act_truncate_file},
    {2, act_sync_file},    {12, act_fork},     {5, act_share},      {3, act_exec},
    {6, act_kill},         {4, act_sleep},     {2, act_list},       {20, act_play},
    {30, act_instruction}, {10, act_clone},    {10, act_use_cache}, {0, act_loop},
};
static unsigned total_weight;

static const struct action *any_action(void)
{
    const struct action *action = actions;

    for (unsigned left = random_below(total_weight); left >= action->weight; action++)
        left -= action->weight;
    return action;
}

static void live(void *argument)
{
    struct process *process = argument;

    while (actions_left && !process->thread->killed) {
        actions_left--;
        process->refusals = heap_refusals;
        process->hiccups = server_hiccups;
        (process->space ? any_action()->act : act_exec)(process);
        scheduler_note_progress();
        thread_yield();
    }
    narrate("exit");
    for (unsigned i = 0; i < PROCESSES_MAX; i++)
        if (processes[i] == process)
            processes[i] = NULL;
    replace_space(process, NULL, NULL, NULL);
    current_thread->name = "ended";
    free(process);
    living--;
}

void processes_run(unsigned count, bool scatter, bool loops)
{
    /* A run that does much of a few things and none of others finds what an even mix hides. */
    for (unsigned i = 0; i < ARRAY_LENGTH(actions); i++) {
        if (scatter)
            actions[i].weight *= actions[i].act == act_scatter ? 8 : 1;
        else if (i > 1 && one_in(3))
            actions[i].weight *= one_in(2) ? 0 : 5;
        if (loops && actions[i].act == act_loop)
            actions[i].weight = 30;
        total_weight += actions[i].weight;
    }
    actions_left = count;
    crowd = scatter || one_in(2) ? PROCESSES_MAX : 2 + random_below(4);
    files_start();
    living++;
    process_create(NULL, NULL, NULL);
    while (living)
        sleep_up_to(SECOND);
}
