/* Checks that no two members are neighbors, and that every other vertex has one as a neighbor. */
#include "../common/check.h"
#include "mis.h"

struct check {
    oc_run *run;
    const uint8_t *members;
    bool *beside_member;
};

static oc_status check_arc(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    const struct check *check = state;
    if (from == to || !(check->members[from] || check->members[to]))
        return OC_OK;
    OC_EXPECT(check->run, !check->members[from] || !check->members[to],
              "%s and %s are neighbours, and both in the set", oc_vertex_name(check->run, from),
              oc_vertex_name(check->run, to));
    oc_put(&check->beside_member[check->members[from] ? to : from], true);
    return OC_OK;
}

oc_status oc_mis_check(oc_run *run)
{
    struct check check = {.run = run};
    OC_TRY(oc_answered_column(run, 0, &check.members));
    OC_TRY(OC_NEW(run, &check.beside_member, oc_vertex_count(run)));
    OC_TRY(oc_check_arcs(oc_run_edges(run), check_arc, &check));
    uint64_t size = 0;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        OC_EXPECT(run, check.members[v] || check.beside_member[v], "%s could join the set",
                  oc_vertex_name(run, v));
        size += check.members[v];
    }
    return oc_expect_figure(run, "size", size);
}

uint64_t oc_mis_check_need(const oc_run *run)
{
    return oc_vertex_count(run);
}
