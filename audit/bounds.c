/* Every bound is a factor times n + m/B. Where the factor is a property of the graph that is hard
 * to compute, a built-in algorithm measures a stand-in that lies within twice its value.
 */
#include "audit/bounds.h"

#include <math.h>
#include <outcrop/algorithms.h>

#include "run/run.h"

enum factor {
    CONSTANT,
    READS,
    DIAMETER,
    ARBORICITY,
    LOGARITHM,
    SOURCES,
    ITERATIONS
};

static const char *const formulas[] = {
    [CONSTANT] = "n + m/B",          [READS] = "k (n + m/B)",
    [DIAMETER] = "D (n + m/B)",      [ARBORICITY] = "alpha (n + m/B)",
    [LOGARITHM] = "(n + m/B) log n", [SOURCES] = "sources (n + m/B)",
    [ITERATIONS] = "iterations m/B"};

struct row {
    const char *algorithm, *problem;
    enum factor factor;
};

static const struct row table[] = {
    {"triangles", "triangle counting", ARBORICITY},
    {"frt", "FRT trees", LOGARITHM},
    {"scc", "strongly connected components", LOGARITHM},
    {"bfs", "breadth-first search", CONSTANT},
    {"sssp", "integral-weight BFS", CONSTANT},
    {"widest-path", "single-source widest path", DIAMETER},
    {"betweenness", "single-source betweenness", SOURCES},
    {"spanner", "O(k)-spanner", CONSTANT},
    {"ldd", "low-diameter decomposition", CONSTANT},
    {"wcc", "connectivity", CONSTANT},
    {"spanning-forest", "spanning forest", CONSTANT},
    {"biconnectivity", "biconnectivity", CONSTANT},
    {"mis", "maximal independent set", CONSTANT},
    {"coloring", "graph colouring", CONSTANT},
    {"kcore", "k-core", CONSTANT},
    {"densest", "approximate densest subgraph", CONSTANT},
    {"pagerank", "PageRank iteration", ITERATIONS},
};

static const struct row bellman_ford = {"sssp", "Bellman-Ford", DIAMETER};
static const struct row unlisted = {NULL, NULL, READS};

static bool needs_bellman_ford(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    return oc_chosen(run, "method", "bellman-ford") || !shape->whole_weights ||
           shape->min_weight < 0;
}

static const struct row *row_of(const oc_algorithm *algorithm, const oc_run *run)
{
    if (algorithm == oc_algorithm_named(bellman_ford.algorithm) && needs_bellman_ford(run))
        return &bellman_ford;
    for (size_t i = 0; i < OC_LENGTH(table); i++)
        if (algorithm == oc_algorithm_named(table[i].algorithm))
            return &table[i];
    return &unlisted;
}

static oc_status figure_of(oc_graph *graph, const char *algorithm, const oc_argument *arguments,
                           const char *figure, double *value)
{
    oc_result *result;
    OC_TRY(oc_compute(graph, oc_algorithm_named(algorithm), arguments, &result));
    *value = oc_reported_real(&result->run, figure);
    oc_result_free(result);
    return OC_OK;
}

static uint64_t source_count(const oc_run *run)
{
    if (oc_given(run, "source"))
        return oc_some_vertices(run, "source").end;
    const uint64_t n = oc_vertex_count(run);
    return oc_given(run, "all") ? n : oc_min((uint64_t)oc_integer(run, "samples"), n);
}

static oc_status measure(oc_run *run, enum factor factor, oc_audit *audit)
{
    const oc_argument same_source[] = {{"source", oc_text(run, "source")}, {0}};
    switch (factor) {
    case DIAMETER: /* the source's eccentricity, in hops */
        return figure_of(run->graph, "bfs", same_source, "depth", &audit->factor);
    case ARBORICITY: /* the degeneracy */
        return figure_of(run->graph, "kcore", NULL, "max_core", &audit->factor);
    case LOGARITHM:
        audit->factor = log2((double)oc_max(audit->n, 1));
        break;
    case SOURCES:
        audit->factor = (double)source_count(run);
        break;
    case ITERATIONS:
        audit->factor = oc_reported_real(run, "iterations");
        break;
    case READS:
        audit->factor = audit->k_max;
        break;
    case CONSTANT:
        break;
    }
    return OC_OK;
}

oc_status oc_audit_bound(const oc_algorithm *algorithm, oc_run *run, oc_audit *audit)
{
    const struct row *row = row_of(algorithm, run);
    const double scan = (double)audit->m / audit->block_edges;
    OC_TRY(measure(run, row->factor, audit));
    audit->basis = row->problem;
    audit->formula = formulas[row->factor];
    audit->factor = fmax(audit->factor, 1);
    audit->bound =
        audit->factor * (row->factor == ITERATIONS ? ceil(scan) : (double)audit->n + scan);
    return OC_OK;
}
