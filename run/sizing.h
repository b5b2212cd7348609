/* What each form of an algorithm needs, and how the budget is divided for it. */
#ifndef OC_RUN_SIZING_H
#define OC_RUN_SIZING_H

#include "run/run.h"

/* Whether the algorithm has that form for these arguments, in some budget. */
bool oc_has_psam(const oc_run *run);
bool oc_has_slices(const oc_run *run);

/* The least that a whole run takes: on psam, by slices, and as a program with --verify. */
typedef uint64_t oc_estimator(const oc_run *run);
oc_estimator oc_psam_bytes, oc_sliced_bytes, oc_checked_vcore_bytes;

/* It goes by what one thread needs, so the number of threads has no say. */
bool oc_budget_holds(const oc_run *run, oc_estimator *estimate);

/* Fails, and names a budget that would hold it. */
oc_status oc_refuse_budget(oc_run *run, oc_estimator *estimate, const char *advice);

/* The least --memory, in bytes, for psam; 0 if no budget would do. */
oc_status oc_psam_memory(oc_run *run, uint64_t *bytes);

/* Lowers the number of threads to what the budget affords, and lets the cache have what an
 * algorithm, or a checker, leaves. The caller restores the threads. */
oc_status oc_prepare_for_need(oc_run *run);
oc_status oc_prepare_for_checker(oc_run *run);

#endif
