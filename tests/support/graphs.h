/* Graphs for unit tests, in one call. A failure ends the test. Close with oc_graph_destroy.
 *
 * The ids are 0 to n - 1, so an id is its own rank. Internal vertices are numbered otherwise:
 * unit_vertex and unit_id translate.
 */
#ifndef OC_TESTS_GRAPHS_H
#define OC_TESTS_GRAPHS_H

#include <outcrop/import.h>

#include "storage/graph.h"

enum unit_graph_flags {
    UNIT_UNDIRECTED = 0,
    UNIT_DIRECTED = 1 << 0,
    UNIT_WEIGHTED = 1 << 1, /* for a SPEC: from 1 to 255 */
    UNIT_BY_ID = 1 << 2,    /* these two are for unit_graph */
    UNIT_HUBS_FIRST = 1 << 3
};

struct unit_edge {
    uint32_t source, target;
    double weight;
};

struct oc_graph *unit_graph(oc_context *context, uint32_t vertices, const struct unit_edge *edges,
                            size_t count, unsigned flags);

struct oc_graph *unit_graph_of_spec(oc_context *context, const char *spec, unsigned flags);

/* Any file or SPEC, with any options (or NULL). */
struct oc_graph *unit_graph_imported(oc_context *context, const char *input,
                                     const oc_import_options *options);

oc_vertex unit_vertex(struct oc_graph *graph, uint32_t rank);
uint32_t unit_id(struct oc_graph *graph, oc_vertex vertex);

#endif
