/* Cohorts: the walkers that each worker has in hand. They set out from their starts or come from a
 * log, go as far as the loaded lists let them, and are parked in the log of the block that they
 * want next. Their steps are left as segments. */
#ifndef OC_ALGORITHMS_WALKS_COHORTS_H
#define OC_ALGORITHMS_WALKS_COHORTS_H

#include "forms.h"

#define OC_LARGEST_PARKED 24

struct oc_cohorts {
    struct oc_walking *walks;
    struct oc_cohort **by_worker;
    uint32_t capacity, parked_bytes, step_bits;
    bool are_on_patches;
    oc_logs *parked; /* these two are the caller's to make */
    oc_segments *segments;
};

uint64_t oc_cohorts_bytes(const oc_run *run, uint64_t stride);
oc_status oc_open_cohorts(struct oc_walking *walks, struct oc_cohorts *self);

/* Begins the walks that start in a block, which is loaded. Some stay in hand until the next call,
 * which takes on a log's walkers and leaves none. */
oc_status oc_begin_walks(struct oc_cohorts *cohorts, uint32_t block);
oc_status oc_resume_walks(struct oc_cohorts *self, uint32_t log);

#endif
