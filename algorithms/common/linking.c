/* A few edges usually gather most vertices in one set. That set's lists need not be read at all,
 * since an edge that leaves it is also in the list of its other end (Sutton, Ben-Nun and Barak's
 * Afforest, 2018).
 */
#include "linking.h"

#include "union_find.h"

#define SAMPLES 512

/* Shares of the vertices in one set: enough to do without a cheap sample, or a whole pass. */
#define NEARLY_ALL 0.995
#define MOST 0.75
#define FEW_LEFT 0.9

#define STRETCHES 32
#define LEAST_STRETCH 32768 /* vertices for each thread */

/* Up to these mean lengths of a list, no sample beyond the first pays; and no pass over all. */
#define SHORT_LISTS 6
#define MIDDLING_LISTS 20

oc_vertex oc_commonest_set(oc_run *run, oc_vertex *sets, double *share)
{
    const uint32_t linked = oc_run_shape(run)->linked, count = (uint32_t)oc_min(linked, SAMPLES);
    uint64_t roots[SAMPLES], spare[SAMPLES];
    oc_vertex commonest = OC_NO_VERTEX;
    for (uint32_t i = 0; i < count; i++)
        roots[i] = oc_find(sets, (oc_vertex)((uint64_t)linked * i / count));
    oc_sort_u64(roots, spare, count);

    uint32_t longest = 0;
    for (uint32_t i = 0; i < count; i++)
        if (roots[i - longest] == roots[i]) {
            commonest = (oc_vertex)roots[i];
            longest++;
        }
    if (share)
        *share = count ? (double)longest / count : 1;
    return commonest;
}

/* For a range that starts at a multiple of 64. */
static oc_vertices outside_in(oc_run *run, oc_vertex *sets, oc_vertex root, oc_vertices range,
                              uint64_t *bits)
{
    const oc_vertex end = range.end;
    OC_PARALLEL_FOR(run, schedule(dynamic, 256))
    for (uint64_t first = range.first; first < end; first += 64) {
        uint8_t is_outside[64] = {0};
        const uint64_t count = oc_min(end - first, 64);
        for (uint64_t i = 0; i < count; i++)
            is_outside[i] = oc_grandparent(sets, (oc_vertex)(first + i)) != root;
        bits[first / 64] = oc_pack_bits(is_outside);
        OC_FOR_EACH_BIT (bits, first / 64, v)
            if (oc_find(sets, v) == root)
                oc_clear_bit(bits, v);
    }
    range.bits = bits;
    return range;
}

oc_vertices oc_outside_set(oc_run *run, oc_vertex *sets, oc_vertex root, oc_vertex end,
                           uint64_t *bits)
{
    return outside_in(run, sets, root, oc_vertex_range(0, end), bits);
}

struct pass {
    oc_run *run;
    struct oc_linking *linking;
    bool downward; /* only the edges to smaller vertices */
};

/* Vertices that have ever had one parent are in one set, which settles most edges: a neighbour
 * often has the parent of the one before it, or of the list's own vertex. Edge i's tail
 * and its head's parent are at i + 1. */
static uint32_t list_open_edges(const struct pass *pass, const oc_batch *batch,
                                const oc_vertex *from, const oc_vertex *parents, uint32_t *open)
{
    const oc_vertex all = pass->downward ? 0 : OC_NO_VERTEX, *to = batch->neighbors;
    const uint32_t repeats = pass->linking->avoid != NULL, edges = batch->edge_count;
    uint32_t count = 0;
#pragma omp simd
    for (size_t i = 0; i < edges; i++)
        open[i] = (to[i] < (from[i + 1] | all)) &
                  (repeats | (parents[i + 1] != parents[i]) | (from[i + 1] != from[i]));
    for (uint32_t i = 0; i < edges; i++) {
        const uint32_t is_open = open[i];
        OC_APPEND_IF(open, count, i, is_open);
    }
    return count;
}

