/* The graph filter: deleting edges from a graph that is never written to.
 *
 * A filter keeps a bit for each edge of a source, in blocks that match its chunks (Dhulipala and
 * others, 2020). What is left is an edge source like any other, which never again fetches a chunk
 * or a list that has no edge left. Change a filter only between parallel steps, and not while a
 * cursor on it is in the middle of a seek.
 */
#ifndef OUTCROP_FILTER_H
#define OUTCROP_FILTER_H

#include "psam.h"

OC_BEGIN_DECLS

typedef struct oc_filter oc_filter;

typedef enum oc_filter_kind {
    /* An undirected source stays undirected. Tests must give one answer for both ends of an edge.
     */
    OC_FILTER_SYMMETRIC,
    /* Each arc is kept or not on its own, so what is left is directed. */
    OC_FILTER_ASYMMETRIC,
    /* The same without in-lists, in half the memory. Fetching them fails with OC_ERROR_ARGUMENT. */
    OC_FILTER_OUT_ONLY
} oc_filter_kind;

/* Whether an arc stays. It is called from several threads, and may be asked about an arc twice. */
typedef struct oc_edge_test {
    bool (*keep)(void *state, oc_vertex from, oc_vertex to, double weight);
    void *state;
    bool weights; /* pass real weights, not 1 */
} oc_edge_test;

/* Makes a filter that has every edge of `edges`: the run's edges, its undirected view, or what
 * another filter has left at this moment. It lasts as long as the algorithm, and counts for
 * oc_filter_bytes in `need`. Fails with OC_ERROR_ARGUMENT for a symmetric filter of a directed
 * source, for memory, or as a read does. */
OC_API oc_status oc_filter_create(oc_run *run, oc_edges *edges, oc_filter_kind kind,
                                  oc_filter **filter);
OC_API uint64_t oc_filter_bytes(const oc_run *run, oc_filter_kind kind);

/* What is left. The filter owns this source. A cursor that you open on it counts for
 * oc_filter_cursor_bytes in `need`. */
OC_API oc_edges *oc_filter_view(oc_filter *filter);
OC_API uint64_t oc_filter_cursor_bytes(const oc_run *run);

/* Deletes the edges that fail `test`. Fails as oc_fetch_edges does, leaving some deleted. */
OC_API oc_status oc_filter_edges(oc_filter *filter, const oc_edge_test *test);

/* The same for the edges that leave `vertices`. They also go from the lists at their other ends. */
OC_API oc_status oc_filter_pack(oc_filter *filter, oc_subset *vertices, const oc_edge_test *test);

/* What is left of a vertex's out-list, and of all of them. These read no edges, and are safe from
 * any thread while the filter does not change. */
OC_API uint32_t oc_filter_degree(const oc_filter *filter, oc_vertex vertex);
OC_API uint64_t oc_filter_arcs(const oc_filter *filter);

OC_END_DECLS

#endif
