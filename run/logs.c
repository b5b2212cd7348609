/* The multi-log, as a run holds it. */
#include "run/logs.h"

#include "run/run.h"

static oc_logs_plan adopt(const oc_logs_plan *given)
{
    oc_logs_plan plan = {0};
    oc_adopt_sized(&plan, sizeof plan, given);
    return plan;
}

static struct oc_multilog_plan least_plan(const oc_run *run, const oc_logs_plan *plan)
{
    return (struct oc_multilog_plan){.logs = (uint32_t)oc_max(plan->count, 1),
                                     .workers = oc_threads(run),
                                     .largest_record = plan->largest_record};
}

static uint64_t reading_bytes(const struct oc_multilog_plan *plan, bool shared)
{
    return shared ? oc_log_reader_bytes(plan, plan->workers)
                  : plan->workers * oc_log_reader_bytes(plan, 1);
}

uint64_t oc_logs_bytes(const oc_run *run, const oc_logs_plan *plan)
{
    const oc_logs_plan given = adopt(plan);
    const struct oc_multilog_plan least = least_plan(run, &given);
    return oc_multilog_least(&least) + reading_bytes(&least, given.shared);
}

static void destroy(void *object)
{
    oc_logs *logs = object;
    for (unsigned i = 0; i < logs->reader_count; i++)
        oc_log_reader_close(logs->readers[i]);
    oc_multilog_destroy(logs->multilog);
    oc_free(logs->context, logs);
}

void oc_logs_free(oc_logs *logs)
{
    if (logs && oc_run_unhold(logs->run, destroy, logs))
        destroy(logs);
}

oc_status oc_logs_create(oc_run *run, const oc_logs_plan *plan, oc_logs **logs)
{
    const oc_logs_plan given = adopt(plan);
    struct oc_multilog_plan inner = least_plan(run, &given);
    *logs = NULL;
    if (given.largest_record > OC_LARGEST_RECORD)
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "a record of a log is at most %d bytes",
                       OC_LARGEST_RECORD);
    /* A pool loses a part to stages and to pages that are not full. Readers shrink with it. */
    const uint64_t ample = oc_multilog_memory_for(&inner, given.expected_bytes / 4 * 5);
    inner.memory = given.most_memory;
    inner.memory = oc_min(ample, oc_excess(inner.memory, reading_bytes(&inner, given.shared)));

    oc_logs *made;
    OC_TRY(oc_allocate(run->context, &made, 1, sizeof *made + inner.workers * sizeof(void *)));
    *made = (oc_logs){run, run->context, .plan = given, .workers = inner.workers};
    OC_TRY(oc_run_defer(run, destroy, made));
    OC_TRY(oc_multilog_create(run->context, &inner, &made->multilog));
    for (; made->reader_count < (given.shared ? 1 : inner.workers); made->reader_count++)
        OC_TRY(oc_log_reader_open(made->multilog, given.shared ? inner.workers : 1,
                                  &made->readers[made->reader_count]));
    *logs = made;
    return OC_OK;
}

static inline __attribute__((always_inline)) oc_status deal(oc_logs *logs, unsigned worker,
                                                            const uint32_t *numbers,
                                                            const uint8_t *records, size_t size,
                                                            size_t count)
{
    const bool is_planned = worker < logs->workers && size <= logs->plan.largest_record;
    const uint32_t end = is_planned ? logs->plan.count : 0;
    const struct oc_log_writer writer = oc_multilog_writer(logs->multilog, is_planned ? worker : 0);
    for (size_t i = 0; i < count; i++) {
        if (OC_UNLIKELY(numbers[i] >= end))
            return oc_fail(logs->context, OC_ERROR_ARGUMENT,
                           "a record of %zu bytes from worker %u for log %u is outside the plan",
                           size, worker, numbers[i]);
        OC_TRY(oc_log_append(writer, numbers[i], records + i * size, size));
    }
    return OC_OK;
}

oc_status oc_logs_append(oc_logs *logs, unsigned worker, uint32_t log, const void *record,
                         size_t size)
{
    return deal(logs, worker, &log, record, size, 1);
}

