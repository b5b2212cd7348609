/* Checks a decomposition: a search from the centers that stays inside their clusters reaches
 * every vertex, within the promised radius. The cut is counted, but only its expectation is
 * bounded, so no size of it is an error.
 */
#include <math.h>

#include "../common/check.h"
#include "ldd.h"

struct check {
    struct oc_traversal traversal;
    const oc_vertex *center;
    bool *reached;
    uint64_t cut_edges;
};

static oc_status explore(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    struct check *check = state;
    if (check->center[from] != check->center[to]) {
        check->cut_edges += from < to;
    } else if (!check->reached[to]) {
        check->reached[to] = true;
        oc_subset_add(check->traversal.waiting, to);
    }
    return OC_OK;
}

oc_status oc_ldd_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct check check = {0};
    oc_edges *edges;
    OC_TRY(oc_answered_column(run, 0, &check.center));
    OC_TRY(OC_NEW(run, &check.reached, n));
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_traversal_open(run, edges, false, &check.traversal));
    for (oc_vertex v = 0; v < n; v++)
        if (check.center[v] == v)
            check.reached[v] = oc_subset_add(check.traversal.waiting, v);
    OC_TRY(oc_expect_figure(run, "clusters", oc_subset_size(check.traversal.waiting)));

    OC_TRY(oc_traverse_out(&check.traversal, explore, &check));
    for (oc_vertex v = 0; v < n; v++)
        OC_EXPECT(run, check.reached[v], "%s has no path to its center within its cluster",
                  oc_vertex_name(run, v));
    const double promised = ceil(2 * log(n + 1.0) / oc_real(run, "beta"));
    OC_EXPECT(run, check.traversal.steps <= promised + 1, "a cluster has radius %u, above %.0f",
              check.traversal.steps - 1, promised);
    return oc_expect_figure(run, "cut_edges", check.cut_edges);
}

uint64_t oc_ldd_check_need(const oc_run *run)
{
    return oc_vertex_count(run) + oc_traversal_bytes(run);
}
