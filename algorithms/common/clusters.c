/* Low-diameter decomposition: connected clusters of radius O(log(n) / beta) that cut O(beta m)
 * edges in expectation (Miller, Peng and Xu, 2013).
 *
 * Each vertex draws an exponential head start. When its round comes, it becomes a center unless a
 * cluster has reached it, and all clusters grow by one breadth-first step a round. Ties go to
 * whoever comes first, which at most doubles the cut (Shun, Dhulipala and Blelloch, 2014).
 *
 * Work O(m), memory O(n) words, and each list is pushed at most once.
 */
#include "clusters.h"

#include <math.h>
#include <string.h>

/* Below this mean degree, a pull reads every free list again to save next to nothing. */
#define PULLING_DEGREE 8

/* Most vertices are clustered long before their rounds. So they enter the buckets in waves, each
 * up to a larger draw, and only if they are still free. */
static const uint64_t waves[] = {UINT64_MAX >> 10, UINT64_MAX >> 5, UINT64_MAX};

struct ldd {
    struct oc_clusters clusters;
    oc_run *run;
    const uint32_t *rank; /* of the vertices that are free */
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
 * on the way. */
static oc_status push(void *state, const oc_batch *batch)
{
    struct ldd *ldd = state;
    const oc_vertex *center = ldd->clusters.center;
    oc_vertex found[OC_BATCH_EDGES], heads[OC_BATCH_EDGES], tails[OC_BATCH_EDGES];
    uint32_t count = 0, absorbed = 0, others = 0;
    OC_GATHER_NEIGHBORS(center, batch, found);
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex tail = span->vertex, own = center[tail];
        const oc_vertex *its = OC_SPAN_PART(batch, span, found);
        for (const oc_vertex *v = span->neighbors, *end = v + span->count; v < end; v++, its++) {
            tails[count] = tail;
            OC_APPEND_IF(heads, count, *v, *its == OC_NO_VERTEX);
            others += *its != own;
        }
    }
    others -= count;
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex head = heads[i];
        OC_APPEND_IF(heads, absorbed, head, absorb(ldd, tails[i], head, 1));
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
    oc_subset_swap(frontier, ldd->next);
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
            oc_buckets_update(ldd->sleepers, oc_this_worker(), (oc_vertex[]){v}, 1);
}

/* Finds the next vertices to wake, and returns their round or OC_NO_BUCKET. */
static uint64_t next_to_wake(struct ldd *ldd, oc_subset *waking)
{
    uint64_t round;
    while (!oc_buckets_next(ldd->sleepers, waking, &round)) {
        if (ldd->wave == sizeof waves / sizeof *waves)
            return OC_NO_BUCKET;
        file_wave(ldd, waves[ldd->wave++]);
    }
    return round;
}

static oc_status copy_ranks(void *copy, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    memcpy((uint32_t *)copy + first, ranks, count * sizeof *ranks);
    return OC_OK;
}

/* A vertex needs its rank until it is clustered, and a parent only from then on. */
static oc_status find_ranks(struct ldd *ldd)
{
    ldd->rank = ldd->clusters.parent;
    return ldd->rank ? oc_visit_ranks(ldd->run, copy_ranks, ldd->clusters.parent)
                     : oc_run_ranks(ldd->run, &ldd->rank);
}

oc_status oc_decompose(oc_run *run, struct oc_clusters *clusters)
{
    const oc_shape *shape = oc_run_shape(run);
    struct ldd ldd = {.clusters = *clusters, .run = run, .seed = oc_seed(run)};
    oc_subset *waking;
    OC_TRY(find_ranks(&ldd));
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

struct trees {
    oc_run *run;
    const struct oc_clusters *clusters;
};

static oc_status write_tree_edges(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct trees *trees = state;
    for (uint64_t v = first; v < end; v++)
        if (trees->clusters->center[v] != v)
            OC_TRY(
                oc_answer_row(trees->run, worker, (oc_cell[]){{v}, {trees->clusters->parent[v]}}));
    return OC_OK;
}

oc_status oc_write_cluster_trees(oc_run *run, const struct oc_clusters *clusters)
{
    return oc_for_ranges(run, oc_run_shape(run)->linked, 2 * (uint64_t)OC_FEW_VERTICES,
                         write_tree_edges, &(struct trees){run, clusters});
}

uint32_t oc_generous_radius(const oc_run *run, double beta)
{
    return (uint32_t)ceil(2 * log(oc_vertex_count(run) + 1.0) / beta);
}
