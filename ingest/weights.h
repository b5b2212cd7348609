/* Weights in the narrowest type that holds them exactly. */
#ifndef OC_INGEST_WEIGHTS_H
#define OC_INGEST_WEIGHTS_H

#include "base/context.h"
#include "storage/format.h"

/* What is known of a set of weights. A zeroed one is empty. */
struct oc_weight_range {
    double min, max;
    bool any;
    bool fractions; /* some are not integers */
    bool doubles;   /* some do not fit a float */
    bool nan;
};

struct oc_weight_range oc_weight_range_of(const double *weights, size_t count);

/* The same for weights from outside, which may not be NaN. */
oc_status oc_measure_weights(oc_context *context, const double *weights, size_t count,
                             struct oc_weight_range *range);

void oc_widen_weight_range(struct oc_weight_range *range, struct oc_weight_range more);
enum oc_weight_type oc_narrowest_type(struct oc_weight_range range);

/* `bytes` need not be aligned. With OC_WEIGHTS_NONE, nothing is packed, and all unpack as 1. */
void oc_pack_weights(enum oc_weight_type type, const double *weights, size_t count, uint8_t *bytes);
void oc_unpack_weights(enum oc_weight_type type, const uint8_t *bytes, size_t stride, size_t count,
                       double *weights);

#endif
