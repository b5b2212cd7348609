/* Parallel steps of an algorithm's own, and memory for each of their workers.
 *
 * A worker is one thread of a step: a fetch, an OC_PARALLEL_FOR or an oc_for_ranges. Workers are
 * numbered from 0, below oc_threads.
 */
#ifndef OUTCROP_PARALLEL_H
#define OUTCROP_PARALLEL_H

#include "run.h"

OC_BEGIN_DECLS

/* A loop over fewer vertices than this is over before a second thread has woken. */
#define OC_FEW_VERTICES 8192

/* The caller's number, inside an OC_PARALLEL_FOR. */
OC_API unsigned oc_this_worker(void);

/* False if the caller is the only worker of its step, and so needs no atomic updates. */
OC_API bool oc_in_parallel(void);

typedef oc_status oc_range_visitor(void *state, uint64_t first, uint64_t end, unsigned worker);

/* A parallel loop that can fail. It cuts the numbers below `count` into ranges of `grain`, which is
 * at least 1, and gives each to `visit`. No range starts after a failure, which it returns. */
OC_API oc_status oc_for_ranges(oc_run *run, uint64_t count, uint64_t grain, oc_range_visitor *visit,
                               void *state);

/* Zeroed run memory for each worker, on cache lines of its own. `pointer` is the address of a
 * `T **`, whose entry for each worker then points to `count` items. oc_run_free releases all. */
OC_API oc_status oc_run_per_worker(oc_run *run, void *pointer, uint64_t count, size_t size);
#define OC_NEW_PER_WORKER(run, pointer, count) \
    oc_run_per_worker(run, pointer, count, sizeof ***(pointer))

/* What `bytes` for each worker count for in `need`. */
OC_API uint64_t oc_per_worker_bytes(const oc_run *run, uint64_t bytes);

/* A sum that workers add to without contention: `*subtotals[worker] += amount`, where the subtotals
 * come from OC_NEW_PER_WORKER. Between steps, this returns the sum and starts it again from 0. */
OC_API uint64_t oc_take_total(const oc_run *run, uint64_t *const *subtotals);

/* For a few instructions on one of many objects, such as a vertex. A zeroed one is free. */
typedef struct oc_spinlock {
    bool held;
} oc_spinlock;

OC_API void oc_await_lock(oc_run *run, oc_spinlock *lock);

static inline bool oc_try_lock(oc_spinlock *lock)
{
    return !__atomic_test_and_set(&lock->held, __ATOMIC_ACQUIRE);
}

static inline void oc_run_lock(oc_run *run, oc_spinlock *lock)
{
    if (!oc_try_lock(lock))
        oc_await_lock(run, lock);
}

static inline void oc_unlock(oc_spinlock *lock)
{
    __atomic_clear(&lock->held, __ATOMIC_RELEASE);
}

OC_END_DECLS

#endif
