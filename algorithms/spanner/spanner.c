/* A spanner: a subgraph in which no edge's ends are more than 4k + 1 hops apart.
 *
 * A low-diameter decomposition with beta = ln(n) / 2k makes clusters of radius at most 2k. The
 * spanner is their trees, and an edge from each vertex to each neighboring cluster that arrived no
 * later than its own (Miller, Peng, Vladu and Xu, 2015). Any other edge is bridged by one of those
 * and a walk through that cluster's center. In expectation a vertex keeps O(n^(1/k)) edges.
 *
 * Work O(m); memory O(n) words.
 */
#include "spanner.h"

#include <math.h>

#include "../common/clusters.h"
#include "../common/linking.h"
#include "../common/union_find.h"

#define REMEMBERED 4096

/* The (vertex, cluster) pairs that a worker has linked lately. Forgetting one costs only a
 * redundant edge. */
struct links {
    uint64_t pairs[REMEMBERED];
};

struct spanner {
    oc_run *run;
    struct oc_clusters clusters;
    oc_vertex giant; /* its lists are not read, so its neighbors see to all its edges */
    struct links *links;
    uint64_t edges;
};

/* Exactly one end of an edge between clusters answers for it. Neighbors arrive within a round of
 * each other, so their arrivals can be compared modulo 256. */
static bool answers_for(const struct spanner *spanner, oc_vertex u, oc_vertex v)
{
    const struct oc_clusters *clusters = &spanner->clusters;
    if (clusters->center[v] == spanner->giant)
        return true;
    const uint8_t lag = (uint8_t)(clusters->arrival[u] - clusters->arrival[v]);
    return lag == 1 || (lag == 0 && clusters->center[v] < clusters->center[u]);
}

static oc_status link_clusters(void *state, const oc_batch *batch)
{
    struct spanner *spanner = state;
    const oc_vertex *center = spanner->clusters.center;
    uint64_t *pairs = spanner->links[batch->worker].pairs, edges = 0;
    oc_vertex centers[OC_BATCH_EDGES];
    OC_GATHER_NEIGHBORS(center, batch, centers);
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex u = span->vertex, own = center[u],
                        *its = OC_SPAN_PART(batch, span, centers);
        for (const oc_vertex *v = span->neighbors, *end = v + span->count; v < end; v++, its++) {
            const uint64_t pair = ((uint64_t)u + 1) << 32 | *its;
            uint64_t *slot = &pairs[*its * 0x9e3779b1U / (UINT32_MAX / REMEMBERED + 1)];
            if (*slot == pair || *its == own || !answers_for(spanner, u, *v))
                continue;
            *slot = pair;
            edges++;
            OC_TRY(oc_answer_row(spanner->run, batch->worker, (oc_cell[]){{u}, {*v}}));
        }
    }
    oc_fetch_add(&spanner->edges, edges);
    return OC_OK;
}

static oc_status write_links(struct spanner *spanner)
{
    oc_run *run = spanner->run;
    oc_vertex *center = spanner->clusters.center;
    oc_edges *edges;
    uint64_t *bits;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_new_bits(run, &bits, 0));
    OC_TRY(OC_NEW(run, &spanner->links, oc_threads(run)));
    spanner->giant = oc_commonest_set(run, center, NULL);
    return oc_fetch_edges(
        edges, oc_outside_set(run, center, spanner->giant, oc_run_shape(run)->linked, bits),
        &(oc_request){.visit = link_clusters, .state = spanner});
}

static oc_status span_graph(oc_run *run)
{
    static const oc_column columns[] = {{"u", OC_VERTEX}, {"v", OC_VERTEX}};
    const uint32_t n = oc_vertex_count(run), radius = 2 * (uint32_t)oc_integer(run, "k");
    struct spanner spanner = {.run = run,
                              .clusters = {.beta = log(n + 2.0) / radius,
                                           .radius = radius,
                                           .read_once = oc_given(run, "paper")}};
    OC_TRY(OC_NEW(run, &spanner.clusters.center, n));
    OC_TRY(OC_NEW(run, &spanner.clusters.parent, n));
    OC_TRY(OC_NEW(run, &spanner.clusters.arrival, n));
    OC_TRY(oc_decompose(run, &spanner.clusters));
    OC_TRY(oc_answer_table(run, OC_EDGES, columns, 2));
    OC_TRY(oc_write_cluster_trees(run, &spanner.clusters));
    spanner.edges = n - oc_count_roots(run, spanner.clusters.center);
    OC_TRY(write_links(&spanner));
    oc_report_count(run, "edges", spanner.edges);
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    return (oc_need){.least = 5 * (uint64_t)oc_vertex_count(run) + oc_decompose_need(run) +
                              oc_threads(run) * sizeof(struct links) + oc_table_bytes(run)};
}

static const oc_parameter parameters[] = {
    {"k", OC_INTEGER, .fallback = "4", .least = 1, .most = 1000,
     .help = "larger values keep fewer edges; the stretch is at most 4k + 1"},
    {"paper", OC_FLAG, .help = "only push, so that no list is read more than twice"},
    {0}};

const oc_algorithm oc_spanner = {.size = sizeof(oc_algorithm),
                                 .name = "spanner",
                                 .summary = "a sparse subgraph that nearly keeps hop counts",
                                 .example = "--k 4",
                                 .parameters = parameters,
                                 .need = need,
                                 .psam = span_graph,
                                 .verify = oc_spanner_check,
                                 .verify_need = oc_spanner_check_need};
