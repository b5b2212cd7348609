#include "base/parallel.h"
#include "logs/multilog.h"
#include "tests/support/unit.h"

#define LOGS 64
#define WORKERS 8

struct trial {
    struct oc_multilog *logs;
    struct oc_log_reader *readers[WORKERS];
    uint64_t records; /* for each worker */
    uint32_t inbox;   /* the first of the logs that are read; the other half are written */
    uint64_t sum;
};

static oc_status send(struct trial *trial, unsigned worker, uint64_t word)
{
    return oc_log_append(oc_multilog_writer(trial->logs, worker),
                         LOGS - trial->inbox + (uint32_t)(oc_hash(word) % LOGS), &word,
                         sizeof word);
}

static oc_status flush(struct trial *trial, unsigned worker)
{
    return oc_log_flush_writer(oc_multilog_writer(trial->logs, worker), 0, 2 * LOGS);
}

static oc_status send_numbers(void *state, uint64_t worker, unsigned thread)
{
    struct trial *trial = state;
    (void)thread;
    for (uint64_t i = 0; i < trial->records; i++)
        OC_TRY(send(trial, (unsigned)worker, worker * trial->records + i));
    return flush(trial, (unsigned)worker);
}

/* Sends the successor of each number, so that readers and spillers meet. */
static oc_status pass_on(void *state, uint64_t worker, unsigned thread)
{
    struct trial *trial = state;
    const uint32_t first = trial->inbox + (uint32_t)worker * (LOGS / WORKERS);
    uint64_t sum = 0;
    (void)thread;
    OC_TRY(oc_log_read(trial->readers[worker], first, first + LOGS / WORKERS, OC_LOG_CONSUME));
    for (struct oc_log_piece piece = {.size = 1}; piece.size > 0;) {
        OC_TRY(oc_log_next(trial->readers[worker], 0, &piece));
        for (size_t at = 0; at < piece.size; at += sizeof sum) {
            sum += oc_get64(piece.bytes + at);
            OC_TRY(send(trial, (unsigned)worker, oc_get64(piece.bytes + at) + 1));
        }
    }
    oc_fetch_add(&trial->sum, sum);
    return flush(trial, (unsigned)worker);
}

static struct oc_multilog_plan plan_for(uint64_t memory)
{
    return (struct oc_multilog_plan){2 * LOGS, LOGS, WORKERS, sizeof(uint64_t), memory};
}

/* Writes `bytes` of numbers, and passes them on `rounds` times. Returns the length of a page. */
static uint32_t play(oc_context *context, uint64_t memory, uint64_t bytes, unsigned rounds)
{
    const struct oc_multilog_plan plan = plan_for(memory);
    struct trial trial = {.records = bytes / sizeof(uint64_t) / WORKERS, .inbox = LOGS};
    const uint64_t count = trial.records * WORKERS;
    CHECK_OK(oc_multilog_create(context, &plan, &trial.logs));
    CHECK(context->budget.used <= oc_max(memory, oc_multilog_least(&plan)));
    for (unsigned i = 0; i < WORKERS; i++)
        CHECK_OK(oc_log_reader_open(trial.logs, 1, &trial.readers[i]));
    CHECK_OK(oc_parallel(context, WORKERS, send_numbers, &trial));
    for (unsigned round = 0; round < rounds; round++) {
        trial.inbox = LOGS - trial.inbox;
        trial.sum = 0;
        CHECK_OK(oc_parallel(context, WORKERS, pass_on, &trial));
        CHECK(trial.sum == count * (count - 1) / 2 + round * count);
    }
    const uint32_t page = oc_multilog_page_bytes(trial.logs);
    for (unsigned i = 0; i < WORKERS; i++)
        oc_log_reader_close(trial.readers[i]);
    oc_multilog_destroy(trial.logs);
    return page;
}

TEST(a_page_costs_a_fraction_of_a_lock)
{
    const uint64_t bytes = 8 * OC_MIB;
    context->contention.measured = true;
    const uint64_t turns = 2 * bytes / play(context, 32 * OC_MIB, bytes, 1);
    CHECK(oc_counted(context, OC_LOCKS) > 0 && oc_counted(context, OC_LOCKS) < turns / 4);
}

TEST(workers_that_spill_side_by_side_lose_nothing)
{
    play(context, 0, OC_MIB / 2, 2);
    play(context, 10 * OC_MIB, 14 * OC_MIB, 2);
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) > 8 * OC_MIB);
}

TEST(logs_spill_soon_after_their_capacity_and_not_before)
{
    const struct oc_multilog_plan plan = plan_for(8 * OC_MIB);
    const uint64_t capacity = oc_multilog_capacity(&plan);
    play(context, plan.memory, capacity / 20 * 19, 0);
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) == 0);
    play(context, plan.memory, capacity / 2 * 3, 0);
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) > 0);
}
