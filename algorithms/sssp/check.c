/* Checks distances by their definition. That proves nothing of a distance of minus infinity, or
 * where rounding could hide a negative cycle. Then the checker finds all distances again, exactly,
 * by a sequential search of its own.
 */
#include <math.h>
#include <string.h>

#include "../common/check.h"
#include "../common/exact.h"
#include "../common/path_check.h"
#include "lengths.h"
#include "sssp.h"

struct check {
    struct oc_traversal traversal;
    struct oc_lengths lengths;
    uint64_t *bounds; /* the length of the best walk found to each vertex */
    oc_vertex *before;
    oc_vertex improved; /* the latest */
    uint64_t arcs_tried;
};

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
        oc_subset_add(check->traversal.waiting, to);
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
        oc_subset_add(check->traversal.waiting, v);
    }
}

static oc_status search_again(oc_run *run, struct check *check, const double *value)
{
    const uint32_t n = oc_vertex_count(run);
    const oc_vertex source = oc_one_vertex(run, "source");
    OC_TRY(oc_traversal_open(run, oc_run_edges(run), true, &check->traversal));
    OC_TRY(oc_measure_lengths(run, &check->lengths));
    OC_TRY(oc_new_lengths(run, check->lengths, source, &check->bounds));
    OC_TRY(oc_new_filled(run, &check->before, OC_NO_VERTEX));
    oc_subset_add(check->traversal.waiting, source);
    while (!oc_subset_is_empty(check->traversal.waiting)) {
        check->improved = OC_NO_VERTEX;
        OC_TRY(oc_traverse_step(&check->traversal, shorten, check));
        if (check->arcs_tried >= n) {
            walk_back(check, n);
            check->arcs_tried = 0;
        }
    }

    uint64_t reached = 0;
    for (oc_vertex v = 0; v < n; v++) {
        const double distance = oc_distance_of(check->lengths, bound_of(check, v));
        OC_EXPECT(run, value[v] == distance, "%s is at distance %.17g, not %.17g",
                  oc_vertex_name(run, v), distance, value[v]);
        reached += distance < INFINITY;
    }
    return oc_expect_figure(run, "reached", reached);
}

oc_status oc_sssp_check(oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const double *value;
    OC_TRY(oc_answered_column(run, 0, &value));
    bool claims_cycle = false;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        claims_cycle |= value[v] == -INFINITY;
    if (oc_needs_exact_lengths(shape) || (claims_cycle && shape->min_weight < 0))
        return search_again(run, &(struct check){0}, value);
    return oc_check_best_paths(run, false);
}

uint64_t oc_sssp_check_need(const oc_run *run)
{
    const uint64_t for_search = oc_lengths_bytes(run) + sizeof(oc_vertex) * oc_vertex_count(run);
    return oc_best_paths_check_bytes(run) + (oc_run_shape(run)->min_weight < 0 ? for_search : 0);
}
