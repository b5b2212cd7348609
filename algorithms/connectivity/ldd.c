/* Low-diameter decomposition: connected clusters of radius O(log(n) / beta) that cut O(beta m)
 * edges in expectation (Miller, Peng and Xu, 2013).
 *
 * Each vertex draws an exponential head start. When its round comes, it becomes a center unless a
 * cluster has reached it, and all clusters grow by one breadth-first step a round. Ties go to
 * whoever comes first, which at most doubles the cut (Shun, Dhulipala and Blelloch, 2014).
 *
 * Work O(m), memory O(n) words, and each list is pushed at most once.
 */
#include "algorithms/connectivity/ldd.h"

#include <math.h>
#include <omp.h>
#include <outcrop/buckets.h>

#include "algorithms/connectivity/checks.h"
#include "algorithms/connectivity/linking.h"
#include "algorithms/table.h"
#include "base/numbers.h"

#define CONTRACTION_BETA 0.2
#define PREFETCH_AHEAD 16

/* Most vertices are clustered long before their rounds. So they enter the buckets in waves, each
 * up to a larger draw, and only if they are still free. */
static const uint64_t waves[] = {UINT64_MAX >> 10, UINT64_MAX >> 5, UINT64_MAX};

struct ldd {
    struct oc_clusters clusters;
    oc_run *run;
    const uint32_t *rank;
    uint64_t seed;
    oc_buckets *sleepers;
    oc_subset *frontier;
    unsigned wave;
    uint64_t round;
};

static bool is_free(struct ldd *ldd, oc_vertex v)
{
    return oc_load(&ldd->clusters.center[v]) == OC_NO_VERTEX;
}

static bool absorb(struct ldd *ldd, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    const struct oc_clusters *clusters = &ldd->clusters;
    if (!oc_replace(&clusters->center[to], OC_NO_VERTEX, oc_load(&clusters->center[from])))
        return false;
    if (clusters->parent)
        clusters->parent[to] = from;
    if (clusters->arrival)
        clusters->arrival[to] = (uint8_t)ldd->round;
    return true;
}

OC_EDGE_OPERATOR(grow_clusters, struct ldd, is_free, absorb, OC_FIRST_WINS | OC_EITHER_WAY);

static uint64_t waking_round(void *state, oc_vertex v)
{
    struct ldd *ldd = state;
    if (!is_free(ldd, v))
        return OC_NO_BUCKET;
    const double draw = oc_unit_interval(oc_random(ldd->seed, ldd->rank[v]));
    const double head_start = -log(draw) / ldd->clusters.beta, radius = ldd->clusters.radius;
    return head_start < radius ? (uint64_t)radius - (uint64_t)head_start : 0;
}

static void wake(void *state, oc_vertex v)
{
    struct ldd *ldd = state;
    if (!is_free(ldd, v))
        return;
    ldd->clusters.center[v] = v;
    if (ldd->clusters.arrival)
        ldd->clusters.arrival[v] = (uint8_t)ldd->round;
    oc_subset_add(ldd->frontier, v);
}

static void file_wave(struct ldd *ldd, uint64_t largest_draw)
{
    const uint32_t linked = oc_run_shape(ldd->run)->linked;
    const uint64_t seed = ldd->seed;
    OC_PARALLEL_FOR(ldd->run)
    for (oc_vertex v = 0; v < linked; v++)
        if (is_free(ldd, v) && oc_random(seed, ldd->rank[v]) <= largest_draw)
            oc_buckets_update(ldd->sleepers, (unsigned)omp_get_thread_num(), (oc_vertex[]){v}, 1);
}

/* Finds the next vertices to wake, and returns their round or OC_NO_BUCKET. */
static uint64_t next_to_wake(struct ldd *ldd, oc_subset *waking)
{
    uint64_t round;
    while (!oc_buckets_next(ldd->sleepers, waking, &round)) {
        if (ldd->wave == OC_LENGTH(waves))
            return OC_NO_BUCKET;
        file_wave(ldd, waves[ldd->wave++]);
    }
    return round;
}

oc_status oc_decompose(oc_run *run, const struct oc_clusters *clusters)
{
    const oc_shape *shape = oc_run_shape(run);
    struct ldd ldd = {.clusters = *clusters, .run = run, .seed = oc_seed(run)};
    oc_subset *waking;
    OC_TRY(oc_run_ranks(run, &ldd.rank));
    OC_TRY(oc_subset_create(run, &ldd.frontier));
    OC_TRY(oc_subset_create(run, &waking));
    OC_TRY(oc_buckets_create(run, OC_INCREASING, waking_round, &ldd, &ldd.sleepers));
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < shape->vertices; v++)
        clusters->center[v] = v < shape->linked ? OC_NO_VERTEX : v;

    uint64_t due = next_to_wake(&ldd, waking);
    while (due != OC_NO_BUCKET || !oc_subset_is_empty(ldd.frontier)) {
        if (oc_subset_is_empty(ldd.frontier))
            ldd.round = due;
        for (; due == ldd.round; due = next_to_wake(&ldd, waking))
            oc_vertex_map(waking, wake, &ldd);
        ldd.round++;
        OC_TRY(oc_edge_map(oc_run_edges(run), ldd.frontier, &grow_clusters, &ldd,
                           clusters->read_once ? OC_PUSH_ONLY : 0));
    }
    oc_buckets_free(ldd.sleepers);
    oc_subset_free(waking);
    oc_subset_free(ldd.frontier);
    return OC_OK;
}

