/* Checks distances and widths alike: no edge improves a value, and every value is achieved, along
 * edges that give exactly the value at their heads.
 *
 * A distance of minus infinity is achieved only downstream of a negative cycle. If the answer has
 * any, the checker finds the cycles by a sequential search of its own.
 */
#include <math.h>

#include "algorithms/connectivity/plain.h"
#include "algorithms/paths/checks.h"

struct check {
    oc_run *run;
    struct oc_walker walker;
    oc_vertex source;
    bool widths;
    const double *value;
    bool *achieved;

    double *bound; /* the length of the best walk found */
    oc_vertex *before;
    oc_vertex improved; /* the latest */
    uint64_t arcs_tried;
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
    if (offer == value[to] && offer != unreached(check) && !check->achieved[to])
        check->achieved[to] = oc_subset_add(check->walker.waiting, to);
    return OC_OK;
}

static oc_status check_achieved(struct check *check)
{
    oc_run *run = check->run;
    uint64_t reached = 0;
    OC_TRY(oc_walk_out(&check->walker, follow, check));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        OC_EXPECT(run, check->achieved[v] || check->value[v] == unreached(check),
                  "no path gives %s the value %.17g", oc_vertex_name(run, v), check->value[v]);
        reached += check->achieved[v];
    }
    return oc_expect_figure(run, "reached", reached);
}

static oc_status begin(oc_run *run, bool widths, struct check *check)
{
    *check = (struct check){.run = run, .source = oc_one_vertex(run, "source"), .widths = widths};
    OC_TRY(oc_answered_column(run, 0, &check->value));
    OC_TRY(OC_NEW(run, &check->achieved, oc_vertex_count(run)));
    return oc_walker_open(run, oc_run_edges(run), true, &check->walker);
}

static void achieve(struct check *check, oc_vertex v)
{
    check->achieved[v] = true;
    oc_subset_add(check->walker.waiting, v);
}

static oc_status shorten(void *state, oc_vertex from, oc_vertex to, double weight)
{
    struct check *check = state;
    check->arcs_tried++;
    if (check->bound[from] + weight < check->bound[to]) {
        check->bound[to] = check->bound[from] + weight;
        check->before[to] = from;
        if (check->bound[to] > -INFINITY)
            check->improved = to;
        oc_subset_add(check->walker.waiting, to);
    }
    return OC_OK;
}

/* A walk back that lasts n steps has entered a cycle, and only a negative one improves itself. */
static void walk_back(struct check *check, uint32_t n)
{
    oc_vertex v = check->improved;
    for (uint32_t steps = 0; steps < n && v != OC_NO_VERTEX; steps++)
        v = check->before[v];
    if (v != OC_NO_VERTEX && check->bound[v] > -INFINITY) {
        check->bound[v] = -INFINITY;
        oc_subset_add(check->walker.waiting, v);
    }
}

static oc_status achieve_negative_cycles(struct check *check)
{
    oc_run *run = check->run;
    const uint32_t n = oc_vertex_count(run);
    OC_TRY(OC_NEW(run, &check->bound, n));
    OC_TRY(OC_NEW(run, &check->before, n));
    for (oc_vertex v = 0; v < n; v++) {
        check->bound[v] = v == check->source ? 0 : INFINITY;
        check->before[v] = OC_NO_VERTEX;
    }
    oc_subset_add(check->walker.waiting, check->source);
    while (!oc_subset_is_empty(check->walker.waiting)) {
        check->improved = OC_NO_VERTEX;
        OC_TRY(oc_walk_step(&check->walker, shorten, check));
        if (check->arcs_tried >= n) {
            walk_back(check, n);
            check->arcs_tried = 0;
        }
    }
    for (oc_vertex v = 0; v < n; v++)
        if (check->bound[v] == -INFINITY) {
            OC_EXPECT(run, check->value[v] == -INFINITY, "a negative cycle reaches %s",
                      oc_vertex_name(run, v));
            achieve(check, v);
        }
    return OC_OK;
}

oc_status oc_check_sssp(oc_run *run)
{
    struct check check;
    OC_TRY(begin(run, false, &check));
    bool claims_cycle = false;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        claims_cycle |= check.value[v] == -INFINITY;
    if (claims_cycle && oc_run_shape(run)->min_weight < 0)
        OC_TRY(achieve_negative_cycles(&check));
    OC_EXPECT(run, check.achieved[check.source] || check.value[check.source] == 0,
              "the source is not at distance 0");
    achieve(&check, check.source);
    return check_achieved(&check);
}

uint64_t oc_check_sssp_need(const oc_run *run)
{
    const uint64_t for_cycles = oc_run_shape(run)->min_weight < 0 ? 12 : 0;
    return oc_check_widest_path_need(run) + for_cycles * oc_vertex_count(run);
}

oc_status oc_check_widest_path(oc_run *run)
{
    struct check check;
    OC_TRY(begin(run, true, &check));
    OC_EXPECT(run, check.value[check.source] == INFINITY, "the source's width is not inf");
    achieve(&check, check.source);
    return check_achieved(&check);
}

uint64_t oc_check_widest_path_need(const oc_run *run)
{
    return oc_vertex_count(run) + oc_walker_bytes(run);
}
