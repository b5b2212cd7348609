/* The edge file: a scratch file for what intervals keep about their edges, read and written at
 * random.
 *
 * An extent starts with a table of 64-bit offsets, one for each vertex and one more, which count
 * entries from the table's end. No two extents share a window, so workers never meet.
 */
#ifndef OC_VCORE_EDGE_FILE_H
#define OC_VCORE_EDGE_FILE_H

#include "base/file.h"
#include "base/locks.h"

#define OC_EDGE_WINDOW (32 * OC_KIB)

struct oc_edge_extent {
    uint64_t offset, size, capacity;
};

struct oc_edge_file {
    oc_context *context;
    oc_mutex lock; /* guards growing */
    struct oc_file file;
    uint64_t size;
};

struct oc_edge_window {
    struct oc_edge_file *edge_file;
    uint8_t *bytes;
    uint64_t end; /* of what it shows; 0 for nothing */
    bool changed;
};

void oc_edge_file_open(struct oc_edge_file *edge_file, oc_context *context);
void oc_edge_file_close(struct oc_edge_file *edge_file);

/* Sets an extent's size. If it has too little room, it moves to fresh space, which is zeros. */
oc_status oc_edge_file_fit(struct oc_edge_file *edge_file, struct oc_edge_extent *extent,
                           uint64_t size);

/* Windows come in pairs: one for an extent's table, and one for what it points to. */
oc_status oc_edge_windows_open(struct oc_edge_file *edge_file, struct oc_edge_window pair[2]);
void oc_edge_windows_close(struct oc_edge_window pair[2]);

oc_status oc_edge_file_read(struct oc_edge_window *window, uint64_t offset, void *bytes,
                            size_t size);
oc_status oc_edge_file_write(struct oc_edge_window *window, uint64_t offset, const void *bytes,
                             size_t size);

/* Writes back and forgets what they show, so that others may look there. */
oc_status oc_edge_windows_leave(struct oc_edge_window pair[2]);

#endif
