/* Checks that neighbors differ, and that no color is above the largest degree. */
#include "../common/check.h"
#include "coloring.h"

struct check {
    oc_run *run;
    const uint32_t *colors;
};

static oc_status check_arc(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    const struct check *check = state;
    OC_EXPECT(check->run, from == to || check->colors[from] != check->colors[to],
              "%s and %s are neighbours of one colour", oc_vertex_name(check->run, from),
              oc_vertex_name(check->run, to));
    return OC_OK;
}

static oc_status note_longest_list(void *state, const oc_batch *batch)
{
    OC_FOR_EACH_SPAN (batch, span)
        oc_write_max((uint32_t *)state, span->chunk * OC_CHUNK_EDGES + span->count);
    return OC_OK;
}

oc_status oc_coloring_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct check check = {.run = run};
    oc_edges *simple;
    bool *in_use;
    uint32_t max_degree = 0;
    OC_TRY(oc_answered_column(run, 0, &check.colors));
    OC_TRY(OC_NEW(run, &in_use, n));
    OC_TRY(oc_check_arcs(oc_run_edges(run), check_arc, &check));
    OC_TRY(oc_run_undirected(run, &simple));
    OC_TRY(oc_fetch_edges(simple, oc_vertex_range(0, n),
                          &(oc_request){.visit = note_longest_list, .state = &max_degree}));
    uint64_t used = 0;
    for (oc_vertex v = 0; v < n; v++) {
        OC_EXPECT(run, check.colors[v] <= max_degree,
                  "the colour of %s is above the largest degree", oc_vertex_name(run, v));
        used += !in_use[check.colors[v]];
        in_use[check.colors[v]] = true;
    }
    return oc_expect_figure(run, "colors", used);
}

uint64_t oc_coloring_check_need(const oc_run *run)
{
    return oc_vertex_count(run);
}
