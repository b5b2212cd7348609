/* Checks that the rows are edges, that no two meet, and that every edge meets one. */
#include "../common/check.h"
#include "matching.h"

struct check {
    oc_run *run;
    oc_vertex *mates;
    bool *adjacent; /* to its mate */
    uint64_t rows;
};

static oc_status note_pair(void *state, const oc_cell *row)
{
    struct check *check = state;
    for (unsigned end = 0; end < 2; end++) {
        OC_EXPECT(check->run, row[end].whole < oc_vertex_count(check->run),
                  "a row names no vertex");
        const oc_vertex v = (oc_vertex)row[end].whole;
        OC_EXPECT(check->run, check->mates[v] == OC_NO_VERTEX, "%s is matched twice",
                  oc_vertex_name(check->run, v));
        check->mates[v] = (oc_vertex)row[1 - end].whole;
    }
    check->rows++;
    return OC_OK;
}

static oc_status check_arc(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    const struct check *check = state;
    OC_EXPECT(check->run,
              from == to || check->mates[from] != OC_NO_VERTEX || check->mates[to] != OC_NO_VERTEX,
              "%s and %s are neighbours, and neither is matched", oc_vertex_name(check->run, from),
              oc_vertex_name(check->run, to));
    if (check->mates[from] == to) {
        oc_put(&check->adjacent[from], true);
        oc_put(&check->adjacent[to], true);
    }
    return OC_OK;
}

oc_status oc_matching_check(oc_run *run)
{
    struct check check = {.run = run};
    OC_TRY(oc_new_filled(run, &check.mates, OC_NO_VERTEX));
    OC_TRY(OC_NEW(run, &check.adjacent, oc_vertex_count(run)));
    OC_TRY(oc_answered_rows(run, note_pair, &check));
    OC_TRY(oc_check_arcs(oc_run_edges(run), check_arc, &check));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        OC_EXPECT(run, check.mates[v] == OC_NO_VERTEX || check.adjacent[v],
                  "%s and %s are matched, but not neighbours", oc_vertex_name(run, v),
                  oc_vertex_name(run, check.mates[v]));
    return oc_expect_figure(run, "size", check.rows);
}

uint64_t oc_matching_check_need(const oc_run *run)
{
    return 5 * (uint64_t)oc_vertex_count(run);
}
