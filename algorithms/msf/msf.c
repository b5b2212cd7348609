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
#include <string.h>

#include "../common/linking.h"
#include "../common/union_find.h"
#include "order.h"
#include "taken.h"

struct msf {
    oc_run *run;
    oc_edges *edges;
    uint32_t linked;
    /* A union-find, flat between rounds. While the trees look for exits, a root's entry is the
     * member with the lightest so far, or OC_NO_VERTEX. Neither is below the root, as any other
     * entry is. */
    oc_vertex *tree;
    /* Each vertex's lightest edge out of its tree, when it last looked; or OC_NO_VERTEX if it had
     * none. Before its first look, the vertex itself. */
    oc_vertex *exit;
    float *narrow; /* its weight, if a float holds all of them */
    double *wide;
    uint64_t *marks; /* the vertices whose exits lead into their own trees; then the chosen */
    uint64_t joins;
    struct oc_taken taken;
};

static bool has_narrow_weights(const oc_shape *shape)
{
    return shape->whole_weights && fmax(-shape->min_weight, shape->max_weight) <= 1 << FLT_MANT_DIG;
}

static inline double weight_of(const struct msf *msf, oc_vertex v)
{
    return msf->narrow ? msf->narrow[v] : msf->wide[v];
}

static inline void set_exit(const struct msf *msf, oc_vertex v, oc_vertex exit, double weight)
{
    msf->exit[v] = exit;
    if (msf->narrow)
        msf->narrow[v] = (float)weight;
    else
        msf->wide[v] = weight;
}

static inline oc_vertex tree_of(const struct msf *msf, oc_vertex v)
{
    const oc_vertex entry = oc_load(&msf->tree[v]);
    return entry < v ? entry : v;
}

static inline bool has_lighter_exit(const struct msf *msf, oc_vertex u, oc_vertex v)
{
    if (v == OC_NO_VERTEX)
        return true;
    if (weight_of(msf, u) != weight_of(msf, v))
        return weight_of(msf, u) < weight_of(msf, v);
    return oc_ends_of(u, msf->exit[u]) < oc_ends_of(v, msf->exit[v]);
}

static void open_roots(const struct msf *msf)
{
    oc_vertex *tree = msf->tree;
    const size_t linked = msf->linked;
    OC_PRAGMA(omp parallel for simd num_threads(oc_loop_threads(msf->run)))
    for (size_t v = 0; v < linked; v++)
        tree[v] |= -(oc_vertex)(tree[v] == (oc_vertex)v);
}

/* Release and acquire, because a rival reads the exit of the vertex that it finds. */
static inline void offer_exit(const struct msf *msf, oc_vertex v, oc_vertex tree)
{
    oc_vertex *best = &msf->tree[tree], rival = oc_acquire(best);
    while (has_lighter_exit(msf, v, rival) && !oc_publish(best, rival, v))
        rival = oc_acquire(best);
}

static void offer_known_exits(const struct msf *msf, oc_vertex giant)
{
    OC_PARALLEL_FOR(msf->run, schedule(dynamic, 256))
    for (uint64_t first = 0; first < msf->linked; first += 64) {
        uint64_t stale = 0;
        for (oc_vertex v = (oc_vertex)first; v < oc_min(first + 64, msf->linked); v++) {
            const oc_vertex tree = tree_of(msf, v);
            if (tree == giant || msf->exit[v] == OC_NO_VERTEX)
                continue;
            if (tree_of(msf, msf->exit[v]) == tree)
                stale |= oc_bit_of(v);
            else
                offer_exit(msf, v, tree);
        }
        msf->marks[first / 64] = stale;
    }
}

static void spare_hopeless_lists(const struct msf *msf)
{
    OC_PARALLEL_FOR(msf->run, schedule(dynamic, 256))
    for (uint32_t word = 0; word < oc_bit_words(msf->linked); word++)
        OC_FOR_EACH_BIT (msf->marks, word, v)
            if (!has_lighter_exit(msf, v, msf->tree[tree_of(msf, v)]))
                oc_clear_bit(msf->marks, v);
}

static oc_status find_exits(void *state, const oc_batch *batch)
{
    const struct msf *msf = state;
    const bool all_alone = msf->joins == 0; /* so a vertex names its tree, with no cache miss */
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex v = span->vertex, tree = tree_of(msf, v);
        const double *weights = oc_span_weights(batch, span);
        oc_vertex exit = span->first ? OC_NO_VERTEX : msf->exit[v];
        double lightest = weight_of(msf, v);
        for (uint32_t i = 0; i < span->count; i++)
            if ((weights[i] < lightest || exit == OC_NO_VERTEX) &&
                (all_alone ? span->neighbors[i] : tree_of(msf, span->neighbors[i])) != tree) {
                exit = span->neighbors[i];
                lightest = weights[i];
            }
        set_exit(msf, v, exit, lightest);
        if (span->last && exit != OC_NO_VERTEX)
            offer_exit(msf, v, tree);
    }
    return OC_OK;
}

