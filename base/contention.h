/* What would keep a phase from scaling to many cores, measured on any number of them.
 *
 * With OUTCROP_CONTENTION=1 in the environment, each phase ends with a notice of its lock
 * acquisitions, its waits and its serial share. That share is the processor time which more cores
 * would not shorten, over all processor time. It has three parts: what the calling thread does
 * outside oc_parallel; what any thread does while it holds a mutex or a turn; and the longest task
 * of a call that has fewer tasks than half the threads. Time spent waiting counts for neither.
 */
#ifndef OC_BASE_CONTENTION_H
#define OC_BASE_CONTENTION_H

#include <outcrop/core.h>

struct oc_contention {
    bool measured;
    /* Nanoseconds of processor time, which only grow. */
    uint64_t led;       /* the calling thread's, within oc_parallel */
    uint64_t worked;    /* all threads', within tasks */
    uint64_t waited;    /* of that, in waiting */
    uint64_t exclusive; /* of that, under a mutex or in a turn */
    uint64_t unshared;  /* of that, what counts as serial */
};

struct oc_phase_mark {
    uint64_t clock, locks, waits;
    struct oc_contention before;
};

/* Call both outside any task. Phases may nest. `items` counts what the phase handled, in `unit`s
 * such as "lines". */
struct oc_phase_mark oc_phase_begin(const oc_context *context);
void oc_phase_end(oc_context *context, const struct oc_phase_mark *mark, const char *name,
                  uint64_t items, const char *unit);

/* This thread's processor time in nanoseconds, or 0 if contention is not being measured. */
uint64_t oc_thread_clock(const oc_context *context);

/* Adds this thread's time since `start` to one of the accounts above, if it is within a team. */
void oc_account_since(oc_context *context, uint64_t *account, uint64_t start);

#endif
