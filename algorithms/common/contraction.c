/* One low-diameter decomposition leaves O(n) pairs of adjacent clusters in expectation (Miller,
 * Peng, Vladu and Xu, 2015). So, as in Sage (Dhulipala and others, 2020), a scan builds the graph
 * of the clusters in memory, and the rest reads no edges: in each round a cluster tosses a coin,
 * and those with tails merge into a neighbor with heads (Reif, 1985).
 *
 * If the pairs overflow their table, those that fitted are contracted and the scan is made again.
 * Work O(m + n log n) expected, memory O(n) words, and each list is read twice.
 */
#include "contraction.h"

#include <string.h>

#include "clusters.h"
#include "union_find.h"

#define BETA 0.2 /* Sage's choice */

/* A pair that finds this many slots taken is left for the next scan. */
#define MOST_PROBES 64

#define NO_PAIR 0
#define ITEMS_PER_TASK 8192

struct contraction {
    oc_run *run;
    struct oc_clusters clusters;
    const uint32_t *rank;
    uint64_t seed;
    /* Of centers, the larger in the high half: a hash table during a scan, and then a plain array.
     */
    uint64_t *pairs;
    uint64_t *witnesses; /* for a forest: beside each pair, the ends of an edge between the two */
    uint64_t slots, count;
    bool overflowed;
};

static uint64_t pair_of(oc_vertex a, oc_vertex b)
{
    return oc_max(a, b) << 32 | oc_min(a, b);
}

/* ---- Building the graph of the clusters ---- */

static void insert_pair(struct contraction *contraction, uint64_t pair, uint64_t witness)
{
    uint64_t slot = oc_hash(pair) % contraction->slots;
    for (unsigned probes = 0; probes < MOST_PROBES; probes++) {
        uint64_t *place = &contraction->pairs[slot];
        if (oc_load(place) == NO_PAIR && oc_replace(place, NO_PAIR, pair) && contraction->witnesses)
            contraction->witnesses[slot] = witness;
        if (oc_load(place) == pair)
            return;
        slot = slot + 1 < contraction->slots ? slot + 1 : 0;
    }
    oc_put(&contraction->overflowed, true);
}

static oc_status collect_pairs(void *state, const oc_batch *batch)
{
    struct contraction *contraction = state;
    const oc_vertex *center = contraction->clusters.center;
    const bool directed = oc_run_shape(contraction->run)->directed;
    oc_vertex centers[OC_BATCH_EDGES];
    OC_GATHER_NEIGHBORS(center, batch, centers);
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex own = center[span->vertex], *its = OC_SPAN_PART(batch, span, centers);
        for (uint32_t i = 0; i < span->count; i++)
            if (its[i] != own && (directed || its[i] < own))
                insert_pair(contraction, pair_of(own, its[i]),
                            pair_of(span->vertex, span->neighbors[i]));
    }
    return OC_OK;
}

/* Renames the pairs' ends after the clusters that they are in now, and drops those within one. */
static void keep_cut_pairs(struct contraction *contraction)
{
    const oc_vertex *center = contraction->clusters.center;
    uint64_t *pairs = contraction->pairs, *witnesses = contraction->witnesses, kept = 0;
    for (uint64_t i = 0; i < contraction->count; i++) {
        if (pairs[i] == NO_PAIR)
            continue;
        const oc_vertex a = center[pairs[i] >> 32], b = center[(oc_vertex)pairs[i]];
        if (a == b)
            continue;
        if (witnesses)
            witnesses[kept] = witnesses[i];
        pairs[kept++] = pair_of(a, b);
    }
    contraction->count = kept;
}

static oc_status build_cluster_graph(struct contraction *contraction)
{
    oc_run *run = contraction->run;
    const oc_request request = {.split = true, .visit = collect_pairs, .state = contraction};
    memset(contraction->pairs, NO_PAIR, contraction->slots * sizeof *contraction->pairs);
    contraction->overflowed = false;
    OC_TRY(
        oc_fetch_edges(oc_run_edges(run), oc_vertex_range(0, oc_run_shape(run)->linked), &request));
    contraction->count = contraction->slots;
    keep_cut_pairs(contraction);
    return OC_OK;
}

