/* The stored graph as an edge source and as a table of ids. */
#ifndef OC_STORAGE_STORED_H
#define OC_STORAGE_STORED_H

#include "storage/ids.h"
#include "storage/index.h"
#include "storage/source.h"

struct oc_stored_edges {
    oc_edges edges;
    struct oc_store *store;
    struct oc_index indexes[2]; /* by direction; the second only if the graph is directed */
    /* For an audit: the model's block is 2^model_shift bytes, and if `fetch_counts` is set, each
     * fetch of a vertex's edges adds one to its entry. */
    unsigned model_shift;
    uint32_t *fetch_counts;
};

/* Neither owns the store. */
oc_status oc_stored_edges_open(struct oc_store *store, oc_edges **edges);
oc_status oc_stored_ids_open(struct oc_store *store, struct oc_ids **ids);

/* The stored source at the bottom of a stack of views, or NULL if there is none. */
struct oc_stored_edges *oc_stored_edges_under(oc_edges *edges);

oc_status oc_stored_cursor_open(oc_edges *edges, oc_cursor **cursor);
void oc_stored_cursor_close(oc_cursor *cursor);
oc_status oc_stored_cursor_seek(oc_cursor *cursor, const struct oc_slice *slice);
oc_status oc_stored_cursor_next(oc_cursor *cursor);

#endif
