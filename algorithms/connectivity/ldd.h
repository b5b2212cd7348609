/* Low-diameter decomposition, for the algorithms that are built on it. */
#ifndef OC_ALGORITHMS_CONNECTIVITY_LDD_H
#define OC_ALGORITHMS_CONNECTIVITY_LDD_H

#include <outcrop/run.h>

#define OC_UNCOUNTED UINT64_MAX

/* The caller provides the arrays, with an entry for each vertex. */
struct oc_clusters {
    double beta;     /* an edge is cut with probability at most 2 beta */
    uint32_t radius; /* no vertex is farther from its center; the cut suffers below ln(n) / beta */
    bool read_once;  /* never pull */
    oc_vertex *center;
    oc_vertex *parent;  /* optional: the next vertex toward the center; unset at a center */
    uint8_t *arrival;   /* optional: the round in which the vertex was clustered, modulo 256 */
    uint64_t cut_edges; /* set if it comes for free, and otherwise to OC_UNCOUNTED */
};

/* Directions do not count. The need includes the ranks, but not the caller's arrays. */
oc_status oc_decompose(oc_run *run, struct oc_clusters *clusters);
uint64_t oc_decompose_need(const oc_run *run);

/* Connected components, by decomposing and then contracting the clusters. Afterwards
 * `component[v]` is the same member of v's component for all of its vertices. The need includes
 * the ranks, but not `component`. */
oc_status oc_components_by_ldd(oc_run *run, oc_vertex *component);
uint64_t oc_components_by_ldd_need(const oc_run *run);

#endif
