/* Strong components in a few bits a vertex.
 *
 * Two shortcuts take turns for as long as they settle a fair share of the open vertices: searches
 * from a pivot find a large component, and a pass by tiles finds the small ones. If both fail, a
 * depth-first search settles the rest in O(n + m/B) reads.
 */
#include "slices.h"

#include "../common/forest_labels.h"
#include "../common/need.h"
#include "../common/sweep.h"
#include "scc.h"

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

/* Of a larger budget, tiles take one part in this many. The cache does more with the rest. */
#define WORKSPACE_SHARE 3

/* The memberships are written once, in order, and gain little from more. */
#define MEMBERSHIP_BYTES ((uint64_t)1 << 20)

/* ---- Memory ---- */

/* The steps take turns at this, and so does a slice of the forest. */
static oc_need workspace_need(const oc_run *run)
{
    const oc_need tiles = oc_settle_tiles_need(run);
    const uint64_t others = oc_max(oc_settle_pivot_need(run), oc_settle_depth_first_need(run));
    return (oc_need){oc_max(tiles.least, others), oc_max(tiles.useful, others)};
}

static oc_bins_plan memberships_plan(const oc_run *run)
{
    const uint64_t bytes = workspace_need(run).least;
    return (oc_bins_plan){.size = sizeof(oc_bins_plan),
                          .record_bytes = sizeof(struct oc_membership),
                          .width = oc_slice_width(run, bytes, sizeof(oc_vertex)),
                          .expected_records = oc_run_shape(run)->linked,
                          .most_memory = MEMBERSHIP_BYTES};
}

static uint64_t lasting_bytes(const oc_run *run)
{
    const oc_bins_plan plan = memberships_plan(run);
    return oc_bits_bytes(run) + oc_max(oc_bins_bytes(run, &plan), plan.most_memory);
}

oc_need oc_scc_by_slices_need(const oc_run *run)
{
    if (oc_given(run, "paper"))
        return (oc_need){UINT64_MAX, 0};
    if (!oc_run_shape(run)->directed)
        return oc_components_by_slices_need(run);
    const uint64_t forest = oc_array_bytes(run, sizeof(oc_vertex));
    const oc_need splitting = oc_need_with(lasting_bytes(run), workspace_need(run));
    return (oc_need){forest + oc_max(splitting.least, oc_label_forest_need(run)),
                     forest + oc_table_bytes(run) + OC_LEAST_CACHE_BYTES + splitting.useful};
}

static uint64_t claim_workspace(oc_run *run, uint64_t room)
{
    const oc_need need = workspace_need(run);
    const uint64_t spare = oc_excess(room, lasting_bytes(run));
    const uint64_t bytes =
        oc_max(need.least, oc_min(spare, oc_max(need.useful, spare / WORKSPACE_SHARE)));
    oc_run_make_room(run, lasting_bytes(run) + bytes);
    return bytes;
}

/* ---- Splitting ---- */

#define SAVED_PARTS 2

static void list_saved(const struct oc_open *open, oc_saved parts[SAVED_PARTS])
{
    parts[0] = (oc_saved){.bytes = open->bits, .size = oc_bits_bytes(open->run)};
    parts[1] = (oc_saved){.bins = open->memberships};
}

static oc_status save(const struct oc_open *open)
{
    oc_saved parts[SAVED_PARTS];
    list_saved(open, parts);
    return oc_save(open->run, parts, SAVED_PARTS, open->count == 0);
}

static oc_status start(struct oc_open *open)
{
    oc_run *run = open->run;
    const oc_bins_plan plan = memberships_plan(run);
    oc_saved parts[SAVED_PARTS];
    bool resumed;
    OC_TRY(oc_new_bits(run, &open->bits, open->linked));
    OC_TRY(oc_bins_create(run, &plan, &open->memberships));
    list_saved(open, parts);
    OC_TRY(oc_resume(run, 0, parts, SAVED_PARTS, &resumed));
    for (uint32_t word = 0; word < oc_bit_words(open->linked); word++)
        open->count += oc_bit_count(open->bits[word]);
    return OC_OK;
}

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
        OC_TRY(save(open));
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
        OC_TRY(save(open));
        again = !findings->local && has_shrunk(open, before, LAYER_SHARE);
    }
    findings->progressed |= has_shrunk(open, at_first, LARGE_SHARE);
    return OC_OK;
}

static oc_status split(struct oc_open *open, uint64_t workspace)
{
    oc_report_method(open->run, "pivots and tiles");
    for (struct findings findings = {.progressed = true}; findings.progressed;) {
        findings.progressed = false;
        OC_TRY(try_pivots(open, 1, &findings));
        OC_TRY(try_tiles(open, workspace, &findings));
        OC_TRY(try_pivots(open, findings.local ? 0 : LAST_CHANCE_PASSES, &findings));
    }
    if (open->count == 0)
        return OC_OK;
    oc_report_method(open->run, "pivots, tiles and depth-first search");
    OC_TRY(oc_settle_depth_first(open));
    return save(open);
}

/* ---- The answer ---- */

struct planting {
    oc_vertex first, *parents;
};

static oc_status hang_from_leaders(void *state, const void *records, uint32_t count,
                                   unsigned worker)
{
    const struct planting *planting = state;
    const struct oc_membership *memberships = records;
    (void)worker;
    for (uint32_t i = 0; i < count; i++)
        planting->parents[memberships[i].vertex - planting->first] = memberships[i].leader;
    return OC_OK;
}

static oc_status plant_forest(oc_run *run, oc_bins *memberships, oc_array *forest)
{
    const uint32_t width = memberships_plan(run).width, slices = oc_slice_count(run, width);
    struct planting planting;
    OC_TRY(OC_NEW(run, &planting.parents, oc_slice_length(width)));
    OC_TRY(oc_bins_flush(memberships));
    for (uint32_t slice = 0; slice < slices; slice++) {
        const oc_vertices range = oc_slice_at(run, width, slice);
        planting.first = range.first;
        for (oc_vertex v = range.first; v < range.end; v++)
            planting.parents[v - range.first] = v;
        OC_TRY(oc_bins_take(memberships, 0, slice, false, hang_from_leaders, &planting));
        OC_TRY(oc_array_write(forest, range, planting.parents));
        OC_TRY(oc_run_progress(run, slice, slices));
    }
    oc_run_free(run, planting.parents);
    return OC_OK;
}

oc_status oc_scc_by_slices(oc_run *run)
{
    if (!oc_run_shape(run)->directed)
        return oc_components_by_slices(run);
    const uint64_t room = oc_excess(oc_slices_room(run), oc_array_bytes(run, sizeof(oc_vertex)));
    struct oc_open open = {run, oc_run_edges(run), .linked = oc_run_shape(run)->linked};
    oc_array *forest;
    const uint64_t workspace = claim_workspace(run, room);
    OC_TRY(start(&open));
    OC_TRY(split(&open, workspace));

    OC_TRY(oc_array_create(run, sizeof(oc_vertex), NULL, 0, &forest));
    OC_TRY(plant_forest(run, open.memberships, forest));
    oc_bins_free(open.memberships);
    oc_run_free(run, open.bits);
    return oc_answer_forest(run, forest, oc_max(room, oc_label_forest_need(run)));
}
