/* Parallel tasks that can fail. */
#ifndef OC_BASE_PARALLEL_H
#define OC_BASE_PARALLEL_H

#include "base/locks.h"
#include "base/threads.h"

typedef oc_status oc_task(void *state, uint64_t task, unsigned worker);

/* Runs tasks 0 to count - 1, handed out in that order to workers numbered below
 * context->threads. After a failure no new task starts. One task runs on the calling thread, and
 * so do all the tasks of a call made from within another, as worker 0. */
oc_status oc_parallel(oc_context *context, uint64_t count, oc_task *task, void *state);

#endif
