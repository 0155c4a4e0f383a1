/* The messages of 9P2000.L: making requests, and reading their replies. Nothing here knows of a
 * network or a thread, so it is fuzzed on the host.
 *
 * A message is size[4] type[1] tag[2] and then its fields, little-endian. A fid is the client's
 * number for a file that the server holds for it. Fids always come first among the fields, and are
 * filled in when a request is sent, so the same request can be repeated on a new connection. */
#pragma once

#include "fs/file.h"
#include "lib/list.h"

/* A reply's type is one more than its request's. */
enum p9_type {
    P9_ERROR = 6, /* only ever a reply, to any request */
    P9_STATFS = 8,
    P9_OPEN = 12,
    P9_CREATE = 14,
    P9_SYMLINK = 16,
    P9_MKNOD = 18,
    P9_RENAME = 20,
    P9_READLINK = 22,
    P9_GETATTR = 24,
    P9_SETATTR = 26,
    P9_READDIR = 40,
    P9_FSYNC = 50,
    P9_LOCK = 52,
    P9_LINK = 70,
    P9_MKDIR = 72,
    P9_UNLINK = 76,
    P9_VERSION = 100,
    P9_ATTACH = 104,
    P9_FLUSH = 108,
    P9_WALK = 110,
    P9_READ = 116,
    P9_WRITE = 118,
    P9_CLUNK = 120,
    P9_REMOVE = 122,
};

#define P9_HEADER_SIZE 7
#define P9_QID_SIZE 13
#define P9_MESSAGE_MAX 65536
#define P9_MESSAGE_LEAST 8192 /* a server must take a whole path */
#define P9_IO_OVERHEAD 24     /* of a message, what a read or write cannot use */
#define P9_WALK_MAX 16        /* names */
#define P9_TAGS 128
#define P9_NO_TAG 0xffff

/* The bulk of a message, which stays where its owner has it: in `buffer`, or else in `pages`. */
struct p9_data {
    void *buffer;
    void *const *pages;
    size_t start, size;
};

struct p9_request {
    enum p9_type type;
    uint8_t head[384]; /* the message, but for its data; there is room for any one name */
    size_t head_size;
    struct p9_data data; /* to send, or room for the reply's */
    size_t data_at;      /* where in `head` the data is sent; 0 if it is not */
    unsigned names;      /* of a walk */

    int error;
    uint8_t reply[2 + P9_WALK_MAX * P9_QID_SIZE]; /* its fields */
    size_t count;                                 /* of bytes read or written, or names walked */

    /* The client's. */
    unsigned sends; /* more than one: the server may have acted before */
    struct list link;
    void (*done)(struct p9_request *request);
    struct condition *caller; /* who waits for it, if there is no `done` */
};

/* What the server says a file is. */
struct p9_qid {
    unsigned type; /* as node_type gives it */
    uint64_t inode;
};

/* Returns where byte `at` of the data lies, and cuts `*size` to what is contiguous there. */
void *p9_data_piece(const struct p9_data *data, size_t at, size_t *size);

/* Stores and loads a number of `size` bytes. */
void p9_store(uint8_t *bytes, size_t size, uint64_t value);
uint64_t p9_load(const uint8_t *bytes, size_t size);

/* Making requests. `flags` are OPEN_READ and OPEN_WRITE. Names are FS_NAME_MAX bytes at most, and
 * are copied; data, an export and a link's target are not. */

void p9_set_fid(struct p9_request *request, size_t index, uint32_t fid);
void p9_make(struct p9_request *request, enum p9_type type); /* one that is just a fid */
void p9_make_version(struct p9_request *request);
void p9_make_attach(struct p9_request *request, const char *export, uint32_t uid);
void p9_make_probe(struct p9_request *request); /* asks for nothing but an answer */
void p9_make_walk(struct p9_request *request);
bool p9_add_name(struct p9_request *walk, const char *name); /* false if it is full */
void p9_make_open(struct p9_request *request, unsigned flags);
void p9_make_create(struct p9_request *request, const char *name, unsigned flags, unsigned mode,
                    uint32_t gid); /* always exclusive */
void p9_make_mkdir(struct p9_request *request, const char *name, unsigned mode, uint32_t gid);
void p9_make_mknod(struct p9_request *request, const char *name, unsigned mode, uint32_t gid);
void p9_make_symlink(struct p9_request *request, const char *name, const char *target,
                     uint32_t gid);
void p9_make_naming(struct p9_request *request, enum p9_type link_or_rename, const char *name);
void p9_make_unlink(struct p9_request *request, const char *name, bool directory);
void p9_make_readlink(struct p9_request *request, char target[FS_PATH_MAX]);
void p9_make_getattr(struct p9_request *request);
void p9_make_setattr(struct p9_request *request, const struct file_change *change);
void p9_make_fsync(struct p9_request *request);
void p9_make_lock(struct p9_request *request, const char *owner); /* all of it, without waiting */
void p9_make_io(struct p9_request *request, enum p9_type read_write_or_readdir, uint64_t offset,
                struct p9_data data);

/* Reading replies that the decoder has accepted. */

struct p9_qid p9_reply_qid(const struct p9_request *request, size_t index); /* a walk has several */
uint32_t p9_reply_message_max(const struct p9_request *version); /* 0 if it is not 9P2000.L */
void p9_reply_status(const struct p9_request *getattr, struct file_status *status);
void p9_reply_volume(const struct p9_request *statfs, struct volume_status *status);
bool p9_reply_is_locked_out(const struct p9_request *lock);

/* Reads the entry at `*at` in the data, and advances. False at the end, or if it is malformed. */
bool p9_reply_entry(const struct p9_request *readdir, size_t *at, struct directory_entry *entry);
