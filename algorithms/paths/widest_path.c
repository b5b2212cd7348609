/* Widest paths: for each vertex, the largest weight w such that edges of at least w lead to it.
 *
 * Vertices wait in buckets by width, and the widest bucket passes its widths on. Small integers
 * get a bucket each, and then every list is fetched once. Other weights are bucketed by the
 * quantiles of a sample, and a vertex that widens within its bucket is taken again.
 *
 * Work O(m) with small integers, and otherwise at worst Bellman-Ford's; memory O(n) words.
 */
#include <math.h>
#include <outcrop/buckets.h>

#include "algorithms/paths/checks.h"
#include "algorithms/paths/weights.h"
#include "algorithms/table.h"

#define SMALL_RANGE 4096
#define PREFETCH_AHEAD 32

struct widest {
    double *width;
    oc_buckets *buckets;
    double least, most; /* of the weights */
    struct oc_weight_sample quantiles;
};

static uint64_t bucket_by_value(void *state, oc_vertex v)
{
    const struct widest *widest = state;
    const double width = oc_load(&widest->width[v]);
    return (uint32_t)((width < widest->most ? width : widest->most) - widest->least);
}

static uint64_t bucket_by_quantile(void *state, oc_vertex v)
{
    const struct widest *widest = state;
    const double width = oc_load(&widest->width[v]);
    uint32_t below = 0;
    for (uint32_t step = OC_SAMPLED_WEIGHTS / 2; step > 0; step /= 2)
        if (below + step < widest->quantiles.count)
            below += widest->quantiles.ascending[below + step] <= width ? step : 0;
    return below;
}

static oc_status widen(void *state, const oc_batch *batch)
{
    const struct widest *widest = state;
    double *width = widest->width;
    const double *weight = batch->weights;
    oc_vertex widened[OC_BATCH_EDGES];
    uint32_t count = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const double own = oc_load(&width[span->vertex]);
        for (const oc_vertex *to = span->neighbors, *end = to + span->count; to < end;
             to++, weight++) {
            __builtin_prefetch(&width[to[PREFETCH_AHEAD]]);
            if (oc_write_max(&width[*to], *weight < own ? *weight : own))
                widened[count++] = *to;
        }
    }
    oc_buckets_update(widest->buckets, batch->worker, widened, count);
    return OC_OK;
}

static oc_status make_buckets(oc_run *run, struct widest *widest)
{
    const oc_shape *shape = oc_run_shape(run);
    widest->least = shape->min_weight;
    widest->most = shape->max_weight;
    if (shape->whole_weights && widest->most - widest->least <= SMALL_RANGE)
        return oc_buckets_create(run, OC_DECREASING, bucket_by_value, widest, &widest->buckets);
    OC_TRY(oc_sample_weights(run, &widest->quantiles));
    return oc_buckets_create(run, OC_DECREASING, bucket_by_quantile, widest, &widest->buckets);
}

static oc_status widest_paths(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const oc_vertex source = oc_one_vertex(run, "source");
    struct widest widest = {0};
    const oc_request request = {.weights = true, .split = true, .visit = widen, .state = &widest};
    oc_subset *frontier;
    OC_TRY(make_buckets(run, &widest));
    OC_TRY(oc_subset_create(run, &frontier));
    OC_TRY(OC_NEW(run, &widest.width, n));
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < n; v++)
        widest.width[v] = v == source ? INFINITY : -INFINITY;

    uint64_t bucket, reached = 0;
    oc_subset_add(frontier, source);
    do {
        OC_TRY(oc_fetch_edges(oc_run_edges(run), oc_subset_members(frontier), &request));
        OC_TRY(oc_end_round(run, oc_subset_size(frontier), 0));
    } while (oc_buckets_next(widest.buckets, frontier, &bucket));

    OC_PARALLEL_FOR(run, reduction(+ : reached))
    for (oc_vertex v = 0; v < n; v++)
        reached += widest.width[v] > -INFINITY;
    oc_report_count(run, "reached", reached);
    return oc_answer_column(run, "width", OC_DOUBLE, widest.width);
}

static oc_need need(const oc_run *run)
{
    return (oc_need){.least = 8 * (uint64_t)oc_vertex_count(run) + oc_buckets_bytes(run) +
                              oc_subset_bytes(run) + oc_cursor_bytes(run)};
}

static const oc_parameter parameters[] = {
    {"source", OC_ONE_VERTEX, .required = true, .help = "the vertex to start from"}, {0}};

const oc_algorithm oc_widest_path = {.size = sizeof(oc_algorithm),
                                     .name = "widest-path",
                                     .summary = "the best bottleneck weight from a source",
                                     .example = "--source 1",
                                     .parameters = parameters,
                                     .need = need,
                                     .psam = widest_paths,
                                     .verify = oc_check_widest_path,
                                     .verify_need = oc_check_widest_path_need};
