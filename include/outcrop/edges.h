/* FETCHEDGES: the only way to a graph's edges.
 *
 * Given a set of vertices, an edge source delivers their neighbours in batches of decoded spans.
 * Reads are merged, overlapped with decoding, cached and counted underneath. A source may be the
 * stored graph, a view of it or a snapshot; code written against one runs on all.
 */
#ifndef OUTCROP_EDGES_H
#define OUTCROP_EDGES_H

#include "core.h"

OC_BEGIN_DECLS

typedef struct oc_edges oc_edges;

typedef enum oc_direction {
    OC_OUT,
    OC_IN,  /* the same lists as OC_OUT when the source is undirected */
    OC_BOTH /* out-lists, then in-lists if the source is directed; they are not merged */
} oc_direction;

/* A set of vertices in ascending order. With `sorted`, it is sorted[first] to sorted[end - 1].
 * Otherwise it is the vertices from `first` to `end - 1`, and with `bits` only those of them
 * whose bit is set. The arrays must not change during a fetch. */
typedef struct oc_vertices {
    const oc_vertex *sorted;
    const uint64_t *bits;
    oc_vertex first, end;
} oc_vertices;

static inline oc_vertices oc_vertex_range(oc_vertex first, oc_vertex end)
{
    const oc_vertices set = {NULL, NULL, first, end};
    return set;
}

static inline oc_vertices oc_vertex_list(const oc_vertex *sorted, uint32_t count)
{
    const oc_vertices set = {sorted, NULL, 0, count};
    return set;
}

static inline oc_vertices oc_vertex_bits(const uint64_t *bits, oc_vertex end)
{
    const oc_vertices set = {NULL, bits, 0, end};
    return set;
}

/* Moves up to `capacity` members from the front of `set` into `vertices`, and returns how many. */
OC_API uint32_t oc_vertices_take(oc_vertices *set, oc_vertex *vertices, uint32_t capacity);

/* A list is sorted, has no duplicates, and is cut into chunks of this many edges. */
#define OC_CHUNK_EDGES 256
#define OC_NO_CHUNK UINT32_MAX

/* One chunk of one vertex's list; through a filter, what is left of it. Never empty: a vertex
 * without edges gets no span. */
typedef struct oc_span {
    const oc_vertex *neighbors;
    oc_vertex vertex;
    uint32_t count;
    uint32_t chunk;   /* the first neighbour is number chunk * OC_CHUNK_EDGES of the whole list */
    bool first, last; /* whether this span opens, or closes, the list */
} oc_span;

/* Spans in ascending order of vertex and chunk. Their neighbours lie end to end in `neighbors`,
 * which may be read OC_BATCH_SLACK entries past its end, for prefetching and vector loads. */
typedef struct oc_batch {
    const oc_span *spans;
    const oc_vertex *neighbors;
    const double *weights; /* parallel to `neighbors`, if asked for; 1 in an unweighted graph */
    uint32_t span_count;
    uint32_t edge_count;
    unsigned worker;        /* below the run's thread count; no two threads share one */
    oc_direction direction; /* OC_OUT or OC_IN */
} oc_batch;

#define OC_BATCH_SPANS 256
#define OC_BATCH_EDGES 2048
#define OC_BATCH_SLACK 64

