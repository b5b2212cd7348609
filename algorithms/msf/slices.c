/* The same forest by contraction, a slice at a time (after Dementiev, Sanders, Schultes and Sibeyn,
 * 2004).
 *
 * Slices go from last to first. An edge belongs to the slice of its higher end, so a slice has all
 * that is left at its vertices, and takes those edges in Kruskal's order. A set that lies within
 * the slice takes its next edge, and if that leads to a lower vertex, is contracted into it. An
 * edge between two such sets now joins two lower vertices, and goes to the bin of the higher.
 *
 * Sorting is the cost, so tile.c and giant.c first rule out what they can.
 */
#include "../common/need.h"
#include "msf.h"
#include "tile.h"

/* What is left beyond the least goes in these parts to the tiles and to the bins. The sets then get
 * up to half of the rest, and the sorter what remains. */
#define TILES_SHARE 6
#define BINS_SHARE 16

/* Tiles outside these bounds are slower: they decide too little, or they outgrow the cache. */
#define SMALL_TILE 4096
#define LARGE_TILE 65536

/* Below this, a worker's sorted runs are too short for a disk. */
#define LEAST_PILE_BYTES ((uint64_t)512 << 10)

/* Each slice may hand an edge on once more, so their number is bounded. */
#define MOST_SLICES 32

/* Workers share a slice in ranges: this many for each, unless that would cut small tiles short. */
#define RANGES_PER_WORKER 8

#define FORWARDED_AT_ONCE 256

/* As it waits in a bin. */
struct forwarded_edge {
    oc_vertex high, low;
    uint64_t key, ends;
};

struct contraction {
    oc_run *run;
    struct oc_msf_slice slice;
    uint32_t width;
    uint64_t sorter_bytes;
    oc_bins *bins;
    oc_edges *edges;
    struct oc_tile **tiles; /* by worker */
    uint64_t forwarded;     /* by the slice under way */
};

/* ---- One slice ---- */

static oc_status sift_own_edges(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct contraction *contraction = state;
    const oc_vertex start = contraction->slice.first,
                    linked = oc_run_shape(contraction->run)->linked;
    OC_TRY(oc_sift_range(contraction->tiles[worker], contraction->edges,
                         oc_vertex_range(start + (oc_vertex)first, start + (oc_vertex)end)));
    return oc_run_progress(contraction->run, linked - contraction->slice.end, linked);
}

static oc_status sort_forwarded(void *state, const void *records, uint32_t count, unsigned worker)
{
    const struct oc_msf_slice *slice = state;
    for (const struct forwarded_edge *edge = records, *end = edge + count; edge < end; edge++) {
        const struct oc_ordered_edge ordered = {edge->key, edge->ends,
                                                oc_ends_of(edge->low, edge->high)};
        OC_TRY(oc_sorter_add(slice->edges, worker, &ordered, 1));
    }
    return OC_OK;
}

/* At most FORWARDED_AT_ONCE. */
static oc_status contract_edges(struct contraction *contraction,
                                const struct oc_ordered_edge *edges, size_t count)
{
    const struct oc_msf_slice *slice = &contraction->slice;
    const oc_vertex first = slice->first;
    struct forwarded_edge forwarded[FORWARDED_AT_ONCE];
    size_t forwarded_count = 0;
    for (const struct oc_ordered_edge *edge = edges; edge < edges + count; edge++) {
        const oc_vertex one =
            oc_root_in(slice->parents, first, (oc_vertex)(edge->contracted >> 32));
        const oc_vertex other = oc_root_in(slice->parents, first, (oc_vertex)edge->contracted);
        const oc_vertex high = (oc_vertex)oc_max(one, other), low = (oc_vertex)oc_min(one, other);
        if (high == low)
            continue;
        if (high < first) {
            forwarded[forwarded_count++] =
                (struct forwarded_edge){high, low, edge->key, edge->ends};
            continue;
        }
        slice->parents[high - first] = low;
        OC_TRY(oc_take_edge(&slice->taken, 0, (oc_vertex)(edge->ends >> 32), (oc_vertex)edge->ends,
                            oc_double_of_key(edge->key)));
    }
    contraction->forwarded += forwarded_count;
    return oc_bins_add(contraction->bins, 0, forwarded, forwarded_count);
}

