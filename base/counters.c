#include "base/counters.h"

#include <omp.h>

#include "base/context.h"

void oc_count(oc_context *context, enum oc_counter counter, uint64_t amount)
{
    if (amount == 0)
        return;
    const unsigned shards = (unsigned)oc_min(context->settings.threads, OC_COUNTER_SHARDS);
    const unsigned shard = (unsigned)omp_get_thread_num() % shards;
    oc_fetch_add(&context->counters[shard].values[counter], amount);
}

uint64_t oc_counted(const oc_context *context, enum oc_counter counter)
{
    uint64_t sum = 0;
    for (unsigned shard = 0; shard < oc_min(context->settings.threads, OC_COUNTER_SHARDS); shard++)
        sum += oc_load(&context->counters[shard].values[counter]);
    return sum;
}
