#include <stdio.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "tests/support/unit.h"

#define TASKS 2000

struct trial {
    oc_context *context;
    struct oc_turns turns;
    oc_mutex mutex;
    uint64_t failing, next, out_of_order;
    unsigned held_tenths;
    double serial;
};

static oc_status step_in_turn(void *state, uint64_t task, unsigned worker)
{
    struct trial *trial = state;
    (void)worker;
    if (task == trial->failing) {
        oc_abandon_turns(&trial->turns, OC_ERROR_IO);
        return OC_ERROR_IO;
    }
    OC_TRY(oc_await_turn(trial->context, &trial->turns, task));
    trial->out_of_order += trial->next++ != task;
    oc_pass_turn(trial->context, &trial->turns);
    return OC_OK;
}

TEST(turns_go_in_order)
{
    struct trial trial = {context, .failing = TASKS};
    CHECK_OK(oc_parallel(context, TASKS, step_in_turn, &trial));
    CHECK(trial.next == TASKS && trial.out_of_order == 0);
    CHECK(oc_counted(context, OC_LOCKS) == TASKS);
}

TEST(a_failure_wakes_those_who_wait_for_a_turn)
{
    struct trial trial = {context, .failing = 700};
    CHECK_STATUS(oc_parallel(context, TASKS, step_in_turn, &trial), OC_ERROR_IO);
    CHECK(trial.next <= 700 && trial.out_of_order == 0);
}

static void use_processor(const oc_context *context, unsigned tenths)
{
    const uint64_t end = oc_thread_clock(context) + 100000 * (uint64_t)tenths;
    while (oc_thread_clock(context) < end) {
    }
}

static oc_status work_partly_locked(void *state, uint64_t task, unsigned worker)
{
    struct trial *trial = state;
    (void)task;
    (void)worker;
    use_processor(trial->context, 10 - trial->held_tenths);
    oc_mutex_lock(trial->context, &trial->mutex);
    use_processor(trial->context, trial->held_tenths);
    oc_mutex_unlock(trial->context, &trial->mutex);
    return OC_OK;
}

static void note_share(void *state, const char *text)
{
    ((struct trial *)state)->serial = strtod(strstr(text, "serial=") + strlen("serial="), NULL);
}

/* The tasks spend given amounts by the same clock, so the shares do not depend on the machine. */
static double serial_share(oc_context *context, unsigned alone_tenths, unsigned held_tenths)
{
    struct trial trial = {context, .held_tenths = held_tenths};
    context->contention.measured = true;
    context->settings.notice = note_share;
    context->settings.user = &trial;
    const struct oc_phase_mark mark = oc_phase_begin(context);
    use_processor(context, alone_tenths);
    CHECK_OK(oc_parallel(context, 100, work_partly_locked, &trial));
    oc_phase_end(context, &mark, "trial", 100, "tasks");
    context->settings.notice = NULL;
    context->settings.user = NULL;
    return trial.serial;
}

TEST(the_serial_share_is_time_alone_and_time_under_a_mutex)
{
    CHECK(serial_share(context, 0, 0) < 0.2);
    CU_ASSERT_DOUBLE_EQUAL(serial_share(context, 0, 5), 0.5, 0.2);
    CU_ASSERT_DOUBLE_EQUAL(serial_share(context, 1000, 0), 0.5, 0.2);
}