static oc_status contract_in_order(struct contraction *contraction)
{
    const oc_vertex linked = oc_run_shape(contraction->run)->linked;
    OC_TRY(oc_sorter_rewind(contraction->slice.edges));
    for (size_t count = 1; count > 0;) {
        const uint64_t *records;
        OC_TRY(oc_sorter_next(contraction->slice.edges, &records, &count));
        for (size_t done = 0; done < count; done += FORWARDED_AT_ONCE)
            OC_TRY(contract_edges(contraction, (const struct oc_ordered_edge *)records + done,
                                  oc_min(count - done, FORWARDED_AT_ONCE)));
        OC_TRY(oc_run_progress(contraction->run, linked - contraction->slice.end, linked));
    }
    return OC_OK;
}

/* The one before `slice.first`, which need not start a slice if the run was resumed. */
static oc_status contract_next_slice(struct contraction *contraction)
{
    oc_run *run = contraction->run;
    struct oc_msf_slice *slice = &contraction->slice;
    const uint32_t width = contraction->width, number = (slice->first - 1) / width;
    const uint64_t grain = oc_max(width / (RANGES_PER_WORKER * oc_threads(run)),
                                  oc_min(oc_divide_up(width, 2), SMALL_TILE));
    slice->end = slice->first;
    slice->first = number * width;
    contraction->forwarded = 0;
    for (oc_vertex v = slice->first; v < slice->end; v++)
        slice->parents[v - slice->first] = v;

    OC_TRY(oc_run_sorter(run, sizeof(struct oc_ordered_edge) / sizeof(uint64_t), oc_threads(run),
                         contraction->sorter_bytes, &slice->edges));
    OC_TRY(oc_for_ranges(run, slice->end - slice->first, grain, sift_own_edges, contraction));
    OC_TRY(oc_bins_drain(contraction->bins, number, sort_forwarded, slice));
    OC_TRY(contract_in_order(contraction));
    oc_run_free_sorter(run, slice->edges);
    return OC_OK;
}

/* ---- Memory ---- */

static uint64_t least_set_bytes(const oc_run *run)
{
    const uint64_t grains =
        oc_divide_up(oc_vertex_count(run), (uint64_t)MOST_SLICES * OC_SLICE_GRAIN);
    return sizeof(oc_vertex) * OC_SLICE_GRAIN * oc_max(grains, 1);
}

static oc_bins_plan plan_bins(const oc_run *run, uint64_t set_bytes)
{
    return (oc_bins_plan){.size = sizeof(oc_bins_plan),
                          .record_bytes = sizeof(struct forwarded_edge),
                          .width = oc_slice_width(run, set_bytes, sizeof(oc_vertex)),
                          .shared = true,
                          .expected_records = oc_both_ways_arcs(run) / 2};
}

/* What lasts from the first step to the last. */
static uint64_t lasting_bytes(const oc_run *run)
{
    return oc_taken_bytes(run) + sizeof(void *) * oc_threads(run);
}

static uint64_t least_sweeping_bytes(const oc_run *run)
{
    const oc_bins_plan plan = plan_bins(run, least_set_bytes(run));
    return oc_giant_bytes(run) + least_set_bytes(run) + oc_bins_bytes(run, &plan) +
           oc_per_worker_bytes(run, oc_tile_bytes(SMALL_TILE)) + oc_threads(run) * LEAST_PILE_BYTES;
}

oc_need oc_msf_by_slices_need(const oc_run *run)
{
    const uint64_t least = lasting_bytes(run) + oc_table_bytes(run) +
                           oc_max(least_sweeping_bytes(run), oc_finding_giant_bytes(run));
    /* A sorter takes about three times the size of what it holds. */
    const uint64_t ample = 2 * sizeof(oc_vertex) * oc_vertex_count(run) +
                           3 * sizeof(struct oc_ordered_edge) * oc_both_ways_arcs(run) / 2;
    return (oc_need){least, least + ample};
}

