/* Widest paths: for each vertex, the largest weight w such that edges of at least w lead to it.
 *
 * Vertices wait in buckets by width, and the widest bucket passes its widths on. Small integers
 * get a bucket each, so that a list is fetched once. Other weights are bucketed by the quantiles of
 * a sample, and a vertex that widens within its bucket is taken again.
 *
 * Work O(m) with small integers, and otherwise at worst Bellman-Ford's; memory O(n) words.
 */
#include "widest_path.h"

#include <math.h>
#include <string.h>

#include "../common/samples.h"
#include "../common/weights.h"

#define UNREACHED UINT16_MAX
#define WIDTHS_AT_ONCE ((uint64_t)8 * OC_SLICE_GRAIN)
#define ROOM_FOR_OUTPUT ((uint64_t)4 << 20)

/* Smaller labels are wider, and one of the arrays is in use. */
struct widest {
    uint16_t *shortfall; /* below the largest weight */
    double *negated;
    oc_vertex source;
    double max_weight;
    struct oc_weight_sample quantiles;
    oc_worklist *worklist;
};

static bool has_small_integers(const oc_shape *shape)
{
    return shape->whole_weights && shape->max_weight - shape->min_weight < 4096;
}

static uint32_t key_count(const oc_shape *shape)
{
    return 1 + (has_small_integers(shape) ? (uint32_t)(shape->max_weight - shape->min_weight)
                                          : OC_SAMPLED_WEIGHTS);
}

static uint64_t bucket_of(void *state, oc_vertex v)
{
    const struct widest *widest = state;
    if (widest->shortfall)
        return oc_load(&widest->shortfall[v]);
    const double width = -oc_load(&widest->negated[v]);
    uint32_t below = 0;
    for (uint32_t step = OC_SAMPLED_WEIGHTS / 2; step > 0; step /= 2)
        if (below + step < widest->quantiles.count)
            below += widest->quantiles.ascending[below + step] <= width ? step : 0;
    return OC_SAMPLED_WEIGHTS - below;
}

static inline uint16_t offer_shortfall(const struct widest *widest, uint16_t own, double weight)
{
    const uint16_t edge = (uint16_t)(widest->max_weight - weight);
    return edge > own ? edge : own;
}

static inline double offer_negated(const struct widest *widest, double own, double weight)
{
    (void)widest;
    return -weight > own ? -weight : own;
}

OC_RELAXATION(widen_small, struct widest, shortfall, offer_shortfall)
OC_RELAXATION(widen_any, struct widest, negated, offer_negated)

static oc_status search(oc_run *run, struct widest *widest)
{
    const oc_vertex source = widest->source;
    const uint32_t n = oc_vertex_count(run);
    if (has_small_integers(oc_run_shape(run))) {
        OC_TRY(OC_NEW(run, &widest->shortfall, n));
        memset(widest->shortfall, 0xff, n * sizeof *widest->shortfall);
        widest->shortfall[source] = 0;
    } else {
        OC_TRY(oc_sample_weights(run, &widest->quantiles));
        OC_TRY(OC_NEW(run, &widest->negated, n));
        OC_PARALLEL_FOR(run)
        for (oc_vertex v = 0; v < n; v++)
            widest->negated[v] = v == source ? -INFINITY : INFINITY;
    }
    const oc_request request = {.weights = true,
                                .split = true,
                                .visit = widest->shortfall ? widen_small : widen_any,
                                .state = widest};
    bool is_local = false;
    if (!oc_given(run, "paper") && oc_run_shape(run)->min_weight < widest->max_weight)
        OC_TRY(oc_sample_locality(run, &is_local));
    OC_TRY(oc_worklist_create(run, oc_run_edges(run), bucket_of, widest, oc_given(run, "paper"),
                              &widest->worklist));
    if (is_local)
        OC_TRY(oc_worklist_allow_zones(widest->worklist, key_count(oc_run_shape(run))));
    oc_worklist_add(widest->worklist, 0, &source, 1);
    for (uint64_t front; oc_worklist_next(widest->worklist, &front);)
        OC_TRY(oc_worklist_fetch(widest->worklist, &request));
    oc_worklist_free(widest->worklist);
    return OC_OK;
}

