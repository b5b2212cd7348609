#include "base/parallel.h"

#include <omp.h>

oc_status oc_parallel(oc_context *context, uint64_t count, oc_task *task, void *state)
{
    if (count <= 1 || context->threads == 1 || omp_in_parallel()) {
        for (uint64_t i = 0; i < count; i++)
            OC_TRY(task(state, i, 0));
        return OC_OK;
    }

    uint64_t handed_out = 0;
    oc_status failure = OC_OK;
#pragma omp parallel num_threads(context->threads)
    {
        const unsigned worker = (unsigned)omp_get_thread_num();
        const unsigned team = (unsigned)omp_get_num_threads();
        /* Task w goes to worker w, so that short rounds find their data in the same core's cache.
         */
        for (uint64_t i = worker; i < count && oc_load(&failure) == OC_OK;
             i = team + oc_fetch_add(&handed_out, 1)) {
            const oc_status status = task(state, i, worker);
            if (status != OC_OK)
                oc_replace(&failure, OC_OK, status);
        }
    }
    return failure;
}
