/* Files: whole transfers, direct I/O where it is allowed, and nothing left behind.
 *
 * A direct file bypasses the page cache, which would otherwise be memory outside the budget. Its
 * offsets, sizes and buffers must be multiples of OC_PAGE_BYTES. Where direct I/O is refused, and
 * for text, transfers are plain, and base/page_cache.h clears up behind them.
 */
#ifndef OC_BASE_FILE_H
#define OC_BASE_FILE_H

#include "base/page_cache.h"

enum oc_file_flags {
    OC_FILE_DIRECT = 1 << 0,
    OC_FILE_WRITABLE = 1 << 1, /* oc_file_open only */
    OC_FILE_CREATE = 1 << 2    /* oc_file_open only: make it if it is missing */
};

/* A zeroed one is closed. Reads and writes are safe from several threads. */
struct oc_file {
    oc_context *context; /* NULL while closed */
    int fd;
    char *name;      /* for messages: the path, or the folder of a scratch file */
    char *temporary; /* a draft's visible name, where the file system has no unnamed files */
    bool uncached;   /* direct I/O was asked for */
    bool direct;     /* and is in force */
    bool scratch;
    bool draft;
    bool in_place; /* a draft of a device or a pipe, which is written as it goes */
    bool durable;  /* published, and its folder synced too */
    bool no_ring;  /* io_uring has refused a transfer, and is not asked again */
    bool surveyed; /* for `residue` */
    struct oc_residue residue;
};

oc_status oc_file_open(oc_context *context, const char *path, unsigned flags, struct oc_file *file);

/* Closing it leaves the process's own descriptor open. */
oc_status oc_file_standard_input(oc_context *context, struct oc_file *file);

/* Announces one pass from start to end, so that the kernel reads ahead and keeps little. Returns
 * the size of a regular file, else 0. */
uint64_t oc_file_expect_scan(struct oc_file *file);

/* A file without a name in the scratch folder: it vanishes however the process ends. */
oc_status oc_file_scratch(oc_context *context, unsigned flags, struct oc_file *file);

/* A draft becomes `path`, synced and whole, at oc_file_publish. Closed before that, it leaves no
 * trace and any old file stands. Before removing what it replaces, look at `durable`. */
oc_status oc_file_draft(oc_context *context, const char *path, unsigned flags,
                        struct oc_file *file);
oc_status oc_file_publish(struct oc_file *file);

void oc_file_close(struct oc_file *file);

/* Reads exactly `size` bytes; a file that ends sooner is OC_ERROR_DAMAGED. */
oc_status oc_file_read(struct oc_file *file, uint64_t offset, void *buffer, size_t size);

/* Reads on from the current position, of a pipe too. `*got` is under `size` only at the end. */
oc_status oc_file_read_on(struct oc_file *file, void *buffer, size_t size, size_t *got);

oc_status oc_file_write(struct oc_file *file, uint64_t offset, const void *buffer, size_t size);
oc_status oc_file_write_on(struct oc_file *file, const void *buffer, size_t size);

/* Sets blocks aside ahead of direct writes, and extends the file over them. Writes within a file
 * go side by side, where those that extend it take turns. It is a hint, and cannot fail. */
void oc_file_reserve(struct oc_file *file, uint64_t offset, uint64_t size);

oc_status oc_file_size(struct oc_file *file, uint64_t *size);
oc_status oc_file_truncate(struct oc_file *file, uint64_t size);
oc_status oc_file_sync(struct oc_file *file);

/* Makes the creation, renaming or removal of `path` durable. */
oc_status oc_sync_folder_of(oc_context *context, const char *path);

#endif
