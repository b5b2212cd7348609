#include "ingest/weights.h"

#include <float.h>
#include <math.h>

static bool is_whole(double weight)
{
    const double all_whole_from = 0x1p52;
    return fabs(weight) < all_whole_from ? (double)(int64_t)weight == weight : isfinite(weight);
}

static bool fits_float(double weight)
{
    return fabs(weight) <= FLT_MAX ? (double)(float)weight == weight : isinf(weight);
}

struct oc_weight_range oc_weight_range_of(const double *weights, size_t count)
{
    struct oc_weight_range range = {.min = INFINITY, .max = -INFINITY, .any = count > 0};
    for (size_t i = 0; i < count; i++) {
        const double weight = weights[i];
        range.min = weight < range.min ? weight : range.min;
        range.max = weight > range.max ? weight : range.max;
        range.fractions |= !is_whole(weight);
        range.doubles |= !fits_float(weight);
    }
    for (size_t i = 0; range.doubles && i < count; i++)
        range.nan |= isnan(weights[i]);
    return range;
}

oc_status oc_measure_weights(oc_context *context, const double *weights, size_t count,
                             struct oc_weight_range *range)
{
    *range = oc_weight_range_of(weights, count);
    if (range->nan)
        return oc_fail(context, OC_ERROR_INPUT,
                       "a weight is NaN; --no-weights leaves the weights out");
    return OC_OK;
}

void oc_widen_weight_range(struct oc_weight_range *range, struct oc_weight_range more)
{
    if (!more.any)
        return;
    range->min = range->any && range->min < more.min ? range->min : more.min;
    range->max = range->any && range->max > more.max ? range->max : more.max;
    range->any = true;
    range->fractions |= more.fractions;
    range->doubles |= more.doubles;
    range->nan |= more.nan;
}

enum oc_weight_type oc_narrowest_type(struct oc_weight_range range)
{
    if (!range.fractions && range.min >= 0 && range.max <= UINT16_MAX)
        return range.max <= UINT8_MAX ? OC_WEIGHTS_U8 : OC_WEIGHTS_U16;
    if (!range.fractions && range.min >= INT32_MIN && range.max <= INT32_MAX)
        return OC_WEIGHTS_I32;
    return range.doubles ? OC_WEIGHTS_F64 : OC_WEIGHTS_F32;
}

#define FOR_TYPE(type, DO) \
    switch (type) {        \
    case OC_WEIGHTS_U8:    \
        DO(uint8_t);       \
        break;             \
    case OC_WEIGHTS_U16:   \
        DO(uint16_t);      \
        break;             \
    case OC_WEIGHTS_I32:   \
        DO(int32_t);       \
        break;             \
    case OC_WEIGHTS_F32:   \
        DO(float);         \
        break;             \
    case OC_WEIGHTS_F64:   \
        DO(double);        \
        break;             \
    case OC_WEIGHTS_NONE:  \
        break;             \
    }

/* Adding zero turns -0 into 0, so that a weight does not depend on the types it passed through. */
#define PACK(stored)                                            \
    for (size_t i = 0; i < count; i++) {                        \
        const stored value = (stored)(weights[i] + 0.0);        \
        memcpy(bytes + i * sizeof value, &value, sizeof value); \
    }

#define UNPACK(stored)                                    \
    for (size_t i = 0; i < count; i++) {                  \
        stored value;                                     \
        memcpy(&value, bytes + i * stride, sizeof value); \
        weights[i] = value;                               \
    }

void oc_pack_weights(enum oc_weight_type type, const double *weights, size_t count, uint8_t *bytes)
{
    FOR_TYPE(type, PACK)
}

void oc_unpack_weights(enum oc_weight_type type, const uint8_t *bytes, size_t stride, size_t count,
                       double *weights)
{
    for (size_t i = 0; type == OC_WEIGHTS_NONE && i < count; i++)
        weights[i] = 1;
    FOR_TYPE(type, UNPACK)
}
