/* Triangle counts, for triangles and lcc. */
#ifndef OC_ALGORITHMS_TRIANGLES_H
#define OC_ALGORITHMS_TRIANGLES_H

#include <outcrop.h>

struct oc_triangle_query {
    bool per_vertex;
    /* For a directed graph: credit a vertex with the arcs on the far side of each of its triangles,
     * one or two, and not with the triangle. */
    bool count_arcs;
    uint64_t most_heads; /* in a batch */
};

struct oc_triangle_counts {
    uint64_t total;
    uint64_t *per_vertex; /* the caller's, zeroed, if asked for */
};

/* By ROSE's batches. */
oc_status oc_count_in_batches(oc_run *run, struct oc_triangle_query query,
                              struct oc_triangle_counts *counts);
oc_need oc_batches_need(const oc_run *run, struct oc_triangle_query query);

/* The total alone, in one pass, for a graph and a budget that oc_lists_are_short accepts. */
oc_status oc_lists_are_short(oc_run *run, bool *are_short);
oc_status oc_count_in_short_lists(oc_run *run, uint64_t *triangles);

/* By Sage's filter. */
oc_status oc_count_by_filter(oc_run *run, struct oc_triangle_counts *counts);
uint64_t oc_filter_method_bytes(const oc_run *run);

/* By slices. `*per_vertex` gets 64-bit credits, or NULL if they are not asked for. It gives back
 * at least OC_LEAST_LISTING_BYTES. */
#define OC_LEAST_LISTING_BYTES ((uint64_t)1 << 20)
oc_status oc_count_by_listing(oc_run *run, struct oc_triangle_query query, uint64_t *total,
                              oc_array **per_vertex);
oc_need oc_listing_need(const oc_run *run, struct oc_triangle_query query);

oc_status oc_lcc_check(oc_run *run);
oc_status oc_triangles_check(oc_run *run);
uint64_t oc_triangles_check_need(const oc_run *run);

#endif
