/* A minimum spanning forest, by Boruvka's rounds: each tree takes the lightest edge that leaves it.
 *
 * No edge is deleted and no list of edges is kept. Instead each vertex remembers the lightest of
 * its own edges that left its tree. When that edge comes to lie inside the tree, its weight is
 * still a lower bound, so the list is fetched again only if the bound could beat the tree's best.
 * The largest tree never looks: its neighbors will find it.
 *
 * Equal weights are ordered by the edges' ends, so that the threads' timing has no say.
 * Work O(m log n) at worst and about two passes in practice; memory O(n) words.
 */
#include "msf.h"

#include <float.h>
#include <math.h>

#include "../common/exact.h"
#include "../common/linking.h"
#include "../common/union_find.h"

/* The edges that one worker has taken, and their weight. */
struct subtotal {
    uint64_t joins;
    double quick; /* of the weights that a double adds without rounding */
    uint64_t finite[OC_MOST_EXACT_WORDS];
    bool infinite;
};

struct msf {
    oc_run *run;
    oc_edges *edges;
    uint32_t linked;
    oc_vertex *tree; /* a union-find, flat between rounds */
    /* Each vertex's lightest edge out of its tree, when it last looked; or OC_NO_VERTEX if it had
     * none. Before its first look, the vertex itself. */
    oc_vertex *exit;
    double *weight;
    oc_vertex *best; /* at a root: the member with the lightest exit, or OC_NO_VERTEX */
    uint64_t *stale; /* the vertices whose exits lead into their own trees */
    uint64_t joins;
    struct subtotal **subtotals;
};

static uint64_t ends_of(oc_vertex u, oc_vertex v)
{
    return oc_min(u, v) << 32 | oc_max(u, v);
}

static bool has_lighter_exit(const struct msf *msf, oc_vertex u, oc_vertex v)
{
    if (v == OC_NO_VERTEX)
        return true;
    if (msf->weight[u] != msf->weight[v])
        return msf->weight[u] < msf->weight[v];
    return ends_of(u, msf->exit[u]) < ends_of(v, msf->exit[v]);
}

/* Release and acquire, because a rival reads the exit of the vertex that it finds. */
static void offer_exit(const struct msf *msf, oc_vertex v)
{
    oc_vertex *best = &msf->best[msf->tree[v]], rival = oc_acquire(best);
    while (has_lighter_exit(msf, v, rival) && !oc_publish(best, rival, v))
        rival = oc_acquire(best);
}

static void offer_known_exits(const struct msf *msf, oc_vertex giant)
{
    OC_PARALLEL_FOR(msf->run, schedule(dynamic, 256))
    for (uint64_t first = 0; first < msf->linked; first += 64) {
        uint64_t stale = 0;
        for (oc_vertex v = (oc_vertex)first; v < oc_min(first + 64, msf->linked); v++) {
            if (msf->tree[v] == giant || msf->exit[v] == OC_NO_VERTEX)
                continue;
            if (msf->tree[msf->exit[v]] == msf->tree[v])
                stale |= oc_bit_of(v);
            else
                offer_exit(msf, v);
        }
        msf->stale[first / 64] = stale;
    }
}

static void spare_hopeless_lists(const struct msf *msf)
{
    OC_PARALLEL_FOR(msf->run, schedule(dynamic, 256))
    for (uint32_t word = 0; word < oc_bit_words(msf->linked); word++)
        OC_FOR_EACH_BIT (msf->stale, word, v)
            if (!has_lighter_exit(msf, v, msf->best[msf->tree[v]]))
                oc_clear_bit(msf->stale, v);
}

static oc_status find_exits(void *state, const oc_batch *batch)
{
    const struct msf *msf = state;
    const bool all_alone = msf->joins == 0; /* so a vertex names its tree, with no cache miss */
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex v = span->vertex, tree = msf->tree[v];
        const double *weights = oc_span_weights(batch, span);
        oc_vertex exit = span->first ? OC_NO_VERTEX : msf->exit[v];
        double lightest = msf->weight[v];
        for (uint32_t i = 0; i < span->count; i++)
            if ((weights[i] < lightest || exit == OC_NO_VERTEX) &&
                (all_alone ? span->neighbors[i] : msf->tree[span->neighbors[i]]) != tree) {
                exit = span->neighbors[i];
                lightest = weights[i];
            }
        msf->exit[v] = exit;
        msf->weight[v] = lightest;
        if (span->last && exit != OC_NO_VERTEX)
            offer_exit(msf, v);
    }
    return OC_OK;
}

static void add_weight(struct subtotal *subtotal, double weight)
{
    const double sum = subtotal->quick + weight;
    if (sum - subtotal->quick == weight && sum - weight == subtotal->quick)
        subtotal->quick = sum;
    else if (isfinite(weight))
        oc_exact_add(OC_WIDEST_FORMAT, subtotal->finite, weight);
    else
        subtotal->infinite = true;
}

