/* Implementing an edge source. FETCHEDGES cuts a set into slices and runs a cursor over each, so
 * a source is a cursor and a few facts. A view wraps the cursors of the source under it. */
#ifndef OC_STORAGE_SOURCE_H
#define OC_STORAGE_SOURCE_H

#include <outcrop/edges.h>

#include "base/context.h"

/* One thread's share of a fetch. The chunk range is for sources that can split a list: it is
 * narrower than [0, OC_NO_CHUNK) only when the set is a single hub. */
struct oc_slice {
    oc_vertices set;
    uint32_t first_chunk, end_chunk;
};

/* Below, a direction is OC_OUT or, for a directed source only, OC_IN. */
struct oc_edges_ops {
    /* Allocates a struct that starts with an oc_cursor; the caller fills that part in. */
    oc_status (*open_cursor)(oc_edges *edges, oc_cursor **cursor);
    void (*close_cursor)(oc_cursor *cursor);
    /* Starts on a slice, for the request in cursor->request. */
    oc_status (*seek)(oc_cursor *cursor, const struct oc_slice *slice);
    /* Fills cursor->batch, all but `worker` and `direction`. No spans means the end. */
    oc_status (*next)(oc_cursor *cursor);
    /* Exact degrees of ascending vertices, from any thread. If NULL, they are counted by fetching.
     */
    oc_status (*degrees)(oc_edges *edges, oc_direction direction, const oc_vertex *vertices,
                         uint32_t count, uint32_t *degrees);
    /* About how many arcs the vertices before `vertex` (0 to n) have. It steers scheduling, so it
     * must be quick, do no I/O and never fall as `vertex` grows. If NULL, `under` is asked. */
    uint64_t (*arcs_before)(const oc_edges *edges, oc_direction direction, oc_vertex vertex);
    /* Optional: called in pairs around the use of cursors, from any thread; they nest. */
    void (*enter)(oc_edges *edges);
    void (*leave)(oc_edges *edges);
    /* Frees the source, but not `under`. */
    void (*destroy)(oc_edges *edges);
    bool splits; /* cursors honour a slice's chunk range */
};

struct oc_edges {
    const struct oc_edges_ops *ops;
    oc_context *context;
    oc_shape shape;
    oc_edges *under;     /* what a view is a view of, or NULL */
    oc_cursor **cursors; /* oc_fetch_edges keeps one for each worker */
};

struct oc_cursor {
    oc_edges *edges;
    oc_request request;
    oc_batch batch;
    struct oc_slice slice;
    bool in_lists_follow; /* the second half of OC_BOTH is still to come */
    bool visiting;        /* oc_fetch_edges has handed its batch to a visitor */
    bool is_users;        /* nobody else enters the source for it */
    bool has_entered;
};

/* Room for the batch that a cursor delivers. */
struct oc_batch_buffer {
    oc_span spans[OC_BATCH_SPANS];
    oc_vertex neighbors[OC_BATCH_EDGES + OC_BATCH_SLACK];
    double weights[OC_BATCH_EDGES + OC_BATCH_SLACK];
};

/* Empties the cursor's batch and points it at `buffer`. */
static inline void oc_batch_begin(oc_cursor *cursor, const struct oc_batch_buffer *buffer)
{
    cursor->batch.spans = buffer->spans;
    cursor->batch.neighbors = buffer->neighbors;
    cursor->batch.weights = cursor->request.weights ? buffer->weights : NULL;
    cursor->batch.span_count = cursor->batch.edge_count = 0;
}

/* Whether one more span of any length fits. */
static inline bool oc_batch_has_room(const oc_batch *batch)
{
    return batch->span_count < OC_BATCH_SPANS &&
           batch->edge_count <= OC_BATCH_EDGES - OC_CHUNK_EDGES;
}

/* A cursor on `view->under`, for use inside a cursor of `view`; and its end. It relies on that one
 * to hold the cache still. */
oc_status oc_inner_cursor_open(oc_edges *under, oc_cursor **cursor);
void oc_inner_cursor_close(oc_cursor *cursor);
oc_status oc_cursor_seek_slice(oc_cursor *cursor, const struct oc_slice *slice,
                               const oc_request *request);

/* oc_vertices_take, for an instruction set. */
typedef uint32_t oc_vertex_taker(oc_vertices *set, oc_vertex *vertices, uint32_t capacity);
oc_vertex_taker *oc_vertex_taker_for(enum oc_isa isa);

uint32_t oc_vertices_count(oc_vertices set);
oc_vertices oc_vertices_below(oc_vertices set, oc_vertex end);

/* Moves a set's start up to its first member. False if it has none. */
bool oc_vertices_trim(oc_vertices *set);

/* Bounds on the members of a set whose start is before its end. */
static inline oc_vertex oc_least_of(oc_vertices set)
{
    return set.sorted ? set.sorted[set.first] : set.first;
}

static inline oc_vertex oc_greatest_of(oc_vertices set)
{
    return set.sorted ? set.sorted[set.end - 1] : set.end - 1;
}

/* The `arcs_before` of any source, in any direction. */
uint64_t oc_arcs_before(const oc_edges *edges, oc_direction direction, oc_vertex vertex);

/* Frees the cursors that oc_fetch_edges keeps; within a visitor on the calling thread, it does
 * nothing. Not for use in a parallel region. */
void oc_edges_rest(oc_edges *edges);
void oc_edges_destroy(oc_edges *edges);

/* The simple undirected graph under `under`. `*view` is `under` itself if that is one already. */
oc_status oc_undirected_view(oc_edges *under, oc_edges **view);

/* The same merge of a directed source, but loops stay, and an edge's weight is the number of arcs
 * behind it: 1 or 2, and 2 for a loop. */
oc_status oc_arc_count_view(oc_edges *under, oc_edges **view);

/* Says that all the lists of one direction are about to be scanned, perhaps many times. Where hubs
 * come first, the cache is then kept for the short lists, which cost most a byte to bring in. */
void oc_expect_scans(oc_edges *edges, oc_direction direction);

/* Whether a request with a limit of 1 costs much less than the lists. */
bool oc_has_heads(oc_edges *edges);

/* Clears the bits of vertices whose lists are empty, where the index tells that at little cost. The
 * bits are of the linked vertices. */
void oc_drop_empty_lists(oc_edges *edges, oc_direction direction, uint64_t *bits);

/* The most memory that one cursor on a stored graph takes; the undirected view has two. */
uint64_t oc_stored_cursor_bytes(const oc_context *context);

#endif
