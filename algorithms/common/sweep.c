/* Sibeyn's node reduction (2004), with a slice in place of a node.
 *
 * An edge belongs to the slice of its higher end, and slices take their turns from the last to the
 * first. A slice's edges go through a union-find in which a set may also hang from a vertex of a
 * lower slice, and is then contracted into that vertex. An edge whose ends have both left the slice
 * in this way is forwarded to the bin of the higher. The first slice is a plain union-find.
 *
 * With several slices, a flood comes first. What it reaches is one vertex below all others, and its
 * lists are not read.
 *
 * Each list is read once after the flood. With k slices an edge is forwarded fewer than k times,
 * O(log k) times if ids are random, and mostly never if the graph has locality.
 */
#include "sweep.h"

#include "forest_labels.h"
#include "need.h"
#include "specialized.h"

#define BINS_SHARE 5     /* of the room */
#define RESIDENT_SHARE 8 /* of the room, for the forest */
#define RECENT_EDGES 4096

struct edge {
    oc_vertex high, low;
    oc_vertex ends[2]; /* as stored; they travel only if rows are written */
};

struct worker {
    uint64_t joins;
    uint64_t recent[RECENT_EDGES]; /* that it has forwarded */
};

struct progress {
    uint64_t joins;
    uint64_t end; /* the vertices from this one on have had their turn */
};

struct sweep {
    oc_run *run;
    struct oc_joining joining;
    uint64_t *dry; /* the vertices that the flood did not reach */
    oc_bins *bins;
    struct worker **workers;
    oc_vertex first, count; /* the slice */
    oc_vertex *parents;     /* by place in it */
};

static size_t edge_bytes(const struct oc_joining *joining)
{
    return joining->write_rows ? sizeof(struct edge) : offsetof(struct edge, ends);
}

/* As oc_find, but it stops at the first vertex outside the slice. */
static inline oc_vertex find(const struct sweep *sweep, oc_vertex v)
{
    while (v - sweep->first < sweep->count) {
        oc_vertex *parent = &sweep->parents[v - sweep->first];
        const oc_vertex above = oc_load(parent);
        if (above - sweep->first >= sweep->count)
            return above;
        v = oc_load(&sweep->parents[above - sweep->first]);
        if (v == above)
            break;
        oc_put(parent, v);
    }
    return v;
}

static oc_status forward(const struct sweep *sweep, struct edge edge, unsigned worker)
{
    const uint64_t pair = (uint64_t)edge.high << 32 | edge.low;
    uint64_t *recent = &sweep->workers[worker]->recent[oc_hash(pair) % RECENT_EDGES];
    if (*recent == pair)
        return OC_OK;
    *recent = pair;
    return oc_bins_add(sweep->bins, worker, &edge, 1);
}

SPECIALIZED oc_status join(const struct sweep *sweep, struct edge edge, unsigned worker)
{
    do {
        const oc_vertex u = find(sweep, edge.high), v = find(sweep, edge.low);
        if (u == v)
            return OC_OK;
        const bool is_higher = u + 1 > v + 1; /* which puts the ground lowest */
        edge.high = is_higher ? u : v;
        edge.low = is_higher ? v : u;
        if (edge.high < sweep->first)
            return forward(sweep, edge, worker);
    } while (!oc_replace(&sweep->parents[edge.high - sweep->first], edge.high, edge.low));
    sweep->workers[worker]->joins++;
    return sweep->joining.write_rows
               ? oc_answer_row(sweep->run, worker, (oc_cell[]){{edge.ends[0]}, {edge.ends[1]}})
               : OC_OK;
}

/* Vertices that have ever had one parent are in one set, which settles most edges. */
static inline bool are_siblings(const struct sweep *sweep, oc_vertex v, oc_vertex u)
{
    return u - sweep->first < sweep->count &&
           oc_load(&sweep->parents[u - sweep->first]) == oc_load(&sweep->parents[v - sweep->first]);
}

