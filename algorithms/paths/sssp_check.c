/* Checks distances and widths alike: no edge improves a value, and every value is achieved, along
 * edges that give exactly the value at their heads.
 *
 * That proves nothing of a distance of minus infinity, or where rounding could hide a negative
 * cycle. Then the checker finds all distances again, exactly, by a sequential search of its own.
 */
#include <math.h>

#include "algorithms/connectivity/plain.h"
#include "algorithms/paths/checks.h"
#include "algorithms/paths/lengths.h"

struct check {
    oc_run *run;
    struct oc_walker walker;
    oc_vertex source;
    bool widths;
    const double *value;
    bool *achieved;

    struct oc_lengths lengths;
    uint64_t *bounds; /* the length of the best walk found to each vertex */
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
    OC_EXPECT(check->run, check->widths || value[to] < INFINITY || weight == INFINITY,
              "%s is reached by way of %s", oc_vertex_name(check->run, to),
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

static uint64_t *bound_of(const struct check *check, oc_vertex v)
{
    return check->bounds + (size_t)v * check->lengths.format.words;
}

static oc_status shorten(void *state, oc_vertex from, oc_vertex to, double weight)
{
    struct check *check = state;
    uint64_t offer[OC_MOST_EXACT_WORDS];
    check->arcs_tried++;
    oc_extend(check->lengths, bound_of(check, from), weight, offer);
    if (oc_is_shorter(check->lengths, offer, bound_of(check, to))) {
        memcpy(bound_of(check, to), offer, check->lengths.format.words * sizeof *offer);
        check->before[to] = from;
        if (oc_is_finite_length(check->lengths, offer))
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
    if (v != OC_NO_VERTEX && oc_is_finite_length(check->lengths, bound_of(check, v))) {
        *oc_length_top(check->lengths, bound_of(check, v)) = OC_UNBOUNDED_LENGTH;
        oc_subset_add(check->walker.waiting, v);
    }
}

static oc_status search_again(struct check *check)
{
    oc_run *run = check->run;
    const uint32_t n = oc_vertex_count(run);
    OC_TRY(oc_measure_lengths(run, &check->lengths));
    OC_TRY(oc_new_lengths(run, check->lengths, check->source, &check->bounds));
    OC_TRY(oc_new_filled(run, &check->before, OC_NO_VERTEX));
    oc_subset_add(check->walker.waiting, check->source);
    while (!oc_subset_is_empty(check->walker.waiting)) {
        check->improved = OC_NO_VERTEX;
        OC_TRY(oc_walk_step(&check->walker, shorten, check));
        if (check->arcs_tried >= n) {
            walk_back(check, n);
            check->arcs_tried = 0;
        }
    }

    uint64_t reached = 0;
    for (oc_vertex v = 0; v < n; v++) {
        const double distance = oc_distance_of(check->lengths, bound_of(check, v));
        OC_EXPECT(run, check->value[v] == distance, "%s is at distance %.17g, not %.17g",
                  oc_vertex_name(run, v), distance, check->value[v]);
        reached += distance < INFINITY;
    }
    return oc_expect_figure(run, "reached", reached);
}

oc_status oc_check_sssp(oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    struct check check;
    OC_TRY(begin(run, false, &check));
    bool claims_cycle = false;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        claims_cycle |= check.value[v] == -INFINITY;
    if (oc_needs_exact_lengths(shape) || (claims_cycle && shape->min_weight < 0))
        return search_again(&check);
    OC_EXPECT(run, check.value[check.source] == 0, "the source is not at distance 0");
    achieve(&check, check.source);
    return check_achieved(&check);
}

uint64_t oc_check_sssp_need(const oc_run *run)
{
    const uint64_t for_search = oc_lengths_bytes(run) + sizeof(oc_vertex) * oc_vertex_count(run);
    return oc_check_widest_path_need(run) + (oc_run_shape(run)->min_weight < 0 ? for_search : 0);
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
