/* A stand-in for the VM: what vm/frame.h promises a policy, and no more. Time passes only as pages
 * are referenced, and the cleaner finishes its writes between one step and the next. */
#pragma once

#include "vm/policy/policy.h"

struct page {
    struct frame *frame; /* NULL unless the page is in memory */
};

enum outcome {
    OUTCOME_HIT,
    OUTCOME_RECLAIM, /* a fault on a page that was still in memory */
    OUTCOME_FAULT
};

struct tally {
    uint64_t faults, reclaims, writebacks;
};

extern struct tally machine_tally;

/* Both end the program if the name is unknown. */
void machine_set(const char *name, uint64_t value);
const struct policy *machine_find_policy(const char *name);

/* Policies keep their state in static variables, so a host process can start only one machine. */
void machine_start(const struct policy *chosen, unsigned frames);

/* A process begins, with a zeroed set, and ends. */
void machine_enter(struct resident_set *set);
void machine_leave(struct resident_set *set);

/* One reference, and the time that it takes. */
enum outcome machine_reference(struct resident_set *set, struct page *page, bool write);

/* Lets time pass with no references. */
void machine_wait(nanos_t duration);

/* Takes a frame out of the policy's keeping, and gives it back. */
void machine_lock(struct frame *frame, enum frame_lock why);
void machine_unlock(struct frame *frame, enum arrival why);

/* Returns a frame for a fault, emptied and locked. */
struct frame *machine_allocate(struct resident_set *set);

/* Throws a page away without writing it, as when its segment ends. */
void machine_discard(struct page *page);
