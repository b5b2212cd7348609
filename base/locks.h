/* Locks and turns that count their acquisitions and waits; see base/contention.h. */
#ifndef OC_BASE_LOCKS_H
#define OC_BASE_LOCKS_H

#include <outcrop/parallel.h>

#include "base/context.h"

void oc_await_spinlock(oc_context *context, oc_spinlock *lock);

static inline void oc_lock(oc_context *context, oc_spinlock *lock)
{
    if (context->contention.measured)
        oc_count(context, OC_LOCKS, 1);
    if (!oc_try_lock(lock))
        oc_await_spinlock(context, lock);
}

/* For longer, on what all threads share: the time that it is held counts as serial. A zeroed one
 * is free, and none needs destroying. */
typedef struct {
    pthread_mutex_t mutex;
    uint64_t since;
} oc_mutex;

void oc_mutex_lock(oc_context *context, oc_mutex *mutex);
void oc_mutex_unlock(oc_context *context, oc_mutex *mutex);

/* Tasks that do one step each in the order of their numbers, such as claiming a place in a file.
 * oc_parallel starts tasks in order, so the one whose turn it is has always started. Passing a
 * turn wakes the next task alone. Zeroed, it is the turn of task 0. */
#define OC_TURN_BELLS 256
struct oc_turns {
    uint64_t turn;
    oc_status failure;
    uint64_t since;
    uint32_t sleepers;
    uint32_t bells[OC_TURN_BELLS]; /* task t sleeps on bells[t % OC_TURN_BELLS] */
};

/* Returns at once if the turn is already `number`'s, and fails if the turns were abandoned. */
oc_status oc_await_turn(oc_context *context, struct oc_turns *turns, uint64_t number);
void oc_pass_turn(oc_context *context, struct oc_turns *turns);

/* For a task that fails, and so will never pass its turn. */
void oc_abandon_turns(struct oc_turns *turns, oc_status failure);

/* An amount that threads share, such as of memory. Zeroed, none is taken. */
struct oc_quota {
    pthread_mutex_t mutex;
    pthread_cond_t given;
    uint64_t taken;
};

/* Waits until `amount` is free of `all`. Give back what you hold before you take more. */
void oc_quota_take(struct oc_quota *quota, uint64_t amount, uint64_t all);
void oc_quota_give(struct oc_quota *quota, uint64_t amount);

#endif
