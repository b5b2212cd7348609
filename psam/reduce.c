/* Reductions over edges, and the count at the source. The neighbour count is in histogram.c. */
#include <outcrop/reduce.h>

#include <math.h>

#include "psam/intersect.h"
#include "storage/source.h"

struct counting {
    const oc_intersector *intersector;
    const uint64_t *among;
    uint32_t *counts;
};

static oc_status count_neighbors(void *state, const oc_batch *batch)
{
    const struct counting *counting = state;
    OC_FOR_EACH_SPAN (batch, span)
        counting->counts[span->vertex] +=
            counting->among ? counting->intersector->count_in_bits(span->neighbors, span->count,
                                                                   OC_NO_VERTEX, counting->among)
                            : span->count;
    return OC_OK;
}

oc_status oc_source_count(oc_edges *edges, oc_vertices set, oc_direction direction,
                          const uint64_t *among, uint32_t *counts)
{
    oc_vertex members[1024];
    oc_vertices rest = set;
    for (uint32_t taken; (taken = oc_vertices_take(&rest, members, OC_LENGTH(members)));)
        for (uint32_t i = 0; i < taken; i++)
            counts[members[i]] = 0;

    struct counting counting = {oc_intersector_for(edges->context->isa), among, counts};
    const oc_request request = {
        .direction = direction, .visit = count_neighbors, .state = &counting};
    return oc_fetch_edges(edges, set, &request);
}

struct folding {
    oc_reduction reduction;
    double *results;
    oc_subset *reached;
};

static double value_at(const oc_reduction *reduction, const oc_batch *batch, const oc_span *span,
                       uint32_t index)
{
    const oc_vertex *neighbor = &span->neighbors[index];
    return reduction->value(reduction->state, span->vertex, *neighbor,
                            oc_weight_at(batch, neighbor));
}

static double combine(oc_monoid monoid, double a, double b)
{
    if (monoid == OC_MONOID_SUM)
        return a + b;
    return monoid == OC_MONOID_MIN ? fmin(a, b) : fmax(a, b);
}

static void fold_into(oc_monoid monoid, double *place, double value)
{
    if (monoid == OC_MONOID_SUM)
        oc_add_double(place, value);
    else if (monoid == OC_MONOID_MIN)
        oc_write_min(place, value);
    else
        oc_write_max(place, value);
}

static oc_status fold_at_sources(void *state, const oc_batch *batch)
{
    const struct folding *folding = state;
    const oc_reduction *reduction = &folding->reduction;
    OC_FOR_EACH_SPAN (batch, span) {
        double value = value_at(reduction, batch, span, 0);
        for (uint32_t i = 1; i < span->count; i++)
            value = combine(reduction->monoid, value, value_at(reduction, batch, span, i));
        fold_into(reduction->monoid, &folding->results[span->vertex], value);
    }
    return OC_OK;
}

static oc_status fold_at_neighbors(void *state, const oc_batch *batch)
{
    const struct folding *folding = state;
    const oc_reduction *reduction = &folding->reduction;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; i < span->count; i++)
            fold_into(reduction->monoid, &folding->results[span->neighbors[i]],
                      value_at(reduction, batch, span, i));
    if (folding->reached)
        oc_subset_add_all(folding->reached, batch->neighbors, batch->edge_count);
    return OC_OK;
}

static oc_status reduce(oc_edges *edges, oc_vertices set, const oc_reduction *reduction,
                        struct folding folding, oc_status (*visit)(void *, const oc_batch *))
{
    folding.reduction = *reduction;
    const oc_request request = {.direction = reduction->direction,
                                .weights = reduction->weights,
                                .split = true,
                                .visit = visit,
                                .state = &folding};
    return oc_fetch_edges(edges, set, &request);
}

oc_status oc_source_reduce(oc_edges *edges, oc_vertices set, const oc_reduction *reduction,
                           double *results)
{
    return reduce(edges, set, reduction, (struct folding){.results = results}, fold_at_sources);
}

oc_status oc_neighbor_reduce(oc_edges *edges, oc_vertices set, const oc_reduction *reduction,
                             double *results, oc_subset *reached)
{
    const struct folding folding = {.results = results, .reached = reached};
    return reduce(edges, set, reduction, folding, fold_at_neighbors);
}
