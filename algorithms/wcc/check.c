/* Checks component labels against a plain union-find over every edge, on one thread. A set is
 * represented by its vertex of least rank, so that rank is the label to expect. */
#include "../common/check.h"
#include "wcc.h"

struct check {
    const uint32_t *rank;
    oc_vertex *set;
};

static oc_status merge_ends(void *state, oc_vertex u, oc_vertex v, double weight)
{
    (void)weight;
    const struct check *check = state;
    const oc_vertex a = oc_plain_root(check->set, u), b = oc_plain_root(check->set, v);
    if (a != b)
        check->set[a] = check->set[b] = check->rank[a] < check->rank[b] ? a : b;
    return OC_OK;
}

oc_status oc_wcc_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run), *label;
    struct check check;
    struct oc_traversal traversal;
    OC_TRY(oc_answered_column(run, 0, &label));
    OC_TRY(oc_run_ranks(run, &check.rank));
    OC_TRY(OC_NEW(run, &check.set, n));
    OC_TRY(oc_scan_open(run, oc_run_edges(run), false, &traversal));
    for (oc_vertex v = 0; v < n; v++)
        check.set[v] = v;
    OC_TRY(oc_traverse_all(&traversal, merge_ends, &check));

    uint64_t components = 0;
    for (oc_vertex v = 0; v < n; v++) {
        const oc_vertex least = oc_plain_root(check.set, v);
        components += least == v;
        OC_EXPECT(run, label[v] == check.rank[least], "the label of %s should be %s",
                  oc_vertex_name(run, v), oc_vertex_name(run, least));
    }
    return oc_expect_figure(run, "components", components);
}

uint64_t oc_wcc_check_need(const oc_run *run)
{
    return 8 * (uint64_t)oc_vertex_count(run) + oc_cursor_bytes(run);
}
