#include "degrees.h"

#define DEGREES_AT_ONCE 4096

struct rounding {
    oc_edges *edges;
    uint8_t *rounded;
};

static oc_status round_range(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct rounding *rounding = state;
    uint32_t degrees[DEGREES_AT_ONCE];
    (void)worker;
    OC_TRY(oc_fetch_degrees(rounding->edges, oc_vertex_range((oc_vertex)first, (oc_vertex)end),
                            OC_BOTH, degrees));
    for (uint64_t v = first; v < end; v++)
        rounding->rounded[v] = oc_round_degree(degrees[v - first]);
    return OC_OK;
}

oc_status oc_round_degrees(oc_run *run, uint8_t **rounded)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    OC_TRY(OC_NEW(run, rounded, linked));
    return oc_for_ranges(run, linked, DEGREES_AT_ONCE, round_range,
                         &(struct rounding){oc_run_edges(run), *rounded});
}
