#include "orientation.h"

#include "degrees.h"
#include "need.h"

/* Lists this short are cheap in any order. */
#define SHORT_LIST 256

/* The stored order serves while no degree is more than this times one that came before. */
#define MOST_RISE 4

uint32_t oc_most_heads(const oc_run *run)
{
    return oc_min(oc_both_ways_degree(run), (uint64_t)oc_most_heavy_neighbors(run, 2) + SHORT_LIST);
}

static bool stored_order_serves(const oc_run *run, const uint8_t *degrees)
{
    const uint32_t linked = oc_run_shape(run)->linked, most_heads = oc_most_heads(run);
    uint64_t least = UINT32_MAX;
    for (oc_vertex v = 0; v < linked; v++) {
        if (v > most_heads + 1ULL && degrees[v] == degrees[v - 1])
            continue;
        const uint64_t degree = oc_degree_bound(degrees[v]);
        if (degree > MOST_RISE * least + SHORT_LIST || oc_min(degree, v) > most_heads)
            return false;
        least = oc_min(least, degree);
    }
    return true;
}

oc_status oc_orient(oc_run *run, struct oc_orientation *orientation)
{
    orientation->degrees = NULL;
    if (oc_both_ways_degree(run) <= SHORT_LIST)
        return OC_OK;
    OC_TRY(oc_round_degrees(run, &orientation->degrees));
    if (stored_order_serves(run, orientation->degrees)) {
        oc_run_free(run, orientation->degrees);
        orientation->degrees = NULL;
    }
    return OC_OK;
}