uint64_t oc_decompose_need(const oc_run *run)
{
    return 4 * (uint64_t)oc_vertex_count(run) + 2 * oc_subset_bytes(run) + oc_buckets_bytes(run);
}

/* With probability 1 - 1/n, no head start is longer. */
static uint32_t generous_radius(const oc_run *run, double beta)
{
    return (uint32_t)ceil(2 * log(oc_vertex_count(run) + 1.0) / beta);
}

/* The centers are already a union-find of the clusters. Joining them along the cut edges as these
 * stream past contracts the graph without ever storing the contracted edges. */
oc_status oc_components_by_ldd(oc_run *run, oc_vertex *component)
{
    const struct oc_clusters clusters = {.beta = CONTRACTION_BETA,
                                         .radius = generous_radius(run, CONTRACTION_BETA),
                                         .read_once = true,
                                         .center = component};
    OC_TRY(oc_decompose(run, &clusters));
    OC_TRY(oc_link_edges(run, &(struct oc_linking){.sets = component, .read_once = true}));
    oc_sets_flatten(run, component);
    return OC_OK;
}

uint64_t oc_components_by_ldd_need(const oc_run *run)
{
    return oc_decompose_need(run);
}

struct cut {
    const oc_vertex *center;
    oc_vertex giant; /* the cluster whose lists are not read */
    uint64_t ends;
};

static oc_status count_cut_ends(void *state, const oc_batch *batch)
{
    struct cut *cut = state;
    const oc_vertex *center = cut->center, giant = cut->giant;
    uint64_t ends = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex own = center[span->vertex];
        for (const oc_vertex *v = span->neighbors, *end = v + span->count; v < end; v++) {
            __builtin_prefetch(&center[v[PREFETCH_AHEAD]]);
            ends += (unsigned)(center[*v] != own) + (center[*v] == giant);
        }
    }
    oc_fetch_add(&cut->ends, ends);
    return OC_OK;
}

static oc_status report(oc_run *run, oc_vertex *center)
{
    const uint32_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    struct cut cut = {.center = center, .giant = oc_commonest_set(run, center, NULL)};
    const oc_request request = {.split = true, .visit = count_cut_ends, .state = &cut};
    oc_edges *edges;
    uint64_t *bits, clusters = 0;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(OC_NEW(run, &bits, oc_bits_words(run)));
    OC_TRY(oc_fetch_edges(edges, oc_outside_set(run, center, cut.giant, linked, bits), &request));
    OC_PARALLEL_FOR(run, reduction(+ : clusters))
    for (oc_vertex v = 0; v < n; v++)
        clusters += center[v] == v;
    oc_report_count(run, "clusters", clusters);
    oc_report_count(run, "cut_edges", cut.ends / 2);
    return oc_answer_column(run, "center", OC_VERTEX, center);
}

static oc_status decompose(oc_run *run)
{
    const double beta = oc_real(run, "beta");
    struct oc_clusters clusters = {
        .beta = beta, .radius = generous_radius(run, beta), .read_once = oc_given(run, "paper")};
    OC_TRY(OC_NEW(run, &clusters.center, oc_vertex_count(run)));
    OC_TRY(oc_decompose(run, &clusters));
    return report(run, clusters.center);
}

static oc_need need(const oc_run *run)
{
    return (oc_need){.least = 4 * (uint64_t)oc_vertex_count(run) + oc_decompose_need(run)};
}

static const oc_parameter parameters[] = {
    {"beta", OC_REAL, .fallback = "0.2", .least = 1e-6, .most = 1,
     .help = "smaller values give wider clusters and fewer cut edges"},
    {"paper", OC_FLAG, .help = "only push, fetching no list over twice"},
    {0}};

const oc_algorithm oc_ldd = {.size = sizeof(oc_algorithm),
                             .name = "ldd",
                             .summary = "clusters of small diameter that cut few edges",
                             .example = "--beta 0.2",
                             .parameters = parameters,
                             .need = need,
                             .psam = decompose,
                             .verify = oc_check_ldd,
                             .verify_need = oc_check_ldd_need};
