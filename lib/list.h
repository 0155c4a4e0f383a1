/* Circular doubly linked lists whose links are embedded in their members. A list's head is a link
 * too, and a link that is on no list points at itself. */
#pragma once

#include "lib/types.h"

struct list {
    struct list *next, *previous;
};

#define LIST_INIT(name)                                                                            \
    {                                                                                              \
        &(name), &(name)                                                                           \
    }

/* The member after `link`, or NULL at the end of the list. */
#define LIST_AFTER(head, link, type, member)                                                       \
    ((link)->next == (head) ? NULL : CONTAINER_OF((link)->next, type, member))

/* The first member, or NULL. */
#define LIST_FIRST(head, type, member) LIST_AFTER(head, head, type, member)

/* Declares `item` and visits each member. The body may remove `item`, but no other member. */
/* NOLINTBEGIN(bugprone-macro-parentheses): a declaration can have none */
#define LIST_FOR_EACH(item, head, type, member)                                                    \
    for (type *item = LIST_FIRST(head, type, member), *item##_next = NULL;                         \
         item && (item##_next = LIST_AFTER(head, &item->member, type, member), true);              \
         item = item##_next)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline void list_init(struct list *list)
{
    list->next = list->previous = list;
}

static inline bool list_is_empty(const struct list *list)
{
    return list->next == list;
}

/* Puts `link` just after `place`: at the front, when `place` is the head. */
static inline void list_prepend(struct list *place, struct list *link)
{
    link->next = place->next;
    link->previous = place;
    place->next->previous = link;
    place->next = link;
}

/* Puts `link` just before `place`: at the back, when `place` is the head. */
static inline void list_append(struct list *place, struct list *link)
{
    list_prepend(place->previous, link);
}

static inline void list_remove(struct list *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    list_init(link);
}
