/* The stored graph as an edge source and as a table of ids. */
#ifndef OC_STORAGE_STORED_H
#define OC_STORAGE_STORED_H

#include "storage/ids.h"
#include "storage/index.h"
#include "storage/source.h"

/* What an audit counts beside the model's totals. */
struct oc_tally {
    uint32_t *fetches[2]; /* of each linked vertex's list, by direction */
    bool weights;         /* whether any fetch asked for them */
};

struct oc_stored_edges {
    oc_edges edges;
    struct oc_store *store;
    struct oc_index indexes[2]; /* by direction; the second only if the graph is directed */
    unsigned model_shift;       /* the model's block is 2^model_shift bytes */
    struct oc_tally *tally;     /* NULL except in an audit */
};

/* Neither owns the store. */
oc_status oc_stored_edges_open(struct oc_store *store, oc_edges **edges);
oc_status oc_stored_ids_open(struct oc_store *store, struct oc_ids **ids);

/* Frees the rankings that were pinned. */
void oc_stored_ids_rest(struct oc_ids *ids);

/* The stored source at the bottom of a stack of views, or NULL if there is none. */
struct oc_stored_edges *oc_stored_edges_under(oc_edges *edges);

oc_status oc_stored_cursor_open(oc_edges *edges, oc_cursor **cursor);
void oc_stored_cursor_close(oc_cursor *cursor);
oc_status oc_stored_cursor_seek(oc_cursor *cursor, const struct oc_slice *slice);
oc_status oc_stored_cursor_next(oc_cursor *cursor);

#endif
