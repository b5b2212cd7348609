/* Bounds for `need`, from the stored graph's shape alone. */
#ifndef OC_ALGORITHMS_BOUNDS_H
#define OC_ALGORITHMS_BOUNDS_H

#include <math.h>
#include <outcrop/run.h>

#include "psam/room.h"

/* The length of all lists, and of the longest, once out-lists and in-lists are put together. */
static inline uint64_t oc_both_ways_arcs(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    return shape->arcs << shape->directed;
}

static inline uint64_t oc_both_ways_degree(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    return (uint64_t)shape->max_degree << shape->directed;
}

/* How many neighbours of a vertex can have at least 1 / `share` of its degree. If there are k, the
 * degree is at least k, and their lists hold k * k / share arcs. */
static inline uint32_t oc_most_heavy_neighbors(const oc_run *run, unsigned share)
{
    const double by_arcs = sqrt((double)share * (double)oc_both_ways_arcs(run));
    return (uint32_t)oc_min(oc_both_ways_degree(run), (uint64_t)by_arcs + 1);
}

#endif