#define OC_FOR_EACH_SPAN(batch, span)                                                    \
    for (const oc_span *span = (batch)->spans, *span##_end = span + (batch)->span_count; \
         span < span##_end; span++)

static inline const double *oc_span_weights(const oc_batch *batch, const oc_span *span)
{
    return batch->weights + (span->neighbors - batch->neighbors);
}

/* What to fetch. Zero is the default in every field. */
typedef struct oc_request {
    size_t size; /* sizeof(oc_request), or 0 for its size in the first release */
    oc_direction direction;
    bool weights;
    /* Lets threads share a hub's list. Otherwise a list reaches one thread, in order. */
    bool split;
    /* Delivers only the first `limit` neighbours, at most OC_CHUNK_EDGES. Where lists are long, a
     * limit of 1 without weights is answered from a side array and reads none of them. */
    uint32_t limit;
    /* For lists of several chunks: the first chunk at or after `chunk` that is still wanted, or
     * OC_NO_CHUNK. It is asked after the list's earlier spans were visited, and may also be asked
     * ahead of time to save reads; a chunk that it once passes over stays unwanted. */
    uint32_t (*next_chunk)(void *state, oc_vertex vertex, uint32_t chunk);
    oc_status (*visit)(void *state, const oc_batch *batch);
    void *state;
} oc_request;

/* Calls `request->visit` with the lists of `set`, from several threads at once unless the work is
 * tiny. Returns the first failure of a read or of the visitor. A visitor must not call it again;
 * it can use a cursor. */
OC_API oc_status oc_fetch_edges(oc_edges *edges, oc_vertices set, const oc_request *request);

/* The same on the calling thread, for a parallel step in which each worker has sets of its own. It
 * takes the buffers that oc_fetch_edges keeps for that `worker`, and so no further memory. */
OC_API oc_status oc_fetch_alone(oc_edges *edges, unsigned worker, oc_vertices set,
                                const oc_request *request);

/* As oc_fetch_edges, for a search with thousands of thin rounds. A set with too few edges to repay
 * atomic updates stays on the calling thread. */
OC_API oc_status oc_fetch_round(oc_edges *edges, oc_vertices set, const oc_request *request);

/* Fetching a batch at a time, for one thread. Keep a cursor for many seeks: it owns buffers. From a
 * seek until its last batch has been passed, the cache can neither adapt nor give memory back. */
typedef struct oc_cursor oc_cursor;

/* Fails only for memory. Close the cursor before its source goes away; NULL is ignored. */
OC_API oc_status oc_cursor_open(oc_edges *edges, oc_cursor **cursor);
OC_API void oc_cursor_close(oc_cursor *cursor);

/* Starts on the lists of `set`, dropping whatever was left of the last seek. The request is
 * copied; its `visit` and `split` are not used. */
OC_API oc_status oc_cursor_seek(oc_cursor *cursor, oc_vertices set, const oc_request *request);

/* Sets `*batch` to the next batch, valid until the next call on the cursor, or to NULL at the end.
 */
OC_API oc_status oc_cursor_next(oc_cursor *cursor, const oc_batch **batch);

/* Copies the first `capacity` neighbours of one vertex, and their weights unless `weights` is
 * NULL. `*count` is how many were copied. */
OC_API oc_status oc_fetch_neighbors(oc_cursor *cursor, oc_vertex vertex, oc_direction direction,
                                    oc_vertex *neighbors, double *weights, uint32_t capacity,
                                    uint32_t *count);

/* Writes the degree of each member of `set`, in order. It reads no list from the stored graph,
 * but a view may have to. Safe from several threads when `set` is small; a large set is shared
 * among the context's threads. */
OC_API oc_status oc_fetch_degrees(oc_edges *edges, oc_vertices set, oc_direction direction,
                                  uint32_t *degrees);

/* About how many arcs a fetch of `set` would deliver. It reads nothing, and samples a large set. */
OC_API uint64_t oc_estimate_arcs(const oc_edges *edges, oc_vertices set, oc_direction direction);

/* What is known of a source without reading it. For a view, the counts are upper bounds. */
typedef struct oc_shape {
    uint32_t vertices;
    uint32_t linked;     /* vertices from this one on have no edges */
    uint32_t max_degree; /* out or in, whichever is larger */
    uint64_t arcs;       /* the length of all out-lists: an undirected edge twice, a loop once */
    uint64_t self_loops;
    bool directed;
    bool weighted;
    bool whole_weights; /* every weight is an integer */
    double min_weight, max_weight;
} oc_shape;

/* Valid as long as the source. Later releases may add fields at the end. */
OC_API const oc_shape *oc_edges_shape(const oc_edges *edges);

OC_END_DECLS

#endif
