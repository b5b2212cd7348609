/* Copying some of a graph's vertices and edges into a new stored graph. */
#ifndef OC_GRAPH_COPY_H
#define OC_GRAPH_COPY_H

#include <outcrop/import.h>

#include "graph/export_order.h"

/* `file` is a draft, which this publishes, or a scratch file. */
oc_status oc_copy_graph(struct oc_graph *graph, const struct oc_arc_filter *filter,
                        struct oc_file *file, oc_import_report *report);

/* The vertices of ranks that ascend. Starts with a `count` of 0. */
struct oc_vertex_window {
    uint32_t first, count;
    oc_vertex vertices[8192];
};

static inline oc_status oc_vertex_of_rank(struct oc_ids *ids, struct oc_vertex_window *window,
                                          uint32_t rank, oc_vertex *vertex)
{
    if (rank - window->first >= window->count) {
        window->first = rank;
        window->count = (uint32_t)oc_min(ids->count - rank, OC_LENGTH(window->vertices));
        OC_TRY(ids->ops->read(ids, OC_VERTEX_OF_RANK, rank, window->count, window->vertices));
    }
    *vertex = window->vertices[rank - window->first];
    return OC_OK;
}

#endif
