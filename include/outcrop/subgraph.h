/* Part of a graph, as a graph of its own with the same ids. */
#ifndef OUTCROP_SUBGRAPH_H
#define OUTCROP_SUBGRAPH_H

#include "graph.h"

OC_BEGIN_DECLS

/* The conditions, in the order in which they apply, each to what the earlier ones left. Zero or
 * NULL leaves one out. */
typedef struct oc_subgraph_options {
    size_t size; /* sizeof(oc_subgraph_options) */
    bool has_min_weight, has_max_weight;
    double min_weight, max_weight; /* of the edges that stay; without weights, each weighs 1 */
    const char *keep;              /* a table, whose first column has the vertices that stay */
    const char *const *around;     /* ids or @FILEs, then NULL: those stay, and all in `hops` */
    uint32_t hops;                 /* along edges in either direction */
    uint32_t min_core;             /* as kcore numbers the vertices */
    bool largest_component;        /* a weak one; of equals, that with the smallest id */
    const char *format;            /* as for oc_export */
} oc_subgraph_options;

/* Writes the vertices that stay, and the edges that stay between them: as a stored graph if
 * `output` ends in ".ocg" and there is no format, and otherwise as oc_export does. It takes four
 * bits a vertex, beside what an import or an export would. `report` may be NULL. Fails as those
 * do, and with OC_ERROR_INPUT for an id that the graph lacks. */
OC_API oc_status oc_subgraph(oc_graph *graph, const oc_subgraph_options *options,
                             const char *output, oc_import_report *report);

OC_END_DECLS

#endif
