/* Checks that each community is connected and named by its smallest id, and that the figures are
 * those of the labels. How good the communities are is no matter of right and wrong. */
#include <math.h>

#include "../common/check.h"
#include "leiden.h"

struct check {
    const uint32_t *label, *rank;
    oc_vertex *set;
    double unit;     /* the heaviest weight, so that no sum overflows; 0 to ignore weights */
    double *degrees; /* by label */
    long double inner, all;
};

static oc_status count_arc(void *state, oc_vertex u, oc_vertex v, double weight)
{
    struct check *check = state;
    weight = check->unit > 0 ? weight / check->unit : 1;
    check->all += weight;
    check->degrees[check->label[u]] += weight;
    if (check->label[u] != check->label[v])
        return OC_OK;
    check->inner += weight;
    const oc_vertex a = oc_plain_root(check->set, u), b = oc_plain_root(check->set, v);
    check->set[a] = check->set[b] = check->rank[a] < check->rank[b] ? a : b;
    return OC_OK;
}

static oc_status check_modularity(oc_run *run, const struct check *check)
{
    const double resolution = oc_chosen(run, "objective", "cpm") ? 1 : oc_real(run, "resolution");
    const double all = check->all > 0 ? (double)check->all : 1;
    double modularity = (double)check->inner / all;
    for (uint32_t label = 0; label < oc_vertex_count(run); label++)
        modularity -= resolution * pow(check->degrees[label] / all, 2);
    OC_EXPECT(run, fabs(modularity - oc_reported_real(run, "modularity")) < 1e-6 * (1 + resolution),
              "the modularity is %.9f", modularity);
    return OC_OK;
}

oc_status oc_leiden_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const bool weighted = oc_given(run, "weighted") && oc_run_shape(run)->weighted;
    struct check check = {.unit = weighted ? oc_run_shape(run)->max_weight : 0};
    struct oc_traversal traversal;
    oc_edges *edges;
    OC_TRY(oc_answered_column(run, 0, &check.label));
    OC_TRY(oc_run_ranks(run, &check.rank));
    OC_TRY(OC_NEW(run, &check.set, n));
    OC_TRY(OC_NEW(run, &check.degrees, n));
    for (oc_vertex v = 0; v < n; v++) {
        OC_EXPECT(run, check.label[v] < n, "the label of %s is no vertex", oc_vertex_name(run, v));
        check.set[v] = v;
    }
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_scan_open(run, edges, weighted, &traversal));
    OC_TRY(oc_traverse_all(&traversal, count_arc, &check));

    uint64_t communities = 0;
    for (oc_vertex v = 0; v < n; v++) {
        const oc_vertex least = oc_plain_root(check.set, v);
        communities += least == v;
        OC_EXPECT(run, check.label[v] == check.rank[least],
                  "the community of %s is not connected, or not named by its smallest id",
                  oc_vertex_name(run, v));
    }
    OC_TRY(oc_expect_figure(run, "communities", communities));
    return check_modularity(run, &check);
}

uint64_t oc_leiden_check_need(const oc_run *run)
{
    return 16 * (uint64_t)oc_vertex_count(run) + oc_cursor_bytes(run);
}
