/* Parallel tasks that can fail, and a lock for a few instructions. */
#ifndef OC_BASE_PARALLEL_H
#define OC_BASE_PARALLEL_H

#include <sched.h>

#include "base/context.h"

typedef oc_status oc_task(void *state, uint64_t task, unsigned worker);

/* Runs tasks 0 to count - 1, handed out in that order to workers numbered below
 * context->threads. After a failure no new task starts. One task runs on the calling thread, and
 * so do all the tasks of a call made from within another, as worker 0. */
oc_status oc_parallel(oc_context *context, uint64_t count, oc_task *task, void *state);

typedef struct {
    bool held;
} oc_spinlock;

static inline void oc_lock(oc_spinlock *lock)
{
    /* Yielding matters when there are more threads than cores and the holder is off its core. */
    for (unsigned tries = 1; __atomic_test_and_set(&lock->held, __ATOMIC_ACQUIRE); tries++)
        if (tries % 64 == 0)
            sched_yield();
}

static inline void oc_unlock(oc_spinlock *lock)
{
    __atomic_clear(&lock->held, __ATOMIC_RELEASE);
}

#endif
