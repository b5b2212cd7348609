#include "base/threads.h"

#include "base/team.h"

unsigned oc_limit_threads(oc_context *context, uint64_t most)
{
    const unsigned before = context->threads;
    context->threads = (unsigned)oc_clamp(most, 1, before);
    if (context->threads < before) {
        oc_dismiss_team(); /* idle threads would keep their stacks */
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