static oc_status join_lists(void *state, const oc_batch *batch)
{
    const struct sweep sweep = *(const struct sweep *)state;
    const oc_vertex *to = batch->neighbors;
    oc_vertex from[OC_BATCH_EDGES + OC_BATCH_SLACK];
    uint32_t downward[OC_BATCH_EDGES], count = 0;
    oc_spread_vertices(batch, from);
    for (uint32_t i = 0; i < batch->edge_count; i++)
        OC_APPEND_IF(downward, count, i, (to[i] < from[i]) | !oc_has_bit(sweep.dry, to[i]));
    for (const uint32_t *edge = downward; edge < downward + count; edge++) {
        const oc_vertex v = from[*edge], u = to[*edge];
        if (!are_siblings(&sweep, v, u) && oc_edge_joins(&sweep.joining, batch, to + *edge))
            OC_TRY(join(&sweep, (struct edge){v, oc_has_bit(sweep.dry, u) ? u : OC_GROUND, {v, u}},
                        batch->worker));
    }
    return OC_OK;
}

static oc_status join_forwarded(void *state, const void *records, uint32_t count, unsigned worker)
{
    const struct sweep sweep = *(const struct sweep *)state;
    const size_t words = edge_bytes(&sweep.joining) / sizeof(oc_vertex);
    for (const oc_vertex *at = records, *end = at + count * words; at < end; at += words)
        OC_TRY(join(&sweep, (struct edge){at[0], at[1], {at[words - 2], at[words - 1]}}, worker));
    return OC_OK;
}

static oc_status contract_slice(struct sweep *sweep, uint32_t slice)
{
    oc_run *run = sweep->run;
    const oc_vertex first = sweep->first, end = first + sweep->count;
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = first; v < end; v++)
        sweep->parents[v - first] = oc_has_bit(sweep->dry, v) ? v : OC_GROUND;
    const oc_request request = {.direction = OC_BOTH,
                                .weights = sweep->joining.by_weight,
                                .split = true,
                                .visit = join_lists,
                                .state = sweep};
    const oc_vertices dry = {.bits = sweep->dry, .first = first, .end = end};
    OC_TRY(oc_fetch_edges(oc_run_edges(run), dry, &request));
    return oc_bins_drain(sweep->bins, slice, join_forwarded, sweep);
}

/* Parents come before their children, so each takes one step. */
static oc_status store_slice(const struct sweep *sweep, oc_array *forest)
{
    const oc_vertex first = sweep->first, count = sweep->count;
    oc_vertex *parents = sweep->parents;
    for (uint32_t i = 0; i < count; i++)
        if (parents[i] - first < count)
            parents[i] = parents[parents[i] - first];
    return oc_array_write(forest, oc_vertex_range(first, first + count), parents);
}

static oc_bins_plan plan_of(const oc_run *run, size_t record_bytes, uint32_t width, uint64_t room)
{
    return (oc_bins_plan){.size = sizeof(oc_bins_plan),
                          .record_bytes = (uint32_t)record_bytes,
                          .width = width,
                          .shared = true,
                          .expected_records = oc_run_shape(run)->arcs,
                          .most_memory = room / BINS_SHARE};
}

static uint64_t least_bins_bytes(const oc_run *run)
{
    const oc_bins_plan plan = plan_of(run, sizeof(struct edge), oc_least_slice_width(run), 0);
    return oc_bins_bytes(run, &plan);
}

static uint64_t fixed_bytes(const oc_run *run)
{
    return oc_bits_bytes(run) + oc_per_worker_bytes(run, sizeof(struct worker));
}

oc_need oc_sweep_need(const oc_run *run)
{
    const uint64_t slice = sizeof(oc_vertex) * oc_slice_length(oc_least_slice_width(run));
    const uint64_t least =
        fixed_bytes(run) + oc_max(oc_flood_need(run), slice + least_bins_bytes(run));
    return oc_sliced_need(run, least, least + 16 * (uint64_t)oc_vertex_count(run));
}