oc_status oc_logs_deal(oc_logs *logs, unsigned worker, const uint32_t *numbers, const void *records,
                       size_t size, size_t count)
{
    return size == 8    ? deal(logs, worker, numbers, records, 8, count)
           : size == 12 ? deal(logs, worker, numbers, records, 12, count)
                        : deal(logs, worker, numbers, records, size, count);
}

oc_status oc_logs_flush(oc_logs *logs)
{
    return oc_multilog_flush(logs->multilog, 0, logs->plan.count);
}

uint64_t oc_logs_length(const oc_logs *logs, uint32_t log)
{
    return oc_log_bytes(logs->multilog, log);
}

static oc_status check_reading(const oc_logs *logs, uint32_t log, bool shared)
{
    if (log < logs->plan.count && shared == logs->plan.shared)
        return OC_OK;
    return oc_fail(
        logs->context, OC_ERROR_ARGUMENT,
        "log %u is not there to be %s; only shared logs are drained, and only others read", log,
        shared ? "drained" : "read");
}

oc_status oc_logs_read(oc_logs *logs, unsigned worker, uint32_t log)
{
    OC_TRY(check_reading(logs, log, false));
    return oc_log_read(logs->readers[worker], log, log + 1, OC_LOG_KEEP);
}

oc_status oc_logs_next(oc_logs *logs, unsigned worker, const void **records, size_t *size)
{
    struct oc_log_piece piece;
    OC_TRY(oc_log_next(logs->readers[worker], 0, &piece));
    *records = piece.bytes;
    *size = piece.size;
    return OC_OK;
}

static struct oc_log_reader *reader_of(const oc_logs *logs, unsigned worker)
{
    return logs->readers[logs->plan.shared ? 0 : worker];
}

struct visiting {
    struct oc_log_reader *reader;
    oc_record_visitor *visit;
    void *state;
};

static oc_status visit_pieces(const struct visiting *visiting, unsigned sharer, unsigned worker)
{
    for (struct oc_log_piece piece;;) {
        OC_TRY(oc_log_next(visiting->reader, sharer, &piece));
        if (piece.size == 0)
            return OC_OK;
        OC_TRY(visiting->visit(visiting->state, piece.bytes, piece.size, worker));
    }
}

/* A task stands for a sharer, and so for a worker, whichever thread runs it. */
static oc_status visit_share(void *state, uint64_t sharer, unsigned thread)
{
    (void)thread;
    return visit_pieces(state, (unsigned)sharer, (unsigned)sharer);
}

static oc_status visit_rest(oc_logs *logs, unsigned worker, oc_record_visitor *visit, void *state)
{
    struct visiting visiting = {reader_of(logs, worker), visit, state};
    return logs->plan.shared ? oc_parallel(logs->context, logs->workers, visit_share, &visiting)
                             : visit_pieces(&visiting, 0, worker);
}

oc_status oc_logs_visit(oc_logs *logs, unsigned worker, uint32_t log, enum oc_log_use use,
                        oc_record_visitor *visit, void *state)
{
    OC_TRY(oc_log_read(reader_of(logs, worker), log, log + 1, use));
    OC_TRY(visit_rest(logs, worker, visit, state));
    /* A kept log cannot spill until its reader has turned away. */
    return use == OC_LOG_KEEP ? oc_log_read(reader_of(logs, worker), log, log, use) : OC_OK;
}

oc_status oc_logs_expect(oc_logs *logs, uint32_t log)
{
    OC_TRY(check_reading(logs, log, true));
    if (logs->is_expecting && log != logs->expected)
        return oc_fail(logs->context, OC_ERROR_ARGUMENT,
                       "log %u was expected, and must be drained before log %u", logs->expected,
                       log);
    if (logs->is_expecting)
        return OC_OK;
    logs->is_expecting = true;
    logs->expected = log;
    return oc_log_read(reader_of(logs, 0), log, log + 1, OC_LOG_CONSUME);
}

oc_status oc_logs_drain(oc_logs *logs, uint32_t log, oc_record_visitor *visit, void *state)
{
    OC_TRY(oc_logs_expect(logs, log));
    logs->is_expecting = false;
    return visit_rest(logs, 0, visit, state);
}
