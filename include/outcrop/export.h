/* Writing a graph as text, for other tools. */
#ifndef OUTCROP_EXPORT_H
#define OUTCROP_EXPORT_H

#include "graph.h"

OC_BEGIN_DECLS

/* Writes `graph` to `path` (NULL or "-" is standard output), in ascending order of id and within
 * the budget. The file appears whole or not at all, and is compressed if its name ends in ".gz".
 *
 *   "edges"     u<TAB>v[<TAB>w]; an undirected edge once
 *   "csv"       the same, with commas and a header
 *   "vertices"  every id, one a line
 *   "mtx"       Matrix Market
 *   "metis"     the simple undirected graph under `graph`, since METIS holds no other
 *   "dimacs"    "p sp" if the graph is directed, else "p edge"
 *   "ligra"     AdjacencyGraph or WeightedAdjacencyGraph; an undirected edge both ways
 *
 * The last four number the vertices in the order in which "vertices" lists them. A NULL `format`
 * goes by the name (.csv, .v, .mtx, .graph, .metis, .gr, .dimacs), and otherwise means "edges".
 * What a format cannot hold is told in a notice. Names come back from oc_import as they were: if
 * some could be misread, a list opens with a line that says so, and quotes or escapes them.
 *
 * Fails with OC_ERROR_ARGUMENT for an unknown format, and with OC_ERROR_IO, OC_ERROR_DAMAGED,
 * OC_ERROR_MEMORY or OC_ERROR_CANCELLED. Like all calls on a graph, it is for one thread at a time.
 */
OC_API oc_status oc_export(oc_graph *graph, const char *path, const char *format);

OC_END_DECLS

#endif
