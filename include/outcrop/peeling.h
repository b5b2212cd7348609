/* Peeling: taking away the vertices of low degree, which lowers the degrees of the rest.
 *
 *     for (uint32_t level = 0; oc_peel_next(peeling, &level);)
 *         OC_TRY(oc_peel_edges(peeling));
 *
 * That loop leaves each vertex's coreness in `degrees`, in O(m) work. Call these between parallel
 * steps.
 */
#ifndef OUTCROP_PEELING_H
#define OUTCROP_PEELING_H

#include "run.h"

OC_BEGIN_DECLS

typedef struct oc_peeling oc_peeling;

/* Starts on a simple undirected source, such as oc_run_undirected gives, with the vertices that
 * have edges. It counts for oc_peeling_bytes in `need`. `degrees` is the caller's, with an entry
 * for each linked vertex, and is filled in. With `read_once`, only the lists of peeled vertices are
 * fetched. Fails with OC_ERROR_ARGUMENT for a directed source, for memory, or as a read does. */
OC_API oc_status oc_peeling_create(oc_run *run, oc_edges *edges, bool read_once, uint32_t *degrees,
                                   oc_peeling **peeling);
OC_API uint64_t oc_peeling_bytes(const oc_run *run);

/* Takes away the vertices that have at most `*level` neighbours left, and sets their entries in
 * `degrees` to it. If there are none, it first raises `*level` until there are. False when no
 * vertex is left. */
OC_API bool oc_peel_next(oc_peeling *peeling, uint32_t *level);

/* Must follow each such call: takes away the edges of those vertices, and ends a round. Fails as
 * oc_fetch_edges and oc_end_round do. */
OC_API oc_status oc_peel_edges(oc_peeling *peeling);

/* What is left after a round. Later releases may add fields at the end. */
typedef struct oc_survivors {
    const uint64_t *bits;
    uint32_t vertices;
    uint64_t arcs; /* an edge counts twice */
} oc_survivors;

/* Valid, and kept up to date, as long as the peeling. */
OC_API const oc_survivors *oc_peeling_survivors(const oc_peeling *peeling);

OC_END_DECLS

#endif
