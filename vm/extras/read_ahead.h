/* Reading ahead: what each segment remembers of the order of its faults. */
#pragma once

#include "vm/page.h"

#define READ_STREAMS 4

struct read_stream {
    vpn_t last;      /* the page of its latest fault */
    int stride;      /* from one fault to the next, in pages */
    unsigned window; /* how many strides it reads ahead; 0 while the stride is a guess */
    unsigned ahead;  /* how many strides beyond `last` it has asked for */
};

struct read_ahead {
    struct read_stream streams[READ_STREAMS]; /* the most recently used first */
    unsigned waste; /* rises with each page read in vain, and falls with each that was not */
};

/* A fault has had to start a read for `page`, or (`hit`) has found it read ahead. Any page that is
 * not locked may lose its frame in this call. */
void read_ahead(struct page *page, bool hit);

/* A page that was read ahead loses its frame untouched. */
void read_ahead_wasted(struct page *page);
