/* How many threads a step uses. A step that cannot afford buffers for all of them uses fewer. */
#ifndef OC_BASE_THREADS_H
#define OC_BASE_THREADS_H

#include "base/context.h"

/* Lowers context->threads to `most`, but not under 1, and returns the count to restore. Each
 * thread that goes adds OC_THREAD_BYTES to the budget. Call both outside any task. What outlives
 * the step must not be sized by the lower count: context->settings.threads is the most that there
 * ever are. */
unsigned oc_limit_threads(oc_context *context, uint64_t most);
void oc_restore_threads(oc_context *context, unsigned threads);

#endif