static oc_status link_batch(void *state, const oc_batch *batch)
{
    const struct pass *pass = state;
    const oc_vertex *avoid = pass->linking->avoid, *to = batch->neighbors;
    oc_vertex *sets = pass->linking->sets, parents[1 + OC_BATCH_EDGES];
    oc_vertex from[1 + OC_BATCH_EDGES + OC_BATCH_SLACK];
    uint32_t open[OC_BATCH_EDGES];
    uint64_t joins = 0;
    parents[0] = from[0] = OC_NO_VERTEX;
    OC_GATHER_NEIGHBORS(sets, batch, parents + 1);
    oc_spread_vertices(batch, from + 1);
    const uint32_t count = list_open_edges(pass, batch, from, parents, open);
    for (const uint32_t *edge = open; edge < open + count; edge++) {
        const oc_vertex u = from[*edge + 1], v = to[*edge];
        const oc_vertex own = oc_load(&sets[u]), other = oc_load(&sets[parents[*edge + 1]]);
        if (own == other || (avoid && (avoid[u] == v || avoid[v] == u)) ||
            oc_unite(sets, u, v) == OC_NO_VERTEX)
            continue;
        joins++;
        if (pass->linking->write_rows)
            OC_TRY(oc_answer_row(pass->run, batch->worker, (oc_cell[]){{u}, {v}}));
    }
    oc_fetch_add(&pass->linking->joins, joins);
    return OC_OK;
}

/* In the first pass every vertex is alone, and can hang itself under a smaller neighbor with a
 * plain store. */
static oc_status adopt_batch(void *state, const oc_batch *batch)
{
    const struct pass *pass = state;
    oc_vertex *sets = pass->linking->sets;
    uint64_t joins = 0;
    oc_expect_values(sets, sizeof *sets, batch->neighbors, batch->edge_count, false);
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex u = span->vertex, v = span->neighbors[0];
        /* The parent of a smaller vertex is mostly a root by now, which keeps trees flat. */
        oc_put(&sets[u], oc_load(&sets[v < u ? v : u]));
        joins += v < u;
        if (pass->linking->write_rows && v < u)
            OC_TRY(oc_answer_row(pass->run, batch->worker, (oc_cell[]){{u}, {v}}));
    }
    oc_fetch_add(&pass->linking->joins, joins);
    return OC_OK;
}

/* Takes the first `limit` edges of each list, or all of them for 0. */
static oc_status link_lists(struct pass *pass, oc_vertices set, oc_direction direction,
                            uint32_t limit)
{
    const bool adopts = limit == 1 && !pass->linking->avoid;
    const oc_request request = {.direction = direction,
                                .split = true,
                                .limit = limit,
                                .visit = adopts ? adopt_batch : link_batch,
                                .state = pass};
    const uint64_t before = pass->linking->joins;
    OC_TRY(oc_fetch_edges(oc_run_edges(pass->run), set, &request));
    return oc_end_round(pass->run, set.end, pass->linking->joins - before);
}

static bool has_giant(const struct pass *pass, double least_share)
{
    double share;
    oc_commonest_set(pass->run, pass->linking->sets, &share);
    return share >= least_share;
}

static oc_vertices roots_of(oc_run *run, const oc_vertex *sets, uint64_t *bits)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    OC_PARALLEL_FOR(run)
    for (uint64_t first = 0; first < linked; first += 64) {
        uint64_t word = 0;
        for (oc_vertex v = (oc_vertex)first; v < oc_min(first + 64, linked); v++)
            word |= (uint64_t)(sets[v] == v) << v % 64;
        bits[first / 64] = word;
    }
    return oc_vertex_bits(bits, linked);
}

/* First neighbors cost few reads, but may leave thousands of trees. The lists at the front of the
 * file are one short read, and join those if the hubs are there; or else the roots' own lists may,
 * where those show all their edges. If that fails too, every long list gives a few more. */
