/* Parallel steps, and memory for each worker. */
#include <omp.h>
#include <outcrop/parallel.h>

#include "run/run.h"

/* Processors fetch cache lines in pairs. */
#define GAP_BYTES 128

unsigned oc_this_worker(void)
{
    return (unsigned)omp_get_thread_num();
}

bool oc_in_parallel(void)
{
    return omp_in_parallel();
}

struct ranges {
    uint64_t count, grain;
    oc_range_visitor *visit;
    void *state;
};

static oc_status visit_range(void *state, uint64_t task, unsigned worker)
{
    const struct ranges *ranges = state;
    const uint64_t first = task * ranges->grain;
    return ranges->visit(ranges->state, first, first + oc_min(ranges->grain, ranges->count - first),
                         worker);
}

oc_status oc_for_ranges(oc_run *run, uint64_t count, uint64_t grain, oc_range_visitor *visit,
                        void *state)
{
    if (grain == 0)
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "oc_for_ranges takes a grain of 1 or more");
    struct ranges ranges = {count, grain, visit, state};
    return oc_parallel(run->context, count / grain + (count % grain > 0), visit_range, &ranges);
}

static uint64_t with_gap(uint64_t bytes)
{
    return oc_round_up(bytes, GAP_BYTES / 2) + GAP_BYTES;
}

uint64_t oc_per_worker_bytes(const oc_run *run, uint64_t bytes)
{
    return with_gap(oc_threads(run) * sizeof(void *)) + oc_threads(run) * with_gap(bytes);
}

oc_status oc_run_per_worker(oc_run *run, void *pointer, uint64_t count, size_t size)
{
    const unsigned workers = oc_threads(run);
    /* No budget holds this much, and the products below cannot overflow. */
    const uint64_t most = UINT64_MAX / 4 / workers;
    const uint64_t bytes = size > 0 && count > most / size ? most : count * size;
    OC_TRY(oc_run_allocate(run, pointer, oc_per_worker_bytes(run, bytes), 1));
    void **table;
    memcpy((void *)&table, pointer, sizeof table);
    uint8_t *first = (uint8_t *)table + with_gap(workers * sizeof *table);
    for (unsigned worker = 0; worker < workers; worker++)
        table[worker] = first + worker * with_gap(bytes);
    return OC_OK;
}

uint64_t oc_take_total(const oc_run *run, uint64_t *const *subtotals)
{
    uint64_t total = 0;
    for (unsigned worker = 0; worker < oc_threads(run); worker++) {
        total += *subtotals[worker];
        *subtotals[worker] = 0;
    }
    return total;
}

void oc_await_lock(oc_run *run, oc_spinlock *lock)
{
    oc_await_spinlock(run->context, lock);
}
