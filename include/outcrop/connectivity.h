/* The connected components of an undirected graph, kept up to date as batches of edges come and go.
 *
 * Vertices are any numbers below OC_MAX_VERTICES, and need no announcing: one without edges is
 * alone. Everything is in memory: 12 bytes for each number up to the largest, and about 150 for
 * each vertex with edges and 70 for each edge, more as deletions deepen the structure. An update
 * takes O(log^2 n) expected amortised work, and a query O(log n), on the context's threads.
 *
 * A call serves one caller at a time. It fails with OC_ERROR_ARGUMENT for a vertex out of range,
 * which changes nothing, or with OC_ERROR_MEMORY. After an update has failed for memory, the
 * structure refuses everything but its destruction.
 */
#ifndef OUTCROP_CONNECTIVITY_H
#define OUTCROP_CONNECTIVITY_H

#include "forest.h"
#include "graph.h"

OC_BEGIN_DECLS

typedef struct oc_connectivity oc_connectivity;

/* A graph without edges. Destroying NULL is ignored. */
OC_API oc_status oc_connectivity_create(oc_context *context, oc_connectivity **connectivity);
OC_API void oc_connectivity_destroy(oc_connectivity *connectivity);

/* Loops, repeats, and edges that are already there, or already gone, are ignored. */
OC_API oc_status oc_connectivity_insert(oc_connectivity *connectivity, const oc_pair *edges,
                                        size_t count);
OC_API oc_status oc_connectivity_delete(oc_connectivity *connectivity, const oc_pair *edges,
                                        size_t count);

/* Whether a path joins each pair. */
OC_API oc_status oc_connectivity_query(oc_connectivity *connectivity, const oc_pair *pairs,
                                       size_t count, bool *answers);

OC_API uint64_t oc_connectivity_edge_count(const oc_connectivity *connectivity);

/* What a stream held. */
typedef struct oc_stream_report {
    size_t size; /* sizeof(oc_stream_report), set by the caller */
    uint64_t updates, queries;
    uint64_t edges; /* at its end */
} oc_stream_report;

/* Reads lines "+ u v", "- u v" and "? u v" from the descriptor `input` until it ends, and writes a
 * line "1" or "0" to `output` for each "?". Ids are numbers or names. It starts from the edges of
 * `graph`, taken as undirected, unless that is NULL. It gathers lines into batches while they keep
 * coming, and answers as soon as they stop. `report` may be NULL.
 *
 * Fails with OC_ERROR_INPUT for a bad line, after answering those before it; for memory; for
 * cancellation, also while it waits; or as a read or a write does. */
OC_API oc_status oc_connectivity_stream(oc_context *context, oc_graph *graph, int input, int output,
                                        oc_stream_report *report);

OC_END_DECLS

#endif