static oc_status link_samples(struct pass *pass, uint64_t *bits)
{
    oc_run *run = pass->run;
    const uint64_t arcs = oc_run_shape(run)->arcs;
    const uint32_t linked = oc_run_shape(run)->linked;
    oc_vertex *sets = pass->linking->sets;
    OC_TRY(link_lists(pass, oc_vertex_range(0, linked), OC_OUT, 1));
    if (arcs <= SHORT_LISTS * (uint64_t)linked || has_giant(pass, NEARLY_ALL))
        return OC_OK;
    for (oc_vertex first = 0, parts = 4096; parts >= 64; first = linked / parts, parts /= 64) {
        OC_TRY(link_lists(pass, oc_vertex_range(first, linked / parts), OC_OUT, 8));
        if (has_giant(pass, NEARLY_ALL))
            return OC_OK;
    }
    if (!oc_run_shape(run)->directed && !pass->linking->avoid)
        OC_TRY(link_lists(pass, roots_of(run, sets, bits), OC_OUT, 32));
    if (arcs <= MIDDLING_LISTS * (uint64_t)linked || has_giant(pass, MOST))
        return OC_OK;
    const oc_vertex giant = oc_commonest_set(run, sets, NULL);
    return link_lists(pass, oc_outside_set(run, sets, giant, linked, bits), OC_OUT, 3);
}

/* Unless little is left, large sets may still join the giant, as a crawl's sites do. So the
 * vertices outside it are found a stretch at a time. */
static oc_status link_outsiders(struct pass *pass, oc_vertex giant, double share, uint64_t *bits)
{
    oc_vertex *sets = pass->linking->sets;
    const uint32_t linked = oc_run_shape(pass->run)->linked;
    const uint64_t stretches = share < FEW_LEFT ? STRETCHES : 1;
    const uint64_t least = LEAST_STRETCH * (uint64_t)oc_threads(pass->run);
    const uint64_t width = 64 * oc_divide_up(oc_max(oc_divide_up(linked, stretches), least), 64);
    const oc_request request = {
        .direction = OC_BOTH, .split = true, .visit = link_batch, .state = pass};
    const uint64_t before = pass->linking->joins;
    for (uint64_t first = 0; first < linked; first += width) {
        const oc_vertices range = oc_vertex_range(first, oc_min(first + width, linked));
        OC_TRY(oc_fetch_edges(oc_run_edges(pass->run),
                              outside_in(pass->run, sets, oc_find(sets, giant), range, bits),
                              &request));
    }
    return oc_end_round(pass->run, linked, pass->linking->joins - before);
}

/* Without a set to pass over, each edge is wanted from one end alone. A directed graph needs a
 * larger set, since passing over it means reading the in-lists too. */
static oc_status link_rest(struct pass *pass, uint64_t *bits)
{
    const oc_shape *shape = oc_run_shape(pass->run);
    oc_vertex *sets = pass->linking->sets;
    double share;
    const oc_vertex giant = oc_commonest_set(pass->run, sets, &share);
    if (share >= (shape->directed ? MOST : 0.5))
        return link_outsiders(pass, giant, share, bits);
    pass->downward = !shape->directed;
    return link_lists(pass, oc_vertex_range(0, shape->linked), OC_OUT, 0);
}

oc_status oc_link_edges(oc_run *run, struct oc_linking *linking)
{
    struct pass pass = {run, linking, false};
    const uint32_t linked = oc_run_shape(run)->linked;
    if (linking->read_once)
        return link_lists(&pass, oc_vertex_range(0, linked), OC_OUT, 0);

    uint64_t *bits;
    OC_TRY(oc_new_bits(run, &bits, 0));
    OC_TRY(link_samples(&pass, bits));
    OC_TRY(linking->joins + 1 < linked ? link_rest(&pass, bits) : OC_OK);
    oc_run_free(run, bits);
    return OC_OK;
}
