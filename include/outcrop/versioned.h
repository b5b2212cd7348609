/* A graph in memory that one thread changes while any number of others read it.
 *
 * A snapshot is one version of the graph, and never changes. A batch makes a new snapshot from an
 * old one, sharing all that it leaves alone; oc_versioned_set makes that the current version.
 *
 * The writer is whoever calls in the graph's context. Readers may acquire, examine, open and
 * release snapshots from any thread, and never wait for the writer or for each other. A version's
 * memory is reclaimed, by the thread that releases it last, once it is no longer current.
 *
 * Vertices are named by any 64-bit numbers. Each number ever used keeps up to 32 bytes until the
 * graph is destroyed. One snapshot may have up to a million holders at a time.
 */
#ifndef OUTCROP_VERSIONED_H
#define OUTCROP_VERSIONED_H

#include "graph.h"

OC_BEGIN_DECLS

typedef struct oc_versioned oc_versioned;
typedef struct oc_snapshot oc_snapshot;

/* ---- Versions ---- */

/* An empty graph. Fails only for memory; `*versioned` is then NULL. */
OC_API oc_status oc_versioned_create(oc_context *context, bool directed, oc_versioned **versioned);

/* A copy of `graph`, in the same context. Fails for memory, as a read does, or with
 * OC_ERROR_UNSUPPORTED if the graph's ids are names. */
OC_API oc_status oc_versioned_copy(oc_graph *graph, oc_versioned **versioned);

/* Release every snapshot, and close the graphs opened from them, first. NULL is ignored. */
OC_API void oc_versioned_destroy(oc_versioned *versioned);

/* The current version, to be released. */
OC_API oc_snapshot *oc_versioned_acquire(oc_versioned *versioned);

/* Makes `snapshot` current; an older one rolls the graph back. The caller still holds it. For the
 * writer only. Release the old version first, and it is reclaimed on all threads. */
OC_API void oc_versioned_set(oc_versioned *versioned, oc_snapshot *snapshot);

/* NULL is ignored. */
OC_API void oc_snapshot_release(oc_snapshot *snapshot);

/* The bytes that the trees of all live versions take together. */
OC_API uint64_t oc_versioned_bytes(const oc_versioned *versioned);

/* ---- Batches ----
 * For the writer only. Each leaves `base` as it is, and sets `*next` to a snapshot that the caller
 * must release. A batch of k takes O(k log(1 + m / k)) expected work, on the context's threads. On
 * failure (OC_ERROR_MEMORY, or OC_ERROR_ARGUMENT for a weight that is not finite) `*next` is NULL.
 */

/* Adds edges and their ends. An edge that is there takes the new weight, the last of the batch.
 * `weights` may be NULL for all 1; giving any makes the graph weighted. */
OC_API oc_status oc_snapshot_insert_edges(const oc_snapshot *base, const uint64_t *sources,
                                          const uint64_t *targets, const double *weights,
                                          size_t count, oc_snapshot **next);

/* Removes edges, but not their ends. Those that are not there are ignored. */
OC_API oc_status oc_snapshot_delete_edges(const oc_snapshot *base, const uint64_t *sources,
                                          const uint64_t *targets, size_t count,
                                          oc_snapshot **next);

OC_API oc_status oc_snapshot_insert_vertices(const oc_snapshot *base, const uint64_t *ids,
                                             size_t count, oc_snapshot **next);

/* Removes vertices with all their edges. */
OC_API oc_status oc_snapshot_delete_vertices(const oc_snapshot *base, const uint64_t *ids,
                                             size_t count, oc_snapshot **next);

/* ---- Reading ---- */

OC_API uint64_t oc_snapshot_vertex_count(const oc_snapshot *snapshot);
OC_API uint64_t oc_snapshot_edge_count(const oc_snapshot *snapshot); /* an undirected edge once */
OC_API bool oc_snapshot_has_vertex(const oc_snapshot *snapshot, uint64_t id);

/* Whether the edge is there, and its weight unless `weight` is NULL. O(log n) work. */
OC_API bool oc_snapshot_has_edge(const oc_snapshot *snapshot, uint64_t source, uint64_t target,
                                 double *weight);

/* Returns the degree of a vertex, and copies up to `capacity` of its neighbours, in no set order.
 * `direction` is OC_OUT or OC_IN. `weights` may be NULL, and so may `neighbors` for capacity 0. */
OC_API uint32_t oc_snapshot_neighbors(const oc_snapshot *snapshot, uint64_t id,
                                      oc_direction direction, uint64_t *neighbors, double *weights,
                                      uint32_t capacity);

/* Opens a snapshot as a graph, on which any algorithm runs. `context` is the reader's own, and pays
 * for a flat index of up to 40 bytes a vertex (60 if directed), and 4 for each number that is no
 * longer one; no edge is copied. The graph holds the snapshot until it is closed. Fails only for
 * memory; `*graph` is then NULL. */
OC_API oc_status oc_snapshot_open(oc_snapshot *snapshot, oc_context *context, oc_graph **graph);

OC_END_DECLS

#endif
