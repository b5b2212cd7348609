/* Low-diameter decomposition, for the algorithms that are built on it. */
#ifndef OC_ALGORITHMS_COMMON_CLUSTERS_H
#define OC_ALGORITHMS_COMMON_CLUSTERS_H

#include <outcrop.h>

#define OC_UNCOUNTED UINT64_MAX

/* The caller provides the arrays, with an entry for each vertex. */
struct oc_clusters {
    double beta;     /* an edge is cut with probability at most 2 beta */
    uint32_t radius; /* no vertex is farther from its center; the cut suffers below ln(n) / beta */
    bool read_once;  /* never pull */
    oc_vertex *center;
    oc_vertex *parent;  /* optional: the next vertex toward the center; arbitrary at a center */
    uint8_t *arrival;   /* optional: the round in which the vertex was clustered, modulo 256 */
    uint64_t cut_edges; /* set if it comes for free, and otherwise to OC_UNCOUNTED */
};

/* Directions do not count. The need includes a word for each vertex, which is `parent` if there is
 * one, but not the caller's other arrays. */
oc_status oc_decompose(oc_run *run, struct oc_clusters *clusters);
uint64_t oc_decompose_need(const oc_run *run);

/* Adds the edge from each vertex to its `parent` as a row of the answer. */
oc_status oc_write_cluster_trees(oc_run *run, const struct oc_clusters *clusters);

/* With probability 1 - 1/n, no head start is longer than this. */
uint32_t oc_generous_radius(const oc_run *run, double beta);

#endif