static oc_status report_weight(const struct msf *msf)
{
    struct subtotal *total = msf->subtotals[0];
    oc_exact_add(OC_WIDEST_FORMAT, total->finite, total->quick);
    for (unsigned i = 1; i < oc_threads(msf->run); i++) {
        oc_exact_add(OC_WIDEST_FORMAT, total->finite, msf->subtotals[i]->quick);
        oc_exact_merge(OC_WIDEST_FORMAT, total->finite, msf->subtotals[i]->finite);
        total->infinite |= msf->subtotals[i]->infinite;
    }
    const double weight = oc_exact_round(OC_WIDEST_FORMAT, total->finite);
    if (total->infinite || isinf(weight))
        return oc_run_fail(msf->run, OC_ERROR_INPUT,
                           "the forest's weight overflows: its size is beyond %g; scale the "
                           "weights down",
                           DBL_MAX);
    oc_report_real(msf->run, "weight", weight);
    return OC_OK;
}

/* Two trees that choose the same edge both try it, and one succeeds. */
static oc_status take_exits_of(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct msf *msf = state;
    struct subtotal *subtotal = msf->subtotals[worker];
    for (oc_vertex *best = msf->best + first, *last = msf->best + end; best < last; best++) {
        const oc_vertex v = *best;
        if (v == OC_NO_VERTEX)
            continue;
        *best = OC_NO_VERTEX;
        if (oc_unite(msf->tree, v, msf->exit[v]) == OC_NO_VERTEX)
            continue;
        subtotal->joins++;
        add_weight(subtotal, msf->weight[v]);
        const oc_cell row[] = {{v}, {msf->exit[v]}, {.real = msf->weight[v]}};
        OC_TRY(oc_answer_row(msf->run, worker, row));
    }
    return OC_OK;
}

static oc_status take_best_exits(struct msf *msf)
{
    OC_TRY(oc_for_ranges(msf->run, msf->linked, 2 * (uint64_t)OC_FEW_VERTICES, take_exits_of, msf));
    msf->joins = 0;
    for (unsigned i = 0; i < oc_threads(msf->run); i++)
        msf->joins += msf->subtotals[i]->joins;
    return OC_OK;
}

static oc_status prepare(oc_run *run, struct msf *msf)
{
    static const oc_column columns[] = {{"u", OC_VERTEX}, {"v", OC_VERTEX}, {"weight", OC_DOUBLE}};
    *msf = (struct msf){.run = run, .linked = oc_run_shape(run)->linked};
    OC_TRY(oc_run_undirected(run, &msf->edges));
    OC_TRY(OC_NEW(run, &msf->tree, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &msf->exit, msf->linked));
    OC_TRY(OC_NEW(run, &msf->weight, msf->linked));
    OC_TRY(OC_NEW(run, &msf->best, msf->linked));
    OC_TRY(oc_new_bits(run, &msf->stale, 0));
    OC_TRY(OC_NEW_PER_WORKER(run, &msf->subtotals, 1));
    oc_sets_reset(run, msf->tree);
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < msf->linked; v++) {
        msf->exit[v] = v;
        msf->weight[v] = -INFINITY;
        msf->best[v] = OC_NO_VERTEX;
    }
    return oc_answer_table(run, OC_EDGES, columns, 3);
}

static oc_status minimum_spanning_forest(oc_run *run)
{
    struct msf msf;
    OC_TRY(prepare(run, &msf));
    const oc_request request = {.weights = true, .visit = find_exits, .state = &msf};
    uint64_t before;
    do {
        before = msf.joins;
        offer_known_exits(&msf, oc_commonest_set(run, msf.tree, NULL));
        spare_hopeless_lists(&msf);
        OC_TRY(oc_fetch_edges(msf.edges, oc_vertex_bits(msf.stale, msf.linked), &request));
        OC_TRY(take_best_exits(&msf));
        oc_sets_flatten(run, msf.tree);
        OC_TRY(oc_end_round(run, msf.linked - before, msf.joins - before));
    } while (msf.joins > before);
    oc_report_count(run, "edges", msf.joins);
    return report_weight(&msf);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    return (oc_need){.least = 4 * n + 16 * linked + oc_bits_bytes(run) + oc_table_bytes(run) +
                              oc_per_worker_bytes(run, sizeof(struct subtotal))};
}

const oc_algorithm oc_msf = {.size = sizeof(oc_algorithm),
                             .name = "msf",
                             .summary = "a spanning forest of minimum weight",
                             .need = need,
                             .psam = minimum_spanning_forest,
                             .verify = oc_msf_check,
                             .verify_need = oc_msf_check_need};
