/* The visitors of oc_sum_neighbors, by instruction set. */
#ifndef OC_PSAM_SUM_KERNELS_H
#define OC_PSAM_SUM_KERNELS_H

#include <outcrop/run.h>

#include "base/machine.h"

/* A long list's sum of floats is carried in double precision from chunk to chunk. */
struct oc_carry {
    double sum;
    char padding[56];
};

struct oc_summing {
    const void *values;
    void *sums;
    struct oc_carry *carries; /* by worker */
};

/* Its state is a struct oc_summing. */
typedef oc_status oc_sum_kernel(void *state, const oc_batch *batch);

oc_sum_kernel *oc_sum_kernel_for(enum oc_isa isa, oc_type type);

#endif
