/* Checks the density and its guarantee. No degree within a densest subgraph is below its density,
 * or leaving that vertex out would raise it. So the guarantee holds if no subgraph has all its
 * degrees above 2(1 + epsilon) times our density. */
#include <math.h>

#include "../common/check.h"
#include "../common/core_check.h"
#include "densest.h"

struct check {
    oc_run *run;
    uint32_t *is_member;
    uint64_t members, arcs;
};

static oc_status note_member(void *state, const oc_cell *row)
{
    struct check *check = state;
    OC_EXPECT(check->run, row[0].whole < oc_vertex_count(check->run), "a row names no vertex");
    const oc_vertex v = (oc_vertex)row[0].whole;
    OC_EXPECT(check->run, !check->is_member[v], "%s is listed twice",
              oc_vertex_name(check->run, v));
    check->is_member[v] = 1;
    check->members++;
    return OC_OK;
}

static oc_status count_inner_arcs(void *state, const oc_batch *batch)
{
    struct check *check = state;
    uint64_t arcs = 0;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; check->is_member[span->vertex] && i < span->count; i++)
            arcs += check->is_member[span->neighbors[i]];
    oc_fetch_add(&check->arcs, arcs);
    return OC_OK;
}

oc_status oc_densest_check(oc_run *run)
{
    const oc_vertices all = oc_vertex_range(0, oc_vertex_count(run));
    struct check check = {.run = run};
    oc_edges *edges;
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(OC_NEW(run, &check.is_member, all.end));
    OC_TRY(oc_answered_rows(run, note_member, &check));
    OC_TRY(oc_fetch_edges(edges, all, &(oc_request){.visit = count_inner_arcs, .state = &check}));
    const double density = check.members ? (double)check.arcs / (double)check.members / 2 : 0;
    OC_EXPECT(run, fabs(density - oc_reported_real(run, "density")) <= 1e-9 * density,
              "the listed vertices have density %g, not the one reported", density);

    const double most = fmin(2 * (1 + oc_real(run, "epsilon")) * density, all.end);
    struct oc_removal removal = {.claim = (uint32_t)most, .support = check.is_member};
    oc_vertex stuck;
    OC_TRY(oc_fetch_degrees(edges, all, OC_OUT, removal.support));
    OC_TRY(oc_find_stuck(run, edges, &removal, &stuck));
    OC_EXPECT(run, stuck == OC_NO_VERTEX,
              "density %g is too low: %s lies in a subgraph of minimum degree over %u", density,
              oc_vertex_name(run, stuck), removal.claim);
    return OC_OK;
}

uint64_t oc_densest_check_need(const oc_run *run)
{
    return oc_removal_bytes(run);
}
