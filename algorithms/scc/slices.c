/* Strong components in a few bits a vertex.
 *
 * The shortcuts of shortcuts.c go first. If they fail, a depth-first search settles the rest in
 * O(n + m/B) reads.
 */
#include "../common/forest_labels.h"
#include "../common/need.h"
#include "../common/sweep.h"
#include "open.h"
#include "scc.h"

/* Of a larger budget, tiles take one part in this many. The cache does more with the rest. */
#define WORKSPACE_SHARE 3

/* The memberships are written once, in order, and gain little from more. */
#define MEMBERSHIP_BYTES ((uint64_t)1 << 20)

/* ---- Memory ---- */

/* The steps take turns at this, and so does a slice of the forest. */
static oc_need workspace_need(const oc_run *run)
{
    const oc_need shortcuts = oc_shortcuts_need(run);
    const uint64_t search = oc_settle_depth_first_need(run);
    return (oc_need){oc_max(shortcuts.least, search), oc_max(shortcuts.useful, search)};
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

oc_status oc_save_open(const struct oc_open *open)
{
    oc_saved parts[SAVED_PARTS];
    list_saved(open, parts);
    return open->component ? OC_OK : oc_save(open->run, parts, SAVED_PARTS, open->count == 0);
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

static oc_status split(struct oc_open *open, uint64_t workspace)
{
    oc_report_method(open->run, "pivots and tiles");
    OC_TRY(oc_take_shortcuts(open, workspace));
    if (open->count == 0)
        return OC_OK;
    oc_report_method(open->run, "pivots, tiles and depth-first search");
    OC_TRY(oc_settle_depth_first(open));
    return oc_save_open(open);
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
