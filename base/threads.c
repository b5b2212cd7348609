#include "base/threads.h"

#include <omp.h>

unsigned oc_limit_threads(oc_context *context, uint64_t most)
{
    const unsigned before = context->threads;
    context->threads = (unsigned)oc_clamp(most, 1, before);
    if (context->threads < before) {
        /* The runtime would keep idle threads, and so their stacks. */
        omp_pause_resource_all(omp_pause_soft);
        context->budget.limit += (before - context->threads) * OC_THREAD_BYTES;
    }
    return before;
}

void oc_restore_threads(oc_context *context, unsigned threads)
{
    struct oc_budget *budget = &context->budget;
    budget->limit = oc_excess(budget->limit, (threads - context->threads) * OC_THREAD_BYTES);
    context->threads = threads;
    if (budget->used > budget->limit)
        oc_recall_loans(context, 0);
}

uint64_t oc_available_with(const oc_context *context, unsigned threads)
{
    const uint64_t freed = oc_excess(context->threads, threads) * OC_THREAD_BYTES;
    return oc_excess(context->budget.limit + freed, oc_load(&context->budget.used));
}
