/* A packed memory array of 64-bit keys, and the dynamic graph (PCSR) that is made of one.
 *
 * Keys lie in order in one array with gaps, so a scan runs at the speed of memory and a change
 * moves only its neighborhood: O(log^2 n) amortized work, and O(log n) for a search. The array
 * grows and shrinks in place, at 10 to 15 bytes a key while it grows and at most 26 while it
 * shrinks.
 *
 * Any number of threads may query at once, but a change must run alone. A change fails only with
 * OC_ERROR_MEMORY, unless it says otherwise; part of a batch may then have been applied.
 */
#ifndef OUTCROP_PCSR_H
#define OUTCROP_PCSR_H

#include "graph.h"

OC_BEGIN_DECLS

/* ---- A set of keys ---- */

typedef struct oc_pma oc_pma;

/* An empty set. Fails only for memory; `*pma` is then NULL. Destroying NULL is ignored. */
OC_API oc_status oc_pma_create(oc_context *context, oc_pma **pma);
OC_API void oc_pma_destroy(oc_pma *pma);

/* One key or a batch, in any order. Inserting what is there, or deleting what is not, does nothing.
 * A large batch costs far less for each key. */
OC_API oc_status oc_pma_insert(oc_pma *pma, const uint64_t *keys, size_t count);
OC_API oc_status oc_pma_delete(oc_pma *pma, const uint64_t *keys, size_t count);

OC_API uint64_t oc_pma_count(const oc_pma *pma);
OC_API uint64_t oc_pma_bytes(const oc_pma *pma); /* charged to the budget */
OC_API bool oc_pma_contains(const oc_pma *pma, uint64_t key);

/* Copies the smallest keys from `least` to `most`, up to `capacity`, and returns how many. */
OC_API size_t oc_pma_range(const oc_pma *pma, uint64_t least, uint64_t most, uint64_t *keys,
                           size_t capacity);

/* ---- A graph ----
 * It has no weights. Its vertices are 0 to the largest that an insertion has named, and an edge
 * takes two keys: one for each direction. */

typedef struct oc_pcsr oc_pcsr;

/* An empty graph. Fails only for memory; `*pcsr` is then NULL. Destroying NULL is ignored. */
OC_API oc_status oc_pcsr_create(oc_context *context, bool directed, oc_pcsr **pcsr);
OC_API void oc_pcsr_destroy(oc_pcsr *pcsr);

/* One edge or a batch. These also fail, changing nothing, with OC_ERROR_ARGUMENT for a vertex from
 * OC_MAX_VERTICES on, and with OC_ERROR_BUSY while the graph is open. After OC_ERROR_MEMORY an edge
 * may be there in one direction only, so the graph can only be destroyed. */
OC_API oc_status oc_pcsr_insert(oc_pcsr *pcsr, const uint32_t *sources, const uint32_t *targets,
                                size_t count);
OC_API oc_status oc_pcsr_delete(oc_pcsr *pcsr, const uint32_t *sources, const uint32_t *targets,
                                size_t count);

OC_API bool oc_pcsr_has_edge(const oc_pcsr *pcsr, uint32_t source, uint32_t target);

/* Returns the degree of a vertex, and copies up to `capacity` of its neighbors, ascending.
 * `direction` is OC_OUT or OC_IN. `neighbors` may be NULL for capacity 0. */
OC_API uint32_t oc_pcsr_neighbors(const oc_pcsr *pcsr, uint32_t vertex, oc_direction direction,
                                  uint32_t *neighbors, uint32_t capacity);

/* Opens it as a graph on which any algorithm runs, with a vertex's number as its id. That takes one
 * scan and 8 bytes a vertex (16 if directed); no edge is copied. Close the graph before the next
 * change, or before destroying. Fails only for memory; `*graph` is then NULL. */
OC_API oc_status oc_pcsr_open(oc_pcsr *pcsr, oc_graph **graph);

OC_END_DECLS

#endif