oc_status oc_sweep(oc_run *run, const struct oc_joining *joining, uint64_t room, oc_array *forest,
                   uint64_t *joins)
{
    room = oc_excess(room, fixed_bytes(run));
    const uint64_t for_bins = oc_max(room / BINS_SHARE, least_bins_bytes(run));
    const uint32_t width = oc_slice_width(run, oc_excess(room, for_bins), sizeof(oc_vertex));
    const oc_bins_plan plan = plan_of(run, edge_bytes(joining), width, room);
    struct sweep sweep = {.run = run, .joining = *joining};
    struct progress progress = {.end = oc_vertex_count(run)};
    bool resumed;
    OC_TRY(oc_new_bits(run, &sweep.dry, oc_vertex_count(run)));
    OC_TRY(OC_NEW_PER_WORKER(run, &sweep.workers, 1));
    OC_TRY(
        oc_resume(run, 0, &(oc_saved){.bytes = &progress, .size = sizeof progress}, 1, &resumed));
    if (!resumed && width < progress.end)
        OC_TRY(oc_flood(run, joining, sweep.dry, &progress.joins));

    OC_TRY(OC_NEW(run, &sweep.parents, oc_slice_length(width)));
    OC_TRY(oc_bins_create(run, &plan, &sweep.bins));
    const oc_saved saved[] = {{.bytes = &progress, .size = sizeof progress},
                              {.bytes = sweep.dry, .size = oc_bits_bytes(run)},
                              {.bins = sweep.bins},
                              {.array = forest, .rows = joining->write_rows}};
    OC_TRY(oc_resume(run, 1, saved + 1, 3, &resumed));
    while (progress.end > 0) {
        const uint32_t slice = (uint32_t)((progress.end - 1) / width);
        sweep.first = slice * width;
        sweep.count = (uint32_t)(progress.end - sweep.first);
        OC_TRY(contract_slice(&sweep, slice));
        if (forest)
            OC_TRY(store_slice(&sweep, forest));
        progress.end = sweep.first;
        for (unsigned i = 0; i < oc_threads(run); sweep.workers[i++]->joins = 0)
            progress.joins += sweep.workers[i]->joins;
        OC_TRY(oc_end_round(run, sweep.count, 0));
        OC_TRY(oc_save(run, saved, 4, progress.end == 0));
    }
    *joins = progress.joins;
    oc_bins_free(sweep.bins);
    oc_run_free(run, sweep.parents);
    oc_run_free(run, sweep.workers);
    oc_run_free(run, sweep.dry);
    return OC_OK;
}

/* ---- Labels ---- */

oc_need oc_components_by_slices_need(const oc_run *run)
{
    const oc_need sweeping = oc_sweep_need(run),
                  labeling = oc_sliced_need(run, oc_label_forest_need(run), 0);
    return oc_need_with(oc_array_bytes(run, sizeof(oc_vertex)),
                        (oc_need){oc_max(sweeping.least, labeling.least), sweeping.useful});
}

/* Every label is the first rank. */
static oc_status answer_connected(oc_run *run)
{
    oc_array *labels;
    OC_TRY(oc_array_create(run, sizeof(uint32_t), NULL, 0, &labels));
    oc_report_count(run, "components", 1);
    oc_report_count(run, "largest", oc_vertex_count(run));
    return oc_answer_array(run, "label", OC_RANK, labels);
}

oc_status oc_components_by_slices(oc_run *run)
{
    const uint64_t spare = oc_excess(oc_run_room(run), oc_components_by_slices_need(run).least);
    oc_array *forest;
    uint64_t joins;
    oc_report_method(run, "contraction");
    OC_TRY(oc_array_create(run, sizeof(oc_vertex), NULL, spare / RESIDENT_SHARE, &forest));
    const uint64_t room = oc_slices_room(run);
    OC_TRY(oc_sweep(run, &(struct oc_joining){0}, room, forest, &joins));
    if (joins + 1 != oc_vertex_count(run))
        return oc_answer_forest(run, forest, room);
    oc_array_free(forest);
    return answer_connected(run);
}
