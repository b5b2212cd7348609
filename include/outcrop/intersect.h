/* Intersections of sorted vertex lists, on the widest vectors that the processor has. */
#ifndef OUTCROP_INTERSECT_H
#define OUTCROP_INTERSECT_H

#include "run.h"

OC_BEGIN_DECLS

/* Lists ascend and have no repeats, as a span's neighbours do. The functions cannot fail, are safe
 * from any thread, and touch nothing beyond the ends of their lists. Each returns the size of the
 * intersection. Later releases may add functions at the end. */
typedef struct oc_intersector {
    /* Two lists, in O(s log(l / s) + s) time for lengths s <= l. `common` has room for s. */
    uint32_t (*count)(const oc_vertex *a, uint32_t a_count, const oc_vertex *b, uint32_t b_count);
    uint32_t (*list)(const oc_vertex *a, uint32_t a_count, const oc_vertex *b, uint32_t b_count,
                     oc_vertex *common);
    /* The part of a list that is under `end`, and a set in the form that oc_has_bit reads. This is
     * the faster way to meet one set with many lists. */
    uint32_t (*count_in_bits)(const oc_vertex *list, uint32_t count, oc_vertex end,
                              const uint64_t *bits);
    /* The bits of a square matrix whose row and column are both in `among`: in a graph, the arcs
     * within that set. A row starts every `stride` words, and `among` is `words` long. */
    uint64_t (*count_in_matrix)(const uint64_t *matrix, size_t stride, const uint64_t *among,
                                size_t words);
} oc_intersector;

/* The functions for this machine. The table is constant, and outlives the run. */
OC_API const oc_intersector *oc_run_intersector(const oc_run *run);

OC_END_DECLS

#endif
