/* A flat snapshot: an array of a version's lists, which makes it an edge source that reaches any
 * list in one step. Vertices are the slots that are present, numbered in order. */
#ifndef OC_DYNAMIC_FLAT_H
#define OC_DYNAMIC_FLAT_H

#include "dynamic/versioned/versioned.h"
#include "storage/source.h"

struct oc_flat_list {
    const oc_ctree *tree;
    uint64_t first_arc; /* the next vertex's, less this, is the degree */
};

struct oc_flat {
    oc_edges edges;
    oc_snapshot *snapshot;
    struct oc_flat_list *lists[2]; /* by direction, with one more entry than vertices */
    oc_vertex *heads[2];           /* each list's first neighbour, or OC_NO_VERTEX */
    oc_vertex *vertex_of_slot;     /* NULL if every slot is present */
};

oc_status oc_flat_cursor_open(oc_edges *edges, oc_cursor **cursor);
void oc_flat_cursor_close(oc_cursor *cursor);
oc_status oc_flat_cursor_seek(oc_cursor *cursor, const struct oc_slice *slice);
oc_status oc_flat_cursor_next(oc_cursor *cursor);

/* The ids of a flat snapshot's vertices, ranked. */
struct oc_ids;
oc_status oc_flat_ids(const struct oc_flat *flat, struct oc_ids **ids);

#endif