/* Subtracting from zero, unlike negating, never gives minus zero. */
static double width_of(const struct widest *widest, oc_vertex v)
{
    if (widest->negated)
        return 0 - widest->negated[v];
    return widest->shortfall[v] == UNREACHED ? -INFINITY
                                             : widest->max_weight - widest->shortfall[v];
}

/* Writes the widths of a range of vertices, and returns how many of them were reached. */
static uint32_t spell_out(oc_run *run, const struct widest *widest, oc_vertices range,
                          double *widths)
{
    uint32_t reached = 0;
    OC_PARALLEL_FOR(run, reduction(+ : reached))
    for (oc_vertex v = range.first; v < range.end; v++) {
        widths[v - range.first] = v == widest->source ? INFINITY : width_of(widest, v);
        reached += widths[v - range.first] > -INFINITY;
    }
    return reached;
}

static oc_status answer_from_scratch_space(oc_run *run, const struct widest *widest)
{
    oc_array *array;
    double *widths;
    uint64_t reached = 0;
    OC_TRY(oc_array_create(run, sizeof *widths, NULL, 0, &array));
    OC_TRY(OC_NEW(run, &widths, WIDTHS_AT_ONCE));
    for (uint32_t slice = 0; slice < oc_slice_count(run, WIDTHS_AT_ONCE); slice++) {
        const oc_vertices range = oc_slice_at(run, WIDTHS_AT_ONCE, slice);
        reached += spell_out(run, widest, range, widths);
        OC_TRY(oc_array_write(array, range, widths));
    }
    oc_report_count(run, "reached", reached);
    return oc_answer_array(run, "width", OC_DOUBLE, array);
}

static uint64_t widths_bytes(const oc_run *run)
{
    return has_small_integers(oc_run_shape(run)) ? sizeof(double) * oc_vertex_count(run) : 0;
}

static oc_status widest_paths(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct widest widest = {.source = oc_one_vertex(run, "source"),
                            .max_weight = oc_run_shape(run)->max_weight};
    OC_TRY(search(run, &widest));

    double *widths = widest.negated;
    const uint64_t wanted = widths_bytes(run) + ROOM_FOR_OUTPUT;
    if (!widths && oc_run_make_room(run, wanted) < wanted && n > WIDTHS_AT_ONCE)
        return answer_from_scratch_space(run, &widest);
    if (!widths)
        OC_TRY(OC_NEW(run, &widths, n));
    oc_report_count(run, "reached", spell_out(run, &widest, oc_vertex_range(0, n), widths));
    return oc_answer_column(run, "width", OC_DOUBLE, widths);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), worklist = oc_worklist_bytes(run);
    const uint64_t spilling = 8 * oc_min(n, WIDTHS_AT_ONCE) + oc_array_bytes(run, 8);
    const uint64_t widths = oc_given(run, "verify") ? 8 * n + ROOM_FOR_OUTPUT : spilling;
    if (has_small_integers(oc_run_shape(run)))
        return (oc_need){.least = 2 * n + oc_max(worklist, widths)};
    return (oc_need){.least = 8 * n + worklist};
}

static const oc_parameter parameters[] = {
    {"source", OC_ONE_VERTEX, .required = true, .help = "the vertex to start from"},
    {"paper", OC_FLAG, .help = "take one bucket at a time, even from disk"},
    {0}};

const oc_algorithm oc_widest_path = {.size = sizeof(oc_algorithm),
                                     .name = "widest-path",
                                     .summary = "the best bottleneck weight from a source",
                                     .example = "--source 1",
                                     .parameters = parameters,
                                     .need = need,
                                     .psam = widest_paths,
                                     .verify = oc_widest_path_check,
                                     .verify_need = oc_widest_path_check_need,
                                     .later_need = widths_bytes};
