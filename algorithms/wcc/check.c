/* Checks component labels against a plain union-find over every edge, on one thread. A set is
 * represented by its vertex of least rank, so that rank is the label to expect. */
#include <math.h>

#include "../common/check.h"
#include "wcc.h"

struct check {
    struct oc_traversal traversal;
    const uint32_t *rank;
    oc_vertex *set;
    double threshold;
    uint64_t components;
};

static oc_status merge_ends(void *state, oc_vertex u, oc_vertex v, double weight)
{
    const struct check *check = state;
    const oc_vertex a = oc_plain_root(check->set, u), b = oc_plain_root(check->set, v);
    if (a != b && weight >= check->threshold)
        check->set[a] = check->set[b] = check->rank[a] < check->rank[b] ? a : b;
    return OC_OK;
}

static oc_status check_column(oc_run *run, struct check *check, unsigned column)
{
    const uint32_t n = oc_vertex_count(run), *label;
    OC_TRY(oc_answered_column(run, column, &label));
    for (oc_vertex v = 0; v < n; v++)
        check->set[v] = v;
    OC_TRY(oc_traverse_all(&check->traversal, merge_ends, check));
    for (oc_vertex v = 0; v < n; v++) {
        const oc_vertex least = oc_plain_root(check->set, v);
        check->components += least == v;
        OC_EXPECT(run, label[v] == check->rank[least], "the label of %s should be %s",
                  oc_vertex_name(run, v), oc_vertex_name(run, least));
    }
    return OC_OK;
}

oc_status oc_wcc_check(oc_run *run)
{
    const double *thresholds;
    const unsigned count = oc_some_reals(run, "thresholds", &thresholds);
    struct check check = {.threshold = -INFINITY};
    OC_TRY(oc_run_ranks(run, &check.rank));
    OC_TRY(OC_NEW(run, &check.set, oc_vertex_count(run)));
    OC_TRY(oc_scan_open(run, oc_run_edges(run), count > 0, &check.traversal));
    if (count == 0) {
        OC_TRY(check_column(run, &check, 0));
        return oc_expect_figure(run, "components", check.components);
    }
    for (unsigned column = 0; column < count; column++) {
        check.threshold = thresholds[column];
        OC_TRY(check_column(run, &check, column));
        OC_TRY(oc_run_progress(run, column + 1, count));
    }
    return OC_OK;
}

/* A run has room for one column beside its checker, and the others count here. */
uint64_t oc_wcc_check_need(const oc_run *run)
{
    const uint64_t arrays = 2 + oc_excess(oc_threshold_count(run), 1);
    return 4 * arrays * oc_vertex_count(run) + oc_cursor_bytes(run);
}
