#include "base/locks.h"

#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Yielding matters when there are more threads than cores, and the holder is off its core. */
#define SPINS_BEFORE_YIELD 64
#define YIELDS_BEFORE_SLEEP 64

void oc_await_spinlock(oc_context *context, oc_spinlock *lock)
{
    const uint64_t start = oc_thread_clock(context);
    oc_count(context, OC_LOCK_WAITS, 1);
    unsigned spins = 0;
    while (oc_load(&lock->held) || __atomic_test_and_set(&lock->held, __ATOMIC_ACQUIRE))
        if (++spins % SPINS_BEFORE_YIELD == 0)
            sched_yield();
    oc_account_since(context, &context->contention.waited, start);
}

void oc_mutex_lock(oc_context *context, oc_mutex *mutex)
{
    oc_count(context, OC_LOCKS, 1);
    if (pthread_mutex_trylock(&mutex->mutex) != 0) {
        const uint64_t start = oc_thread_clock(context);
        oc_count(context, OC_LOCK_WAITS, 1);
        pthread_mutex_lock(&mutex->mutex);
        oc_account_since(context, &context->contention.waited, start);
    }
    mutex->since = oc_thread_clock(context);
}

void oc_mutex_unlock(oc_context *context, oc_mutex *mutex)
{
    oc_account_since(context, &context->contention.exclusive, mutex->since);
    pthread_mutex_unlock(&mutex->mutex);
}

/* ---- Turns ----
 * Every access is sequentially consistent. A sleeper announces itself, reads its bell and then
 * looks at the turn; a waker moves the turn, rings the bell and then looks for sleepers. So either
 * the sleeper sees the change, or the waker sees the sleeper. */

#define READ(place) __atomic_load_n(place, __ATOMIC_SEQ_CST)
#define ADD(place, amount) __atomic_add_fetch(place, amount, __ATOMIC_SEQ_CST)

static bool may_go(struct oc_turns *turns, uint64_t number)
{
    return READ(&turns->turn) == number || READ(&turns->failure) != OC_OK;
}

static void sleep_until_turn(struct oc_turns *turns, uint64_t number)
{
    uint32_t *bell = &turns->bells[number % OC_TURN_BELLS];
    ADD(&turns->sleepers, 1);
    for (uint32_t rung = READ(bell); !may_go(turns, number); rung = READ(bell))
        syscall(SYS_futex, bell, FUTEX_WAIT_PRIVATE, rung, NULL, NULL, 0);
    ADD(&turns->sleepers, -1U);
}

static void ring(struct oc_turns *turns, uint64_t number)
{
    uint32_t *bell = &turns->bells[number % OC_TURN_BELLS];
    ADD(bell, 1);
    if (READ(&turns->sleepers) > 0)
        syscall(SYS_futex, bell, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}

oc_status oc_await_turn(oc_context *context, struct oc_turns *turns, uint64_t number)
{
    oc_count(context, OC_LOCKS, 1);
    if (!may_go(turns, number)) {
        const uint64_t start = oc_thread_clock(context);
        oc_count(context, OC_LOCK_WAITS, 1);
        for (unsigned i = 0; i < YIELDS_BEFORE_SLEEP && READ(&turns->turn) + 1 == number; i++)
            sched_yield();
        sleep_until_turn(turns, number);
        oc_account_since(context, &context->contention.waited, start);
    }
    OC_TRY(READ(&turns->failure));
    if (turns->since == 0)
        turns->since = oc_thread_clock(context);
    return OC_OK;
}

void oc_pass_turn(oc_context *context, struct oc_turns *turns)
{
    if (turns->since != 0)
        oc_account_since(context, &context->contention.exclusive, turns->since);
    turns->since = 0;
    ring(turns, ADD(&turns->turn, 1));
}

void oc_abandon_turns(struct oc_turns *turns, oc_status failure)
{
    __atomic_store_n(&turns->failure, failure, __ATOMIC_SEQ_CST);
    for (unsigned bell = 0; bell < OC_TURN_BELLS; bell++)
        ring(turns, bell);
}

void oc_quota_take(struct oc_quota *quota, uint64_t amount, uint64_t all)
{
    pthread_mutex_lock(&quota->mutex);
    while (quota->taken > 0 && quota->taken + amount > all)
        pthread_cond_wait(&quota->given, &quota->mutex);
    quota->taken += amount;
    pthread_mutex_unlock(&quota->mutex);
}

void oc_quota_give(struct oc_quota *quota, uint64_t amount)
{
    pthread_mutex_lock(&quota->mutex);
    quota->taken -= amount;
    pthread_cond_broadcast(&quota->given);
    pthread_mutex_unlock(&quota->mutex);
}
