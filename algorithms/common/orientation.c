#include "orientation.h"

#include "need.h"

/* Lists this short are cheap in any order. */
#define SHORT_LIST 256

/* The stored order serves while no degree is more than this times one that came before. */
#define MOST_RISE 4

#define DEGREES_AT_ONCE 4096

uint32_t oc_most_heads(const oc_run *run)
{
    return oc_min(oc_both_ways_degree(run), (uint64_t)oc_most_heavy_neighbors(run, 2) + SHORT_LIST);
}

/* A floating-point number of one byte, with three bits after the leading one. */
static uint8_t rounded(uint32_t degree)
{
    const unsigned dropped = oc_bit_width(degree >> 4);
    return (uint8_t)(8 * dropped + (degree >> dropped));
}

/* The least degree that is rounded to this. */
static uint64_t least_for(unsigned byte)
{
    return byte < 16 ? byte : (uint64_t)(8 + byte % 8) << (byte / 8 - 1);
}

static bool stored_order_serves(const oc_run *run, const uint8_t *degrees)
{
    const uint32_t linked = oc_run_shape(run)->linked, most_heads = oc_most_heads(run);
    uint64_t least = UINT32_MAX;
    for (oc_vertex v = 0; v < linked; v++) {
        if (v > most_heads + 1ULL && degrees[v] == degrees[v - 1])
            continue;
        const uint64_t degree = least_for(degrees[v] + 1U) - 1;
        if (degree > MOST_RISE * least + SHORT_LIST || oc_min(degree, v) > most_heads)
            return false;
        least = oc_min(least, degree);
    }
    return true;
}

struct rounding {
    oc_edges *edges;
    uint8_t *degrees;
};

static oc_status round_degrees(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct rounding *rounding = state;
    uint32_t degrees[DEGREES_AT_ONCE];
    (void)worker;
    OC_TRY(oc_fetch_degrees(rounding->edges, oc_vertex_range((oc_vertex)first, (oc_vertex)end),
                            OC_BOTH, degrees));
    for (uint64_t v = first; v < end; v++)
        rounding->degrees[v] = rounded(degrees[v - first]);
    return OC_OK;
}

oc_status oc_orient(oc_run *run, struct oc_orientation *orientation)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    struct rounding rounding = {.edges = oc_run_edges(run)};
    orientation->degrees = NULL;
    if (oc_both_ways_degree(run) <= SHORT_LIST)
        return OC_OK;
    OC_TRY(OC_NEW(run, &rounding.degrees, linked));
    OC_TRY(oc_for_ranges(run, linked, DEGREES_AT_ONCE, round_degrees, &rounding));
    if (stored_order_serves(run, rounding.degrees))
        oc_run_free(run, rounding.degrees);
    else
        orientation->degrees = rounding.degrees;
    return OC_OK;
}
