#include "orientation.h"

#include "need.h"

/* Lists this short are cheap in any order. */
#define SHORT_LIST 256

/* The stored order serves while no degree is more than this times one that came before. */
#define MOST_RISE 4

uint32_t oc_most_heads(const oc_run *run)
{
    return oc_min(oc_both_ways_degree(run), (uint64_t)oc_most_heavy_neighbors(run, 1) + SHORT_LIST);
}

static bool stored_order_serves(const oc_run *run, const uint32_t *degrees)
{
    const uint32_t linked = oc_run_shape(run)->linked, most_heads = oc_most_heads(run);
    uint64_t least = UINT32_MAX;
    for (oc_vertex v = 0; v < linked; v++) {
        if (degrees[v] > MOST_RISE * least + SHORT_LIST || oc_min(degrees[v], v) > most_heads)
            return false;
        least = oc_min(least, degrees[v]);
    }
    return true;
}

oc_status oc_orient(oc_run *run, struct oc_orientation *orientation)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    uint32_t *degrees;
    orientation->degrees = NULL;
    if (oc_both_ways_degree(run) <= SHORT_LIST)
        return OC_OK;
    OC_TRY(OC_NEW(run, &degrees, linked));
    OC_TRY(oc_fetch_degrees(oc_run_edges(run), oc_vertex_range(0, linked), OC_BOTH, degrees));
    if (stored_order_serves(run, degrees))
        oc_run_free(run, degrees);
    else
        orientation->degrees = degrees;
    return OC_OK;
}
