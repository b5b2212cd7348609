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

/* Below this mean degree, a pull reads every free list again to save next to nothing. */
#define PULLING_DEGREE 8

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
    oc_subset *next; /* NULL if the edge map is in charge */
    unsigned wave;
    uint64_t round, cut_ends;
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

/* After a push, each of the vertex's neighbors has its cluster for good, so the cut can be counted
 * on the way. The free neighbors are sifted out without a branch. */
static oc_status push(void *state, const oc_batch *batch)
{
    struct ldd *ldd = state;
    const oc_vertex *center = ldd->clusters.center;
    oc_vertex heads[OC_BATCH_EDGES], tails[OC_BATCH_EDGES];
    uint32_t count = 0, absorbed = 0, others = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex tail = span->vertex, own = center[tail];
        for (const oc_vertex *v = span->neighbors, *end = v + span->count; v < end; v++) {
            const oc_vertex head = *v, found = oc_load(&center[head]);
            __builtin_prefetch(&center[v[PREFETCH_AHEAD]]);
            heads[count] = head;
            tails[count] = tail;
            count += found == OC_NO_VERTEX;
            others += found != own;
        }
    }
    others -= count;
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex head = heads[i];
        heads[absorbed] = head;
        absorbed += absorb(ldd, tails[i], head, 1);
        others += oc_load(&center[head]) != center[tails[i]];
    }
    oc_subset_add_all(ldd->next, heads, absorbed);
    oc_fetch_add(&ldd->cut_ends, others);
    return OC_OK;
}

static oc_status grow(struct ldd *ldd)
{
    oc_run *run = ldd->run;
    oc_subset *frontier = ldd->frontier;
    if (!ldd->next)
        return oc_edge_map(oc_run_edges(run), frontier, &grow_clusters, ldd, 0);

    oc_edges *edges;
    const uint32_t active = oc_subset_size(frontier);
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_fetch_edges(edges, oc_subset_members(frontier),
                          &(oc_request){.split = true, .visit = push, .state = ldd}));
    oc_subset_clear(frontier);
    ldd->frontier = ldd->next;
    ldd->next = frontier;
    return oc_end_round(run, active, 0);
}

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

oc_status oc_decompose(oc_run *run, struct oc_clusters *clusters)
{
    const oc_shape *shape = oc_run_shape(run);
    struct ldd ldd = {.clusters = *clusters, .run = run, .seed = oc_seed(run)};
    oc_subset *waking;
    OC_TRY(oc_run_ranks(run, &ldd.rank));
    OC_TRY(oc_subset_create(run, &ldd.frontier));
    OC_TRY(oc_subset_create(run, &waking));
    if (clusters->read_once || shape->arcs < PULLING_DEGREE * (uint64_t)shape->linked)
        OC_TRY(oc_subset_create(run, &ldd.next));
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
        OC_TRY(grow(&ldd));
    }
    clusters->cut_edges = ldd.next ? ldd.cut_ends / 2 : OC_UNCOUNTED;
    oc_subset_free(ldd.next);
    oc_buckets_free(ldd.sleepers);
    oc_subset_free(waking);
    oc_subset_free(ldd.frontier);
    return OC_OK;
}

uint64_t oc_decompose_need(const oc_run *run)
{
    return 4 * (uint64_t)oc_vertex_count(run) + 3 * oc_subset_bytes(run) + oc_buckets_bytes(run);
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
    struct oc_clusters clusters = {.beta = CONTRACTION_BETA,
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

static oc_status count_cut(oc_run *run, struct oc_clusters *clusters)
{
    oc_vertex *center = clusters->center;
    struct cut cut = {.center = center, .giant = oc_commonest_set(run, center, NULL)};
    oc_edges *edges;
    uint64_t *bits;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(OC_NEW(run, &bits, oc_bits_words(run)));
    OC_TRY(oc_fetch_edges(edges,
                          oc_outside_set(run, center, cut.giant, oc_run_shape(run)->linked, bits),
                          &(oc_request){.split = true, .visit = count_cut_ends, .state = &cut}));
    clusters->cut_edges = cut.ends / 2;
    return OC_OK;
}

static oc_status decompose(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const double beta = oc_real(run, "beta");
    struct oc_clusters clusters = {
        .beta = beta, .radius = generous_radius(run, beta), .read_once = oc_given(run, "paper")};
    OC_TRY(OC_NEW(run, &clusters.center, n));
    OC_TRY(oc_decompose(run, &clusters));
    if (clusters.cut_edges == OC_UNCOUNTED)
        OC_TRY(count_cut(run, &clusters));

    uint64_t count = 0;
    OC_PARALLEL_FOR(run, reduction(+ : count))
    for (oc_vertex v = 0; v < n; v++)
        count += clusters.center[v] == v;
    oc_report_count(run, "clusters", count);
    oc_report_count(run, "cut_edges", clusters.cut_edges);
    return oc_answer_column(run, "center", OC_VERTEX, clusters.center);
}

static oc_need need(const oc_run *run)
{
    return (oc_need){.least = 4 * (uint64_t)oc_vertex_count(run) + oc_decompose_need(run)};
}

static const oc_parameter parameters[] = {
    {"beta", OC_REAL, .fallback = "0.2", .least = 1e-6, .most = 1,
     .help = "smaller values give wider clusters and fewer cut edges"},
    {"paper", OC_FLAG, .help = "only push, so that each list is read once"},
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
