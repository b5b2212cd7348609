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

#include "../common/weights.h"

#define UNREACHED UINT16_MAX

/* Smaller labels are wider, and one of the arrays is in use. */
struct widest {
    uint16_t *shortfall; /* below the largest weight */
    double *negated;
    double max_weight;
    struct oc_weight_sample quantiles;
    oc_worklist *worklist;
};

static bool has_small_integers(const oc_shape *shape)
{
    return shape->whole_weights && shape->max_weight - shape->min_weight < 4096;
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

static oc_status search(oc_run *run, struct widest *widest, oc_vertex source)
{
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
    OC_TRY(oc_worklist_create(run, oc_run_edges(run), bucket_of, widest, oc_given(run, "paper"),
                              &widest->worklist));
    oc_worklist_add(widest->worklist, 0, &source, 1);
    for (uint64_t front; oc_worklist_next(widest->worklist, &front);)
        OC_TRY(oc_worklist_fetch(widest->worklist, &request));
    oc_worklist_free(widest->worklist);
    return OC_OK;
}

/* Subtracting from zero, unlike negating, never gives minus zero. */
static double width_of(const struct widest *widest, oc_vertex v)
{
    if (!widest->shortfall)
        return 0 - widest->negated[v];
    return widest->shortfall[v] == UNREACHED ? -INFINITY
                                             : widest->max_weight - widest->shortfall[v];
}

static oc_status widest_paths(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const oc_vertex source = oc_one_vertex(run, "source");
    struct widest widest = {.max_weight = oc_run_shape(run)->max_weight};
    OC_TRY(search(run, &widest, source));

    double *width = widest.negated;
    uint64_t reached = 0;
    if (widest.shortfall)
        OC_TRY(OC_NEW(run, &width, n));
    OC_PARALLEL_FOR(run, reduction(+ : reached))
    for (oc_vertex v = 0; v < n; v++) {
        width[v] = v == source ? INFINITY : width_of(&widest, v);
        reached += width[v] > -INFINITY;
    }
    oc_report_count(run, "reached", reached);
    return oc_answer_column(run, "width", OC_DOUBLE, width);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), worklist = oc_worklist_bytes(run);
    if (has_small_integers(oc_run_shape(run)))
        return (oc_need){.least = 2 * n + oc_max(worklist, 8 * n)};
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
                                     .verify_need = oc_widest_path_check_need};
