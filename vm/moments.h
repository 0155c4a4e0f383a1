/* The moments at which code outside the core may act. Besides the policy and a segment's backing
 * store, this is all that the core knows of vm/'s folders. With nobody registered a moment does
 * nothing, so a reader of the paper's VM can skip every line that has TELL or ASK.
 *
 * A function registers itself, as counters and settings do:
 *
 *     AT_MOMENT(read_started, read_ahead);
 *
 * It is called with vm_lock held. One that is told must not sleep. One that is asked is a step
 * (monitor.h): 0 lets the core go on, and anything else is the answer. */
#pragma once

#include "lib/types.h"

struct fault;
struct frame;
struct pte;
struct range;
struct segment;

/* NOLINTBEGIN(bugprone-macro-parentheses): these declare names */
#define MOMENT(name, result, ...)                                                                  \
    typedef result (*moment_##name)(__VA_ARGS__);                                                  \
    extern const moment_##name __start_at_##name[] __attribute__((weak));                          \
    extern const moment_##name __stop_at_##name[] __attribute__((weak))

#define AT_MOMENT(name, function)                                                                  \
    static const moment_##name at_##name##_##function                                              \
        __attribute__((used, section("at_" #name))) = function

#define TELL(name, ...)                                                                            \
    for (const moment_##name *each = __start_at_##name; each < __stop_at_##name; each++)           \
    (*each)(__VA_ARGS__)

#define ASK(name, ...)                                                                             \
    ({                                                                                             \
        int answer = 0;                                                                            \
        for (const moment_##name *each = __start_at_##name; !answer && each < __stop_at_##name;)   \
            answer = (*each++)(__VA_ARGS__);                                                       \
        answer;                                                                                    \
    })
/* NOLINTEND(bugprone-macro-parentheses) */

/* In a fault */

/* Asked: a fault is about to look where a page is. */
MOMENT(page_wanted, int, struct pte *pte);

/* Asked: a read of the keeper's page is about to start. */
MOMENT(before_read, int, struct pte *keeper, struct fault *fault);

/* Told: it has started. Any page that is not locked may lose its frame here. */
MOMENT(read_started, void, struct pte *pte);

/* Asked: a heap is about to take a page of initialized data from its code segment. Any answer but
 * 0 has it borrow the page instead. Must not sleep. */
MOMENT(before_taking_data, int, const struct pte *original);

/* Told: a store is about to be allowed. The page must keep its frame. */
MOMENT(before_store, void, struct pte *pte, const struct range *range, struct fault *fault);

/* In the cleaner */

/* Asked: the cleaner has come to the page at the front of the dirty list. */
MOMENT(before_cleaning, int, struct pte *writer);

/* Told: a write is about to start, of `*count` pages from `*first` on. Both may be changed, to take
 * in neighbours that are on the dirty list. */
MOMENT(before_write, void, struct pte **first, unsigned *count);

/* Told: the server would not take one of a segment's pages. */
MOMENT(write_refused, void, struct segment *segment, int error);

/* Elsewhere */

/* Told: the VM is about to be given its frames. The last moment for memory_set_aside. */
MOMENT(starting, void, void);

/* Asked: a segment is about to get `more` private pages; or, with 0, a new process to run a code
 * segment. */
MOMENT(before_growth, int, struct segment *segment, unsigned more);

/* Told: the machine is stopping, and no segment is to be kept for later. */
MOMENT(stopping, void, void);

/* Told: a policy is about to read and clear a frame's `referenced`. That may be set here, but only
 * so many times in a row, since a search goes on until it finds the bit clear. */
MOMENT(reference_taken, void, struct frame *frame);

/* Told: a page is about to lose its frame. */
MOMENT(page_leaving, void, struct frame *frame);

/* Told: the copy at a keeper's place in its swap file will never be read again. */
MOMENT(swap_copy_dropped, void, const struct pte *keeper);

/* Asked by vm/'s folders: the kernel's heap is about to be refused a frame; and another machine is
 * about to read a segment's swap file, which must hold every page whose home it is. */
MOMENT(frames_short, int, void);
MOMENT(swap_file_needed, int, struct segment *segment);
