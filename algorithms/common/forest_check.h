/* Rows are a spanning forest if they close no cycle, each is an edge, and no edge joins two trees.
 */
#ifndef OC_ALGORITHMS_COMMON_FOREST_CHECK_H
#define OC_ALGORITHMS_COMMON_FOREST_CHECK_H

#include <outcrop.h>

#include "check.h"

struct oc_forest_check {
    oc_run *run;
    struct oc_traversal traversal;
    struct oc_plain_forest forest;
    double *weight; /* optional: what the row between a vertex and its parent says */
    uint64_t rows, found;
};

/* Roots the answer's rows, and fails if they close a cycle. */
oc_status oc_read_forest(oc_run *run, bool weights, struct oc_forest_check *check);
uint64_t oc_forest_check_bytes(const oc_run *run);

/* Gives every edge to `visit`, which must pass it on to oc_match_forest_edge with the check. */
oc_status oc_match_forest(struct oc_forest_check *check, oc_arc_visitor *visit, void *state);
oc_status oc_match_forest_edge(void *state, oc_vertex u, oc_vertex v, double weight);

#endif
