/* Low-diameter decomposition: connected clusters of radius O(log(n) / beta) that cut O(beta m)
 * edges in expectation. The clusters come from common/clusters.c, which other algorithms build on.
 *
 * Work O(m), memory O(n) words.
 */
#include "ldd.h"

#include "../common/clusters.h"
#include "../common/linking.h"
#include "../common/union_find.h"

struct cut {
    const oc_vertex *center;
    oc_vertex giant; /* the cluster whose lists are not read */
    uint64_t ends;
};

static oc_status count_cut_ends(void *state, const oc_batch *batch)
{
    struct cut *cut = state;
    const oc_vertex *center = cut->center, giant = cut->giant;
    oc_vertex centers[OC_BATCH_EDGES];
    uint32_t ends = 0;
    OC_GATHER_NEIGHBORS(center, batch, centers);
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex own = center[span->vertex], *its = OC_SPAN_PART(batch, span, centers);
        for (uint32_t i = 0; i < span->count; i++)
            ends += (unsigned)(its[i] != own) + (its[i] == giant);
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
    OC_TRY(oc_new_bits(run, &bits, 0));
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
        .beta = beta, .radius = oc_generous_radius(run, beta), .read_once = oc_given(run, "paper")};
    OC_TRY(OC_NEW(run, &clusters.center, n));
    OC_TRY(oc_decompose(run, &clusters));
    if (clusters.cut_edges == OC_UNCOUNTED)
        OC_TRY(count_cut(run, &clusters));

    oc_report_count(run, "clusters", oc_count_roots(run, clusters.center));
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
                             .verify = oc_ldd_check,
                             .verify_need = oc_ldd_check_need};
