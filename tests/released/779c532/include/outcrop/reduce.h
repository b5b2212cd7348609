/* Counts and reductions over the edges of a set of vertices, in O(n) memory.
 *
 * A source form leaves one value for each member of the set, and a neighbour form one for each
 * vertex that the set's edges reach (Dhulipala, 2020). Call these between parallel steps. They
 * fail only as oc_fetch_edges does, and call back from several threads at once.
 */
#ifndef OUTCROP_REDUCE_H
#define OUTCROP_REDUCE_H

#include "psam.h"

OC_BEGIN_DECLS

/* ---- Counting ----
 * `among` has a bit for each vertex, as oc_has_bit reads it, or is NULL for all vertices. It must
 * not change during the call. */

/* Sets counts[v], for each v in `set`, to the number of its neighbours that are in `among`. */
OC_API oc_status oc_source_count(oc_edges *edges, oc_vertices set, oc_direction direction,
                                 const uint64_t *among, uint32_t *counts);

/* The working memory of oc_neighbor_count. */
typedef struct oc_histogram oc_histogram;

typedef enum oc_histogram_form {
    OC_HISTOGRAM_AUTO,   /* whichever is cheaper for each call */
    OC_HISTOGRAM_SPARSE, /* reads the lists of `set`, once */
    OC_HISTOGRAM_DENSE   /* reads the opposite lists of `among`, and needs no atomic updates */
} oc_histogram_form;

/* Makes one in run memory, where it counts for oc_histogram_bytes in `need`. */
OC_API oc_status oc_histogram_create(oc_run *run, oc_histogram_form form, oc_histogram **histogram);
OC_API uint64_t oc_histogram_bytes(const oc_run *run);

/* Receives `count` vertices, each with a tally above 0. */
typedef void oc_tally_visitor(void *state, unsigned worker, const oc_vertex *vertices,
                              const uint32_t *tallies, uint32_t count);

/* Tallies the edges from `set` to each vertex of `among`, and gives `visit` every vertex that has
 * any, once. `direction` is OC_OUT or OC_IN; OC_BOTH fails with OC_ERROR_ARGUMENT. After a failure
 * the histogram must not be used again. */
OC_API oc_status oc_neighbor_count(oc_histogram *histogram, oc_edges *edges, oc_vertices set,
                                   oc_direction direction, const uint64_t *among,
                                   oc_tally_visitor *visit, void *state);

/* ---- Reducing ---- */

typedef enum oc_monoid {
    OC_MONOID_SUM, /* rounding may depend on the order of the terms */
    OC_MONOID_MIN,
    OC_MONOID_MAX
} oc_monoid;

/* Zero is the default in every field but `value`. */
typedef struct oc_reduction {
    size_t size; /* sizeof(oc_reduction), or 0 for its size in the first release */
    oc_monoid monoid;
    oc_direction direction;
    bool weights; /* pass real weights, not 1 */
    /* What the edge from a member of the set to its neighbour contributes. */
    double (*value)(void *state, oc_vertex source, oc_vertex neighbor, double weight);
    void *state;
} oc_reduction;

/* Folds the values of each member's edges into results[member], on top of what that holds. */
OC_API oc_status oc_source_reduce(oc_edges *edges, oc_vertices set, const oc_reduction *reduction,
                                  double *results);

/* Folds the value of each edge of `set` into results[neighbor], on top of what that holds, and
 * adds the neighbour to `reached` unless that is NULL. `set` must not be the members of `reached`.
 */
OC_API oc_status oc_neighbor_reduce(oc_edges *edges, oc_vertices set, const oc_reduction *reduction,
                                    double *results, oc_subset *reached);

OC_END_DECLS

#endif
