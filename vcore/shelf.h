/* The shelf: a scratch file for what intervals keep about their edges, read and written at random.
 *
 * An extent starts with a table of 64-bit offsets, one for each vertex and one more, which count
 * entries from the table's end. No two extents share a window, so workers never meet.
 */
#ifndef OC_VCORE_SHELF_H
#define OC_VCORE_SHELF_H

#include "base/file.h"
#include "base/locks.h"

#define OC_SHELF_WINDOW (32 * OC_KIB)

struct oc_shelf_extent {
    uint64_t offset, size, capacity;
};

struct oc_shelf {
    oc_context *context;
    oc_mutex lock; /* guards growing */
    struct oc_file file;
    uint64_t size;
};

struct oc_shelf_window {
    struct oc_shelf *shelf;
    uint8_t *bytes;
    uint64_t end; /* of what it shows; 0 for nothing */
    bool changed;
};

void oc_shelf_open(struct oc_shelf *shelf, oc_context *context);
void oc_shelf_close(struct oc_shelf *shelf);

/* Sets an extent's size. If it has too little room, it moves to fresh space, which is zeros. */
oc_status oc_shelf_fit(struct oc_shelf *shelf, struct oc_shelf_extent *extent, uint64_t size);

/* Windows come in pairs: one for an extent's table, and one for what it points to. */
oc_status oc_shelf_windows_open(struct oc_shelf *shelf, struct oc_shelf_window pair[2]);
void oc_shelf_windows_close(struct oc_shelf_window pair[2]);

oc_status oc_shelf_read(struct oc_shelf_window *window, uint64_t offset, void *bytes, size_t size);
oc_status oc_shelf_write(struct oc_shelf_window *window, uint64_t offset, const void *bytes,
                         size_t size);

/* Writes back and forgets what they show, so that others may look there. */
oc_status oc_shelf_windows_leave(struct oc_shelf_window pair[2]);

#endif
