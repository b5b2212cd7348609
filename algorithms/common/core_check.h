/* The checkers of kcore and densest rest on one fact: if the vertices can be removed one by one,
 * each with at most k neighbours left, then no subgraph has a minimum degree above k. */
#ifndef OC_ALGORITHMS_COMMON_CORE_CHECK_H
#define OC_ALGORITHMS_COMMON_CORE_CHECK_H

#include <outcrop.h>

struct oc_removal {
    const uint32_t *claims; /* each vertex's k; or NULL, and then `claim` is every vertex's */
    uint32_t claim;
    uint32_t *support; /* neighbours that are left, of those that claim as much or more */
};

/* Removes what can be removed, and finds a vertex that is left, or OC_NO_VERTEX. */
oc_status oc_find_stuck(oc_run *run, oc_edges *edges, struct oc_removal *removal, oc_vertex *stuck);

/* What that takes, with `support`. */
uint64_t oc_removal_bytes(const oc_run *run);

#endif
