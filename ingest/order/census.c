/* How the degrees are spread. */
#include <math.h>

#include "ingest/order/order.h"
#include "ingest/slices.h"

/* A graph is skewed if the variance of its degrees is above this times their mean squared. That
 * ratio is 0.03 for uniform:22, 0.1 for a road network, and in the hundreds for kronecker:22. */
#define SKEWED_ABOVE 1.0

/* Degrees count as drawn by chance if under this share of the vertices would need another to make
 * them Poisson's. */
#define CHANCE_WITHIN 0.05

/* With a lower mean degree such a graph is nearly a forest, and clusters as well as a mesh. */
#define LEAST_TANGLED_DEGREE 4

/* Sums of whole numbers, which come out the same in any order. */
struct sums {
    uint64_t vertices, linked, degrees;
    __extension__ unsigned __int128 squares;
    uint32_t top_class;
};

struct survey {
    const uint32_t *tallies;
    struct oc_census *census;
    unsigned slices;
    struct sums *sums; /* by slice */
    uint32_t *classes; /* by slice, then class */
    uint64_t stride;
};

static oc_status survey_slice(void *state, struct oc_slice slice)
{
    const struct survey *survey = state;
    const uint32_t *tallies = survey->tallies;
    uint32_t *classes = survey->classes + slice.number * survey->stride, top_degree = 0;
    struct sums sums = survey->sums[slice.number];
    for (uint64_t i = slice.first; i < slice.end; i++) {
        const uint64_t degree = tallies[i] % OC_TALLY_DECLARED;
        classes[oc_granule_of((uint32_t)degree)]++;
        sums.vertices += tallies[i] != 0;
        sums.linked += degree != 0;
        sums.degrees += degree;
        sums.squares += degree * degree;
        top_degree = (uint32_t)oc_max(top_degree, degree);
    }
    sums.top_class = (uint32_t)oc_max(sums.top_class, oc_granule_of(top_degree));
    survey->sums[slice.number] = sums;
    for (uint32_t class = 1; class <= sums.top_class; class ++)
        if (classes[class] > 0) {
            oc_fetch_add(&survey->census->classes[class], classes[class]);
            classes[class] = 0;
        }
    return OC_OK;
}

static oc_status survey_windows(struct oc_build *build, struct survey *survey)
{
    OC_TRY(OC_ALLOCATE(build->context, &survey->sums, survey->slices));
    OC_TRY(OC_ALLOCATE(build->context, &survey->classes, survey->slices * survey->stride));
    for (uint32_t window = 0; window < build->windows; window++) {
        const uint32_t length = oc_window_length(build, window);
        OC_TRY(oc_load_window(build, window));
        OC_TRY(oc_in_slices(build->context, length, survey->slices, survey_slice, survey));
        oc_sample_look_up(build->sample, oc_window_first(build, window), length, build->window,
                          build->sample->degrees);
    }
    for (uint32_t i = 0; i < build->sample->size; i++)
        build->sample->degrees[i] %= OC_TALLY_DECLARED;
    return OC_OK;
}

/* Vertices without edges may not have been named, so the mean is taken from the ends of edges. */
static bool is_by_chance(const struct oc_census *census, double squares)
{
    const double mean = squares / (double)census->degrees - 1;
    double expected = 1 / expm1(mean), alike = 0;
    for (uint32_t degree = 1; degree < oc_min(census->class_count, 1 << OC_GRANULE_BITS);
         degree++) {
        expected *= mean / degree;
        alike += fmin(expected, census->classes[degree] / (double)census->linked);
    }
    return alike > 1 - CHANCE_WITHIN;
}

static void add_up(const struct survey *survey, struct oc_census *census)
{
    struct sums all = {0};
    for (const struct sums *sums = survey->sums; sums < survey->sums + survey->slices; sums++) {
        all.vertices += sums->vertices;
        all.linked += sums->linked;
        all.degrees += sums->degrees;
        all.squares += sums->squares;
        all.top_class = (uint32_t)oc_max(all.top_class, sums->top_class);
    }
    census->vertices = all.vertices;
    census->linked = all.linked;
    census->degrees = all.degrees;
    census->class_count = all.top_class + 1;
    census->by_chance = all.degrees > LEAST_TANGLED_DEGREE * all.linked &&
                        is_by_chance(census, (double)all.squares);
    census->skewed = (double)all.squares * (double)all.linked >
                     (1 + SKEWED_ABOVE) * (double)all.degrees * (double)all.degrees;
}

oc_status oc_take_census(struct oc_build *build, struct oc_census *census)
{
    const uint64_t top_degree = oc_min(2 * build->edges_given + 1, OC_TALLY_DECLARED - 1);
    struct survey survey = {build->window, census,
                            .stride = oc_round_up(oc_granule_of((uint32_t)top_degree) + 16, 16)};
    survey.slices = (unsigned)oc_clamp(build->memory / 10 / (4 * survey.stride), 1,
                                       oc_slices_for(build->context, oc_window_length(build, 0)));
    OC_TRY(OC_ALLOCATE(build->context, &census->classes, survey.stride));
    const oc_status status = survey_windows(build, &survey);
    if (status == OC_OK)
        add_up(&survey, census);
    oc_free(build->context, survey.classes);
    oc_free(build->context, survey.sums);
    return status;
}
