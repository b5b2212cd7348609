/* Opening a graph, and the facts and ids that it holds.
 *
 * A graph belongs to the context that it was opened in, and serves one caller at a time. To run
 * two algorithms at once, open the graph twice, in two contexts.
 */
#ifndef OUTCROP_GRAPH_H
#define OUTCROP_GRAPH_H

#include "edges.h"
#include "import.h"

OC_BEGIN_DECLS

typedef struct oc_graph oc_graph;

/* Opens a stored graph, read-only and with its updates. Any other file ("-" is standard input), or
 * a SPEC such as "kronecker:20", is first imported into scratch space with `options`, which may be
 * NULL, and a notice says how it was read. Fails with OC_ERROR_IO, OC_ERROR_DAMAGED,
 * OC_ERROR_UNSUPPORTED, OC_ERROR_ARGUMENT for options that would change a stored graph, or as an
 * import does; `*graph` is then NULL. */
OC_API oc_status oc_graph_open(oc_context *context, const char *name,
                               const oc_import_options *options, oc_graph **graph);

/* The same for a stored graph alone: any other file fails with OC_ERROR_DAMAGED. */
OC_API oc_status oc_graph_open_stored(oc_context *context, const char *path, oc_graph **graph);

/* What an import decided and met, in one line, cut to `size` bytes with its NUL. */
OC_API void oc_describe_import(const oc_import_report *report, char *text, size_t size);

/* Fails with OC_ERROR_ARGUMENT if writing `path` would destroy the file of `graph` (which may be
 * NULL), or any graph's log of updates, placement or checkpoint. Every call that writes a user's
 * file makes this check itself; call it to find out before long work. */
OC_API oc_status oc_check_output(oc_context *context, const oc_graph *graph, const char *path);

/* Free the graph's results first. NULL is ignored. */
OC_API void oc_graph_close(oc_graph *graph);

typedef struct oc_info {
    size_t size; /* sizeof(oc_info), set by the caller */
    uint64_t vertices;
    uint64_t edges; /* an undirected edge once; loops included */
    uint64_t self_loops;
    uint64_t max_degree;     /* out or in, whichever is larger */
    uint64_t bytes;          /* of the stored file; 0 for a graph in memory */
    uint32_t format_version; /* likewise */
    bool directed, weighted;
    bool named; /* the ids are names, not numbers */
    double min_weight, max_weight;
    const char *order; /* of the stored vertices: "id", "hubs" or "clustered"; NULL in memory */
} oc_info;

/* Reads nothing and cannot fail. */
OC_API void oc_graph_info(const oc_graph *graph, oc_info *info);

/* counts[0] is how many vertices have degree 0, and counts[k] how many have a degree from 2^(k-1)
 * to 2^k - 1. Fails as a read does. */
#define OC_DEGREE_CLASSES 34
OC_API oc_status oc_graph_degree_classes(oc_graph *graph, oc_direction direction,
                                         uint64_t counts[OC_DEGREE_CLASSES]);

/* Reads the whole stored file, and fails with OC_ERROR_DAMAGED at the first checksum or structural
 * rule that does not hold. */
OC_API oc_status oc_graph_check(oc_graph *graph);

/* A vertex's rank is its place in ascending order of id: numbers by value, names by their bytes.
 * These two turn ranks into ids, fastest when the ranks ascend. They fail with OC_ERROR_ARGUMENT
 * for a rank out of range, or as a read does. */

/* For a graph that is not `named`. */
OC_API oc_status oc_graph_numbers(oc_graph *graph, const uint32_t *ranks, size_t count,
                                  uint64_t *numbers);

/* For either kind: the id as UTF-8 text with a NUL. */
#define OC_ID_BYTES 4097
OC_API oc_status oc_graph_id(oc_graph *graph, uint32_t rank, char text[OC_ID_BYTES]);

typedef struct oc_neighbor {
    uint32_t rank;
    double weight; /* 1 in a graph without weights */
} oc_neighbor;

/* Sets `*degree` to how many neighbours the vertex with this id has, OC_OUT or OC_IN. If that is
 * within `capacity`, it also lists them, in ascending order of rank. Fails with OC_ERROR_INPUT for
 * an unknown id, or as a read does. */
OC_API oc_status oc_graph_neighbors(oc_graph *graph, const char *id, oc_direction direction,
                                    oc_neighbor *neighbors, uint32_t capacity, uint32_t *degree);

OC_END_DECLS

#endif