/* Makes a union-find again, and marks the members that the roots held. Most are near them. */
static void close_roots(const struct msf *msf)
{
    memset(msf->marks, 0, oc_bits_bytes(msf->run));
    OC_PARALLEL_FOR(msf->run, schedule(dynamic, 256))
    for (uint64_t first = 0; first < msf->linked; first += 64) {
        uint64_t near = 0;
        for (oc_vertex v = (oc_vertex)first; v < oc_min(first + 64, msf->linked); v++) {
            const oc_vertex best = msf->tree[v];
            if (best < v)
                continue;
            msf->tree[v] = v;
            if (best == OC_NO_VERTEX)
                continue;
            if (best < first + 64)
                near |= oc_bit_of(best);
            else
                oc_fetch_or(&msf->marks[best / 64], oc_bit_of(best));
        }
        if (near)
            oc_fetch_or(&msf->marks[first / 64], near);
    }
}

/* Two trees that choose the same edge both try it, and one succeeds. */
static oc_status take_exits_of(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct msf *msf = state;
    for (uint32_t word = first; word < end; word++)
        OC_FOR_EACH_BIT (msf->marks, word, v)
            if (oc_unite(msf->tree, v, msf->exit[v]) != OC_NO_VERTEX)
                OC_TRY(oc_take_edge(&msf->taken, worker, v, msf->exit[v], weight_of(msf, v)));
    return OC_OK;
}

static oc_status take_best_exits(struct msf *msf)
{
    close_roots(msf);
    OC_TRY(oc_for_ranges(msf->run, oc_bit_words(msf->linked), OC_FEW_VERTICES / 32, take_exits_of,
                         msf));
    msf->joins = oc_total_taken(&msf->taken);
    return OC_OK;
}

static oc_status prepare(oc_run *run, struct msf *msf)
{
    *msf = (struct msf){.run = run, .linked = oc_run_shape(run)->linked};
    OC_TRY(oc_run_undirected(run, &msf->edges));
    OC_TRY(OC_NEW(run, &msf->tree, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &msf->exit, msf->linked));
    OC_TRY(has_narrow_weights(oc_run_shape(run)) ? OC_NEW(run, &msf->narrow, msf->linked)
                                                 : OC_NEW(run, &msf->wide, msf->linked));
    OC_TRY(oc_new_bits(run, &msf->marks, 0));
    oc_sets_reset(run, msf->tree);
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < msf->linked; v++)
        set_exit(msf, v, v, -INFINITY);
    return oc_taken_create(run, &msf->taken);
}

static oc_status minimum_spanning_forest(oc_run *run)
{
    struct msf msf;
    OC_TRY(prepare(run, &msf));
    const oc_request request = {.weights = true, .visit = find_exits, .state = &msf};
    uint64_t before;
    do {
        before = msf.joins;
        const oc_vertex giant = oc_commonest_set(run, msf.tree, NULL);
        open_roots(&msf);
        offer_known_exits(&msf, giant);
        spare_hopeless_lists(&msf);
        OC_TRY(oc_fetch_edges(msf.edges, oc_vertex_bits(msf.marks, msf.linked), &request));
        OC_TRY(take_best_exits(&msf));
        oc_sets_flatten(run, msf.tree);
        OC_TRY(oc_end_round(run, msf.linked - before, msf.joins - before));
    } while (msf.joins > before);
    return oc_report_taken(&msf.taken);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    const uint64_t each = has_narrow_weights(oc_run_shape(run)) ? 8 : 12;
    return (oc_need){.least = 4 * n + each * linked + oc_bits_bytes(run) + oc_table_bytes(run) +
                              oc_taken_bytes(run)};
}

const oc_algorithm oc_msf = {.size = sizeof(oc_algorithm),
                             .name = "msf",
                             .summary = "a spanning forest of minimum weight",
                             .need = need,
                             .psam = minimum_spanning_forest,
                             .verify = oc_msf_check,
                             .verify_need = oc_msf_check_need,
                             .sliced = oc_msf_by_slices,
                             .sliced_need = oc_msf_by_slices_need};