/* ---- Contracting it ---- */

static bool has_heads(const struct contraction *contraction, oc_vertex center)
{
    return oc_random(contraction->seed, contraction->rank[center]) & 1;
}

/* A cluster with heads stays a root in this round, so the merges form stars. */
static oc_status merge_stars(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct contraction *contraction = state;
    for (uint64_t i = first; i < end; i++) {
        const oc_vertex a = (oc_vertex)(contraction->pairs[i] >> 32);
        const oc_vertex b = (oc_vertex)contraction->pairs[i];
        const oc_vertex hub = has_heads(contraction, a) ? a : b, leaf = hub == a ? b : a;
        if (!has_heads(contraction, hub) || has_heads(contraction, leaf) ||
            !oc_replace(&contraction->clusters.center[leaf], leaf, hub) || !contraction->witnesses)
            continue;
        const uint64_t ends = contraction->witnesses[i];
        OC_TRY(
            oc_answer_row(contraction->run, worker, (oc_cell[]){{ends >> 32}, {(uint32_t)ends}}));
    }
    return OC_OK;
}

static oc_status contract_cluster_graph(struct contraction *contraction)
{
    oc_run *run = contraction->run;
    while (contraction->count > 0) {
        contraction->seed = oc_random(contraction->seed, 0);
        OC_TRY(oc_for_ranges(run, contraction->count, ITEMS_PER_TASK, merge_stars, contraction));
        OC_TRY(oc_end_round(run, contraction->count, 0));
        keep_cut_pairs(contraction);
    }
    oc_sets_flatten(run, contraction->clusters.center);
    return OC_OK;
}

/* ---- The whole ---- */

static uint64_t table_slots(const oc_run *run)
{
    return oc_run_shape(run)->linked + (uint64_t)MOST_PROBES;
}

static oc_status decompose(struct contraction *contraction, bool write_rows)
{
    oc_run *run = contraction->run;
    struct oc_clusters *clusters = &contraction->clusters;
    if (write_rows)
        OC_TRY(OC_NEW(run, &clusters->parent, oc_vertex_count(run)));
    OC_TRY(oc_decompose(run, clusters));
    oc_report_count(run, "clusters", oc_count_roots(run, clusters->center));
    if (write_rows)
        OC_TRY(oc_write_cluster_trees(run, clusters));
    oc_run_free(run, clusters->parent);
    return OC_OK;
}

oc_status oc_contract_in_slots(oc_run *run, bool write_rows, uint64_t slots, oc_vertex *component)
{
    struct contraction contraction = {.run = run,
                                      .clusters = {.beta = BETA,
                                                   .radius = oc_generous_radius(run, BETA),
                                                   .read_once = true,
                                                   .center = component},
                                      .seed = oc_seed(run),
                                      .slots = slots};
    OC_TRY(decompose(&contraction, write_rows));
    OC_TRY(oc_run_ranks(run, &contraction.rank));
    OC_TRY(OC_NEW(run, &contraction.pairs, contraction.slots));
    if (write_rows)
        OC_TRY(OC_NEW(run, &contraction.witnesses, contraction.slots));
    uint64_t edges = 0;
    do {
        OC_TRY(build_cluster_graph(&contraction));
        edges += contraction.count;
        OC_TRY(contract_cluster_graph(&contraction));
    } while (contraction.overflowed);
    oc_report_count(run, "contracted_edges", edges);
    oc_run_free(run, contraction.pairs);
    oc_run_free(run, contraction.witnesses);
    return OC_OK;
}

oc_status oc_contract(oc_run *run, bool write_rows, oc_vertex *component)
{
    return oc_contract_in_slots(run, write_rows, table_slots(run), component);
}

uint64_t oc_contract_need(const oc_run *run, bool write_rows)
{
    const uint64_t array = 4 * (uint64_t)oc_vertex_count(run);
    return oc_max(oc_decompose_need(run), array + (write_rows ? 16 : 8) * table_slots(run));
}
