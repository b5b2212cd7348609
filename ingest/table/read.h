/* Reading a user's table of values for vertices. docs/tables.md gives the rules. */
#ifndef OC_INGEST_TABLE_READ_H
#define OC_INGEST_TABLE_READ_H

#include "storage/graph.h"
#include "storage/vertex_table.h"

/* `path` is a file, a folder of parts, or "-". `labels` is as for OC_TABLE_OF_LABELS. It may use
 * all the memory that is free. */
oc_status oc_read_table(struct oc_graph *graph, const char *path, bool labels,
                        oc_vertex_table **table);

/* The same for the ids alone: sets the bit of each vertex that has a row. */
oc_status oc_read_listed(struct oc_graph *graph, const char *path, uint64_t *bits);

#endif