static uint32_t tile_capacity(const oc_run *run, uint64_t spare, uint32_t width)
{
    const uint64_t more = spare / oc_threads(run) / oc_tile_bytes(SMALL_TILE) * SMALL_TILE;
    const uint64_t capacity = oc_min(SMALL_TILE + more, LARGE_TILE);
    return (uint32_t)(oc_given(run, "interval") ? oc_clamp(width, OC_LEAST_TILE, capacity)
                                                : capacity);
}

static oc_status divide_room(struct contraction *contraction, uint64_t room)
{
    oc_run *run = contraction->run;
    const uint64_t spare = oc_excess(room, least_sweeping_bytes(run));
    const uint64_t for_sets = (spare - spare / TILES_SHARE - spare / BINS_SHARE) / 2;
    oc_bins_plan plan = plan_bins(run, least_set_bytes(run) + for_sets);
    const uint32_t capacity = tile_capacity(run, spare / TILES_SHARE, plan.width);
    plan.most_memory = oc_bins_bytes(run, &plan) + spare / BINS_SHARE;
    const uint64_t given = oc_giant_bytes(run) + sizeof(oc_vertex) * plan.width + plan.most_memory +
                           oc_per_worker_bytes(run, oc_tile_bytes(capacity));
    contraction->width = plan.width;
    contraction->sorter_bytes = oc_max(oc_excess(room, given), oc_threads(run) * LEAST_PILE_BYTES);
    OC_TRY(OC_NEW(run, &contraction->slice.parents, plan.width));
    OC_TRY(oc_run_allocate(run, &contraction->tiles, oc_threads(run), sizeof(void *)));
    for (unsigned i = 0; i < oc_threads(run); i++)
        OC_TRY(oc_tile_create(run, &contraction->slice, capacity, i, &contraction->tiles[i]));
    return oc_bins_create(run, &plan, &contraction->bins);
}

/* ---- The slices in turn ---- */

static oc_status sweep(struct contraction *contraction)
{
    oc_run *run = contraction->run;
    struct oc_msf_slice *slice = &contraction->slice;
    const oc_saved parts[] = {
        {.bytes = &slice->first, .size = sizeof slice->first},
        {.bytes = slice->taken.subtotals[0], .size = sizeof(struct oc_subtotal)},
        {.bins = contraction->bins},
        {.rows = true}};
    const unsigned part_count = sizeof parts / sizeof *parts;
    bool resumed;
    OC_TRY(oc_resume(run, 1, parts + 1, part_count - 1, &resumed));
    while (slice->first > 0) {
        OC_TRY(contract_next_slice(contraction));
        oc_total_taken(&slice->taken);
        OC_TRY(oc_save(run, parts, part_count, slice->first == 0));
        OC_TRY(oc_end_round(run, slice->end - slice->first, contraction->forwarded));
    }
    return oc_report_taken(&slice->taken);
}

oc_status oc_msf_by_slices(oc_run *run)
{
    const uint64_t room = oc_excess(oc_slices_room(run), lasting_bytes(run));
    struct contraction contraction = {.run = run, .slice.first = oc_run_shape(run)->linked};
    struct oc_msf_slice *slice = &contraction.slice;
    bool resumed;
    oc_report_method(run, "contraction");
    OC_TRY(oc_taken_create(run, &slice->taken));
    OC_TRY(oc_run_undirected(run, &contraction.edges));
    OC_TRY(oc_resume(run, 0, &(oc_saved){.bytes = &slice->first, .size = sizeof slice->first}, 1,
                     &resumed));
    /* Edges that are shorter than the narrowest slice mostly fall within a tile. */
    const uint32_t reach = oc_slice_width(run, 0, sizeof(oc_vertex));
    if (slice->first > 0)
        OC_TRY(oc_find_giant(run, contraction.edges, room, reach, &slice->giant));
    OC_TRY(divide_room(&contraction, room));
    return sweep(&contraction);
}
