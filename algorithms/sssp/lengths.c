#include "lengths.h"

#include <float.h>
#include <limits.h>
#include <math.h>

#include "../common/exact.h"

#define WORDS_FOR_FRACTIONS 3

oc_status oc_admit_lengths(oc_run *run)
{
    if (oc_run_shape(run)->min_weight == -INFINITY)
        return oc_run_fail(run, OC_ERROR_INPUT, "shortest paths cannot take a weight of -inf");
    return OC_OK;
}

static double largest_magnitude(const oc_shape *shape)
{
    return fmax(shape->max_weight, -shape->min_weight);
}

bool oc_needs_exact_lengths(const oc_shape *shape)
{
    const bool doubles_are_exact =
        shape->whole_weights && largest_magnitude(shape) * shape->linked < 0x1p53;
    return shape->min_weight < 0 && !doubles_are_exact;
}

bool oc_paths_may_overflow(const oc_shape *shape)
{
    return largest_magnitude(shape) * shape->linked > DBL_MAX / 2;
}

oc_status oc_refuse_overflow(oc_run *run)
{
    return oc_run_fail(run, OC_ERROR_INPUT,
                       "a distance overflows: its size is beyond %g; scale the weights down",
                       DBL_MAX);
}

/* ---- Choosing a format ---- */

/* Every weight is a multiple of 2^low, and less than 2^high either way. */
struct places {
    int low, high;
    bool undirected;
};

static oc_status widen_places(void *state, const oc_batch *batch)
{
    struct places *places = state;
    for (uint32_t i = 0; i < batch->edge_count; i++) {
        const double weight = batch->weights[i];
        if (weight == 0 || isinf(weight) || (weight < 0 && places->undirected))
            continue;
        const struct oc_factors factors = oc_factors_of(weight);
        (void)oc_write_min(&places->low, factors.exponent);
        (void)oc_write_max(&places->high, factors.exponent + (int)oc_bit_width(factors.odd));
    }
    return OC_OK;
}

/* Spare bits go below the lowest, so that the top words alone settle most comparisons. */
static struct oc_exact_format format_for(const oc_shape *shape, int low, int high)
{
    const int end = high + (int)oc_bit_width(shape->linked) + 64 - OC_PATH_BITS;
    const int words = (end - low + 63) / 64;
    return (struct oc_exact_format){(unsigned)words, end - 64 * words};
}

oc_status oc_measure_lengths(oc_run *run, struct oc_lengths *lengths)
{
    const oc_shape *shape = oc_run_shape(run);
    struct places places = {INT_MAX, INT_MIN, !shape->directed};
    const oc_request request = {
        .weights = true, .split = true, .visit = widen_places, .state = &places};
    OC_TRY(oc_fetch_edges(oc_run_edges(run), oc_vertex_range(0, shape->linked), &request));
    if (places.low > places.high)
        places.low = places.high = 0;
    *lengths = (struct oc_lengths){format_for(shape, places.low, places.high), places.undirected};
    return OC_OK;
}

uint64_t oc_lengths_bytes(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const unsigned words =
        shape->whole_weights
            ? format_for(shape, 0, ilogb(fmax(largest_magnitude(shape), 1)) + 1).words
            : WORDS_FOR_FRACTIONS;
    return sizeof(uint64_t) * words * shape->vertices;
}

oc_status oc_new_lengths(oc_run *run, struct oc_lengths lengths, oc_vertex source, uint64_t **array)
{
    const size_t n = oc_vertex_count(run), words = lengths.format.words;
    OC_TRY(OC_NEW(run, array, n * words));
    for (size_t v = 0; v < n; v++)
        *oc_length_top(lengths, *array + v * words) = v == source ? 0 : OC_UNREACHED_LENGTH;
    return OC_OK;
}
