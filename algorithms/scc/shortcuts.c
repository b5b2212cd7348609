/* Two shortcuts take turns for as long as they settle a fair share of the open vertices: searches
 * from a pivot find a large component, and a pass by tiles finds the small ones. */
#include "open.h"

/* What pivots may spend on each vertex that they settle, in lists read in passing. The depth-first
 * search takes about that long for a vertex, if its blocks are mostly cached. */
#define WORTH_OF_VERTEX 32

/* Without locality that search waits for the disk at every vertex, which takes as long as hundreds
 * of passes. So a pass is repeated if it trims one open vertex in this many. */
#define LAYER_SHARE 64

/* For the same reason, a few unlucky pivots must not leave it a giant component. */
#define LAST_CHANCE_PASSES 3

/* Progress is to settle one open vertex in this many. */
#define LARGE_SHARE 4

/* Of one turn of the shortcuts. */
struct findings {
    bool progressed, local;
};

static bool has_shrunk(const struct oc_open *open, uint32_t before, uint32_t share)
{
    return before - open->count > before / share + 1;
}

/* Tries pivots until one finds a large component, or they have wasted about so many `passes`. */
static oc_status try_pivots(struct oc_open *open, uint64_t passes, struct findings *findings)
{
    for (uint64_t credit = passes * open->count; credit > 0 && !findings->progressed;) {
        const uint32_t before = open->count;
        uint64_t cost;
        OC_TRY(oc_settle_pivot(open, &cost));
        OC_TRY(oc_save_open(open));
        const uint64_t gain = WORTH_OF_VERTEX * (uint64_t)(before - open->count);
        credit = oc_min(oc_excess(credit + gain, cost), passes * open->count);
        findings->progressed = has_shrunk(open, before, LARGE_SHARE);
    }
    return OC_OK;
}

/* With locality one pass sees nearly all that tiles can. Without, each trims a further layer. */
static oc_status try_tiles(struct oc_open *open, uint64_t workspace, struct findings *findings)
{
    const uint32_t at_first = open->count;
    for (bool again = true; again && open->count > 0;) {
        const uint32_t before = open->count;
        OC_TRY(oc_settle_tiles(open, workspace, &findings->local));
        OC_TRY(oc_save_open(open));
        again = !findings->local && has_shrunk(open, before, LAYER_SHARE);
    }
    findings->progressed |= has_shrunk(open, at_first, LARGE_SHARE);
    return OC_OK;
}

oc_status oc_take_shortcuts(struct oc_open *open, uint64_t workspace)
{
    for (struct findings findings = {.progressed = true}; findings.progressed;) {
        findings.progressed = false;
        OC_TRY(try_pivots(open, 1, &findings));
        OC_TRY(try_tiles(open, workspace, &findings));
        OC_TRY(try_pivots(open, findings.local ? 0 : LAST_CHANCE_PASSES, &findings));
    }
    return OC_OK;
}

oc_need oc_shortcuts_need(const oc_run *run)
{
    const oc_need tiles = oc_settle_tiles_need(run);
    const uint64_t pivots = oc_settle_pivot_need(run);
    return (oc_need){oc_max(tiles.least, pivots), oc_max(tiles.useful, pivots)};
}
