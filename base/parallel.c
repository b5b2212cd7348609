#include "base/parallel.h"

#include <omp.h>

#include "base/team.h"

struct tasks {
    uint64_t count;
    oc_task *task;
    void *state;
    uint64_t handed_out;
    oc_status failure;
    uint64_t longest; /* processor time of the busiest worker, if that is being measured */
};

static void work(oc_context *context, struct tasks *tasks)
{
    const unsigned worker = (unsigned)omp_get_thread_num(), team = (unsigned)omp_get_num_threads();
    const uint64_t start = oc_thread_clock(context), count = tasks->count;
    /* Task w goes to worker w, so that short rounds find their data in the same core's cache. */
    for (uint64_t i = worker; i < count && oc_load(&tasks->failure) == OC_OK;
         i = team + oc_fetch_add(&tasks->handed_out, 1)) {
        const oc_status status = tasks->task(tasks->state, i, worker);
        if (status != OC_OK)
            oc_replace(&tasks->failure, OC_OK, status);
    }
    if (context->contention.measured) {
        const uint64_t spent = oc_thread_clock(context) - start;
        oc_fetch_add(&context->contention.worked, spent);
        oc_write_max(&tasks->longest, spent);
    }
}

oc_status oc_parallel(oc_context *context, uint64_t count, oc_task *task, void *state)
{
    if (count <= 1 || context->threads == 1 || omp_in_parallel()) {
        for (uint64_t i = 0; i < count; i++)
            OC_TRY(task(state, i, 0));
        return OC_OK;
    }

    struct oc_contention *contention = &context->contention;
    struct tasks tasks = {.count = count, .task = task, .state = state};
    const uint64_t start = oc_thread_clock(context), exclusive = contention->exclusive;
#pragma omp parallel num_threads(oc_team_size(context))
    work(context, &tasks);
    if (contention->measured) {
        const uint64_t longest = 2 * count < context->threads ? tasks.longest : 0;
        contention->led += oc_thread_clock(context) - start;
        contention->unshared += oc_max(contention->exclusive - exclusive, longest);
    }
    return tasks.failure;
}
