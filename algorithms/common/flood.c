/* A short search from a hub scatters some seeds. Then lists are read in stored order: a vertex with
 * a flooded neighbour is flooded, and floods all its neighbours. Without locality, a fraction of
 * the lists then reaches nearly every vertex. With it, the flood stalls and is given up early.
 */
#include "flood.h"

#include "samples.h"

#define CANDIDATES 64

/* The search ends when it has read this part of the lists, which lie scattered, or has taken so
 * many rounds that the graph must have locality. */
#define SEED_SHARE 2048
#define SEED_ROUNDS 12

#define STRETCHES 64

/* A vertex that stays dry costs a block later, which holds about this many arcs. */
#define ARCS_PER_GAIN 2048

/* The lists of a stretch's dry vertices were read in vain. One part in this many must be wet. */
#define LEAST_WET_SHARE 4

struct flood {
    oc_run *run;
    const struct oc_joining *joining;
    uint64_t *dry;
    oc_subset *reached; /* during the search */
    uint64_t **gains;
};

static inline bool is_flooded(const struct flood *flood, oc_vertex v)
{
    return !(oc_load(&flood->dry[v / 64]) & oc_bit_of(v));
}

static oc_status wet(const struct flood *flood, oc_vertex from, oc_vertex to, unsigned worker)
{
    if (!oc_claim_bit(flood->dry, to))
        return OC_OK;
    ++*flood->gains[worker];
    if (flood->reached)
        oc_subset_add(flood->reached, to);
    return flood->joining->write_rows ? oc_answer_row(flood->run, worker, (oc_cell[]){{from}, {to}})
                                      : OC_OK;
}

static oc_status spread(void *state, const oc_batch *batch)
{
    const struct flood *flood = state;
    const struct oc_joining joining = *flood->joining;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex v = span->vertex, *end = span->neighbors + span->count;
        for (const oc_vertex *u = span->neighbors; u < end && !is_flooded(flood, v); u++)
            if (is_flooded(flood, *u) && oc_edge_joins(&joining, batch, u))
                OC_TRY(wet(flood, *u, v, batch->worker));
        if (!is_flooded(flood, v))
            continue;
        for (const oc_vertex *u = span->neighbors; u < end; u++)
            if (oc_edge_joins(&joining, batch, u) && !is_flooded(flood, *u))
                OC_TRY(wet(flood, v, *u, batch->worker));
    }
    return OC_OK;
}

static oc_status spread_from(struct flood *flood, oc_vertices set, uint64_t *gain)
{
    const oc_request request = {.direction = OC_BOTH,
                                .weights = flood->joining->by_weight,
                                .split = true,
                                .visit = spread,
                                .state = flood};
    OC_TRY(oc_fetch_edges(oc_run_edges(flood->run), set, &request));
    *gain = oc_take_total(flood->run, flood->gains);
    return oc_end_round(flood->run, *gain, 0);
}

static oc_status find_hub(oc_run *run, oc_vertex *hub)
{
    oc_vertex candidates[CANDIDATES] = {0};
    uint32_t degrees[CANDIDATES], best = 0;
    const oc_vertices drawn = oc_spaced_vertices(run, candidates, CANDIDATES);
    OC_TRY(oc_fetch_degrees(oc_run_edges(run), drawn, OC_OUT, degrees));
    for (uint32_t i = 1; i < drawn.end; i++)
        best = degrees[i] > degrees[best] ? i : best;
    *hub = candidates[best];
    return OC_OK;
}

/* `*seeded` is false if the search was too slow, or died out. */
static oc_status scatter_seeds(struct flood *flood, uint64_t *joins, bool *seeded)
{
    oc_run *run = flood->run;
    uint32_t allowed = oc_run_shape(run)->linked / SEED_SHARE + 1, size = 1;
    oc_vertex *frontier;
    OC_TRY(OC_NEW(run, &frontier, allowed));
    OC_TRY(oc_subset_create(run, &flood->reached));
    OC_TRY(find_hub(run, frontier));
    oc_clear_bit(flood->dry, *frontier);
    for (uint64_t round = 0, gain; round < SEED_ROUNDS && size > 0; round++, *joins += gain) {
        OC_TRY(spread_from(flood, oc_vertex_list(frontier, size), &gain));
        allowed -= size;
        oc_vertices reached = oc_subset_members(flood->reached);
        size = allowed > 0 ? oc_vertices_take(&reached, frontier, allowed) : 0;
        oc_subset_clear(flood->reached);
    }
    *seeded = allowed == 0;
    oc_subset_free(flood->reached);
    flood->reached = NULL;
    oc_run_free(run, frontier);
    return OC_OK;
}

static bool is_wet_enough(const uint64_t *dry, oc_vertices stretch)
{
    uint64_t wet = 0;
    for (uint64_t word = stretch.first / 64; word * 64 < stretch.end; word++)
        wet += oc_bit_count(~dry[word]);
    return wet * LEAST_WET_SHARE >= stretch.end - stretch.first;
}

oc_status oc_flood(oc_run *run, const struct oc_joining *joining, uint64_t *dry, uint64_t *joins)
{
    const uint64_t linked = oc_run_shape(run)->linked, length = (linked / STRETCHES / 64 + 1) * 64;
    struct flood flood = {.run = run, .joining = joining, .dry = dry};
    bool pays;
    *joins = 0;
    if (linked == 0)
        return OC_OK;
    OC_TRY(OC_NEW_PER_WORKER(run, &flood.gains, 1));
    OC_TRY(scatter_seeds(&flood, joins, &pays));
    for (uint64_t first = 0, gain; pays && first < linked; first += length, *joins += gain) {
        const oc_vertices stretch = oc_vertex_range(first, oc_min(first + length, linked));
        OC_TRY(spread_from(&flood, stretch, &gain));
        pays = is_wet_enough(dry, stretch) &&
               gain * ARCS_PER_GAIN >= oc_estimate_arcs(oc_run_edges(run), stretch, OC_BOTH);
    }
    oc_run_free(run, flood.gains);
    return OC_OK;
}

uint64_t oc_flood_need(const oc_run *run)
{
    return oc_subset_bytes(run) + sizeof(oc_vertex) * (oc_run_shape(run)->linked / SEED_SHARE + 1) +
           oc_per_worker_bytes(run, sizeof(uint64_t));
}
