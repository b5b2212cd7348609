/* Checks that each vertex has enough neighbours in its core, and lies in no higher one. */
#include "../common/check.h"
#include "../common/core_check.h"
#include "kcore.h"

static oc_status count_support(void *state, oc_vertex v, oc_vertex neighbor, double weight)
{
    (void)weight;
    const struct oc_removal *removal = state;
    removal->support[v] += removal->claims[neighbor] >= removal->claims[v];
    return OC_OK;
}

oc_status oc_kcore_check(oc_run *run)
{
    struct oc_removal removal = {0};
    oc_edges *edges;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_answered_column(run, 0, &removal.claims));
    OC_TRY(OC_NEW(run, &removal.support, oc_vertex_count(run)));
    OC_TRY(oc_check_arcs(edges, count_support, &removal));
    uint64_t highest = 0;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        OC_EXPECT(run, removal.support[v] >= removal.claims[v],
                  "%s has too few neighbours in its core", oc_vertex_name(run, v));
        highest = oc_max(highest, removal.claims[v]);
    }
    oc_vertex stuck;
    OC_TRY(oc_find_stuck(run, edges, &removal, &stuck));
    OC_EXPECT(run, stuck == OC_NO_VERTEX, "%s lies in a higher core", oc_vertex_name(run, stuck));
    return oc_expect_figure(run, "max_core", highest);
}

uint64_t oc_kcore_check_need(const oc_run *run)
{
    return oc_removal_bytes(run);
}
