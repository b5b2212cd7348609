#include "path_check.h"

#include <math.h>

#include "check.h"

struct check {
    oc_run *run;
    struct oc_traversal traversal;
    bool widths;
    const double *value;
    bool *achieved;
};

static double unreached(const struct check *check)
{
    return check->widths ? -INFINITY : INFINITY;
}

static oc_status follow(void *state, oc_vertex from, oc_vertex to, double weight)
{
    struct check *check = state;
    const double *value = check->value;
    const double offer = check->widths ? fmin(value[from], weight) : value[from] + weight;
    OC_EXPECT(check->run, !(check->widths ? offer > value[to] : offer < value[to]),
              "%s has a better path, by way of %s", oc_vertex_name(check->run, to),
              oc_vertex_name(check->run, from));
    OC_EXPECT(check->run, check->widths || value[to] < INFINITY || weight == INFINITY,
              "%s is reached by way of %s", oc_vertex_name(check->run, to),
              oc_vertex_name(check->run, from));
    if (offer == value[to] && offer != unreached(check) && !check->achieved[to])
        check->achieved[to] = oc_subset_add(check->traversal.waiting, to);
    return OC_OK;
}

oc_status oc_check_best_paths(oc_run *run, bool widths)
{
    const oc_vertex source = oc_one_vertex(run, "source");
    struct check check = {.run = run, .widths = widths};
    OC_TRY(oc_answered_column(run, 0, &check.value));
    OC_TRY(OC_NEW(run, &check.achieved, oc_vertex_count(run)));
    OC_TRY(oc_traversal_open(run, oc_run_edges(run), true, &check.traversal));
    OC_EXPECT(run, check.value[source] == (widths ? INFINITY : 0), "the source%s",
              widths ? "'s width is not inf" : " is not at distance 0");
    check.achieved[source] = oc_subset_add(check.traversal.waiting, source);
    OC_TRY(oc_traverse_out(&check.traversal, follow, &check));

    uint64_t reached = 0;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        OC_EXPECT(run, check.achieved[v] || check.value[v] == unreached(&check),
                  "no path gives %s the value %.17g", oc_vertex_name(run, v), check.value[v]);
        reached += check.achieved[v];
    }
    return oc_expect_figure(run, "reached", reached);
}

uint64_t oc_best_paths_check_bytes(const oc_run *run)
{
    return oc_vertex_count(run) + oc_traversal_bytes(run);
}
