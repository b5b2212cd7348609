/* The logs that an algorithm may hold. */
#include "tests/support/answers.h"

#define LOGS 5
#define RECORDS 400000
#define RANGE 1000

struct trial {
    oc_logs *logs;
    uint64_t sums[LOGS];
};

static bool shared;

static oc_status append_range(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct trial *trial = state;
    uint64_t records[RANGE] = {0};
    uint32_t numbers[RANGE] = {0};
    for (uint64_t i = first; i < end; i++) {
        records[i - first] = i;
        numbers[i - first] = (uint32_t)(i % LOGS);
    }
    OC_TRY(oc_logs_append(trial->logs, worker, numbers[0], records, sizeof *records));
    return oc_logs_deal(trial->logs, worker, numbers + 1, records + 1, sizeof *records, RANGE - 1);
}

static oc_status add_up(void *state, const void *records, size_t size, unsigned worker)
{
    (void)worker;
    for (size_t i = 0; i < size / sizeof(uint64_t); i++)
        oc_fetch_add((uint64_t *)state, ((const uint64_t *)records)[i]);
    return OC_OK;
}

static oc_status read_back(oc_logs *logs, uint32_t log, uint64_t *sum)
{
    if (shared)
        return oc_logs_drain(logs, log, add_up, sum);
    OC_TRY(oc_logs_read(logs, 0, log));
    for (size_t size = 1; size > 0;) {
        const void *records;
        OC_TRY(oc_logs_next(logs, 0, &records, &size));
        OC_TRY(add_up(sum, records, size, 0));
    }
    return OC_OK;
}

static oc_status use_logs(oc_run *run)
{
    const oc_logs_plan plan = {sizeof plan, LOGS, sizeof(uint64_t), shared, 8ULL * RECORDS, 0};
    const uint64_t before = run->context->budget.used, each = RECORDS / LOGS;
    struct trial trial = {0};
    OC_TRY(oc_logs_create(run, &plan, &trial.logs));
    CHECK(run->context->budget.used - before <= oc_logs_bytes(run, &plan) + 4 * OC_KIB);
    OC_TRY(oc_for_ranges(run, RECORDS, RANGE, append_range, &trial));
    OC_TRY(oc_logs_flush(trial.logs));
    for (uint32_t log = 0; log < LOGS; log++) {
        CHECK(oc_logs_length(trial.logs, log) == 8 * each);
        if (log == 1) {
            CHECK(oc_logs_expect(trial.logs, 1) == (shared ? OC_OK : OC_ERROR_ARGUMENT));
            CHECK(oc_logs_drain(trial.logs, 2, add_up, trial.sums) == OC_ERROR_ARGUMENT);
        }
        OC_TRY(read_back(trial.logs, log, &trial.sums[log]));
        CHECK(trial.sums[log] == log * each + LOGS * each * (each - 1) / 2);
        CHECK(oc_logs_length(trial.logs, log) == (shared ? 0 : 8 * each));
    }
    CHECK(oc_logs_append(trial.logs, 0, LOGS, &each, 8) == OC_ERROR_ARGUMENT);
    CHECK(oc_logs_append(trial.logs, 0, 0, trial.sums, 16) == OC_ERROR_ARGUMENT);
    shared = !shared;
    CHECK(read_back(trial.logs, 0, trial.sums) == OC_ERROR_ARGUMENT);
    return OC_OK;
}

TEST(logs_in_their_least_memory_spill_and_come_back_either_way)
{
    const oc_algorithm algorithm = {sizeof algorithm, "logs", .psam = use_logs};
    oc_graph *graph = unit_graph_of_spec(context, "path:3", UNIT_UNDIRECTED);
    for (int i = 0; i < 2; i++) {
        oc_result *result;
        shared = i;
        CHECK_OK(unit_try(graph, &algorithm, "", &result));
        oc_result_free(result);
    }
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) > 8ULL * RECORDS);
    oc_graph_close(graph);
}
