/* What a sample of the weights says about how to bucket distances and widths. */
#ifndef OC_ALGORITHMS_COMMON_WEIGHTS_H
#define OC_ALGORITHMS_COMMON_WEIGHTS_H

#include <outcrop.h>

#define OC_SAMPLED_WEIGHTS 512

struct oc_weight_sample {
    uint32_t count;
    double ascending[OC_SAMPLED_WEIGHTS];
};

oc_status oc_sample_weights(oc_run *run, struct oc_weight_sample *sample);

/* A bucket width for delta-stepping: positive and finite, as is its reciprocal. */
oc_status oc_choose_delta(oc_run *run, double *delta);

/* The bucket of a distance that is not negative. */
static inline uint64_t oc_step_of(double distance, double steps_per_unit)
{
    const double step = distance * steps_per_unit;
    return step < 0x1p62 ? (uint64_t)(int64_t)step : (uint64_t)1 << 62;
}

#endif
