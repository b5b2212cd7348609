#include "weights.h"

#include <float.h>
#include <math.h>

#include "samples.h"

#define SAMPLED_LISTS 64

/* A graph is local if so small a share of its arcs leave their region, of so many ranges of ids. */
#define LOCAL_CROSSING 0.25
#define REGIONS 32
#define LEAST_REGION 4096

static void insert(struct oc_weight_sample *sample, double weight)
{
    uint32_t place = sample->count++;
    for (; place > 0 && sample->ascending[place - 1] > weight; place--)
        sample->ascending[place] = sample->ascending[place - 1];
    sample->ascending[place] = weight;
}

static oc_status insert_batch(void *state, const oc_batch *batch)
{
    for (uint32_t i = 0; i < batch->edge_count; i++)
        insert(state, batch->weights[i]);
    return OC_OK;
}

oc_status oc_sample_weights(oc_run *run, struct oc_weight_sample *sample)
{
    const oc_request request = {.weights = true,
                                .limit = OC_SAMPLED_WEIGHTS / SAMPLED_LISTS,
                                .visit = insert_batch,
                                .state = sample};
    oc_vertex vertices[SAMPLED_LISTS];
    sample->count = 0;
    return oc_fetch_alone(oc_run_edges(run), 0, oc_spaced_vertices(run, vertices, SAMPLED_LISTS),
                          &request);
}

/* The median of the positive, finite weights: one huge weight would spoil a mean. */
static double typical_weight(const struct oc_weight_sample *sample)
{
    uint32_t first = 0, end = sample->count;
    while (first < end && !(sample->ascending[first] > 0 && isnormal(sample->ascending[first])))
        first++;
    while (first < end && isinf(sample->ascending[end - 1]))
        end--;
    return first < end ? sample->ascending[(first + end) / 2] : 1;
}

/* Dense graphs want a width that few of a vertex's edges fit in, or hubs are relaxed many times.
 * Sparse ones want fewer, fuller rounds: on a grid and on roads, twice the typical weight relaxes
 * 1.1 to 1.2 times the edges, and was faster than half or four times as much. Hubs make a graph
 * dense only if they are near one another, which those of a crawl's sites are not: there, the width
 * for the mean degree saved a third of the time. */
oc_status oc_choose_delta(oc_run *run, double *delta)
{
    const oc_shape *shape = oc_run_shape(run);
    struct oc_weight_sample sample;
    OC_TRY(oc_sample_weights(run, &sample));
    const double mean_degree = (double)shape->arcs / (double)oc_max(shape->linked, 1);
    double degree = fmax(mean_degree, 1), crossing = 1;
    if (sqrt(shape->max_degree) > degree && shape->linked >= LEAST_REGION * REGIONS)
        OC_TRY(oc_sample_crossing(run, shape->linked / REGIONS, &crossing));
    if (crossing > LOCAL_CROSSING)
        degree = fmax(degree, sqrt(shape->max_degree));
    const double width =
        typical_weight(&sample) * fmax(2 / degree, fmin(2, 32 / (degree * degree)));
    *delta = fmin(fmax(width, DBL_MIN), DBL_MAX);
    return OC_OK;
}
