/* Algorithms on the distributed PCSR, in bulk-synchronous phases.
 *
 * A rank works on the arcs that it holds and keeps O(n) words of vertex state, as psam does on one
 * machine. Rank 0 is left with the answer.
 */
#ifndef OC_CLUSTER_PHASES_H
#define OC_CLUSTER_PHASES_H

#include "cluster/dpcsr.h"
#include "run/run.h"

struct oc_phases {
    oc_run *run;
    struct oc_comm *comm;
    const oc_pma *arcs;
    const uint64_t *bounds;
    uint32_t vertices, linked; /* as in oc_shape, after the updates */
    oc_vertices sources;
};

oc_status oc_phased_bfs(const struct oc_phases *phases);
oc_status oc_phased_pagerank(const struct oc_phases *phases);
oc_status oc_phased_wcc(const struct oc_phases *phases);

/* Counts reads of the array in the model: its blocks are the same size as a stored graph's. */
static inline void oc_count_reads(const struct oc_phases *phases, uint64_t fetches, uint64_t arcs,
                                  uint64_t leaves)
{
    oc_context *context = phases->run->context;
    oc_count(context, OC_MODEL_FETCHES, fetches);
    oc_count(context, OC_MODEL_EDGES, arcs);
    oc_count(context, OC_MODEL_BLOCKS,
             oc_divide_up(leaves * OC_LEAF_SLOTS * sizeof(uint64_t), OC_BLOCK_BYTES));
}

/* The vertices whose lists lie in a rank's range. It shares the first and the last with its
 * neighbors if their lists are split. */
static inline oc_vertices oc_vertices_of_rank(const struct oc_phases *phases, int rank)
{
    const uint64_t first = phases->bounds[rank], end = phases->bounds[rank + 1];
    const uint64_t last = (uint64_t)oc_key_source(end) + (oc_key_target(end) > 0);
    return oc_vertex_range((oc_vertex)oc_min(oc_key_source(first), phases->vertices),
                           (oc_vertex)oc_min(last, phases->vertices));
}

static inline void oc_count_scan(const struct oc_phases *phases)
{
    const oc_vertices own = oc_vertices_of_rank(phases, phases->comm->rank);
    oc_count_reads(phases, oc_excess(oc_min(own.end, phases->linked), own.first),
                   phases->arcs->count, phases->arcs->leaves);
}

#endif
