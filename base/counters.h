/* I/O counters. They are always on, and only grow: take two readings and subtract. */
#ifndef OC_BASE_COUNTERS_H
#define OC_BASE_COUNTERS_H

#include <outcrop/core.h>

enum oc_counter {
    /* The model: the same on any device and with any cache. */
    OC_MODEL_FETCHES,
    OC_MODEL_EDGES,
    OC_MODEL_BLOCKS,
    /* Physical traffic for the stored graph. */
    OC_SSD_READ_BYTES,
    OC_SSD_REQUESTS,
    OC_OVER_READ_BYTES,
    OC_CACHE_HIT_BYTES,
    OC_NVRAM_READ_BYTES,
    /* Physical traffic for scratch space. */
    OC_LOG_WRITE_BYTES,
    OC_LOG_READ_BYTES,
    OC_EDGE_LOG_BYTES,
    /* Contention. Spinlocks are counted only while base/contention.h is measuring. */
    OC_LOCKS,
    OC_LOCK_WAITS,
    OC_COUNTERS
};

/* A thread adds to a shard of its own, so that counting shares no cache line. */
#define OC_COUNTER_SHARDS 64
struct oc_counter_shard {
    _Alignas(64) uint64_t values[OC_COUNTERS];
};

void oc_count(oc_context *context, enum oc_counter counter, uint64_t amount);
uint64_t oc_counted(const oc_context *context, enum oc_counter counter);

#endif
