#include "base/parallel.h"
#include "logs/multilog.h"
#include "tests/support/unit.h"

#define LOGS 37
#define TASKS 6

/* Record i goes to a log chosen with a skew, and is 1 to 3 copies of a word that tells how many. */
struct trial {
    struct oc_multilog *logs;
    struct oc_log_reader *reader;
    uint64_t records;
    uint64_t sent[LOGS], received[LOGS];
};

static oc_status send_share(void *state, uint64_t task, unsigned worker)
{
    struct trial *trial = state;
    const struct oc_log_writer writer = oc_multilog_writer(trial->logs, worker);
    uint64_t sums[LOGS] = {0};
    for (uint64_t i = task; i < trial->records; i += TASKS) {
        const uint64_t word = oc_hash(i + 1), record[] = {word, word, word};
        const uint32_t log = (uint32_t)oc_min((word >> 8) % LOGS, (word >> 32) % LOGS);
        OC_TRY(oc_log_append(writer, log, record, (word % 3 + 1) * sizeof word));
        sums[log] += word;
    }
    for (size_t log = 0; log < LOGS; log++)
        oc_fetch_add(&trial->sent[log], sums[log]);
    return OC_OK;
}

static oc_status receive_share(void *state, uint64_t task, unsigned worker)
{
    (void)task;
    struct trial *trial = state;
    for (struct oc_log_piece piece;;) {
        OC_TRY(oc_log_next(trial->reader, worker, &piece));
        if (piece.size == 0)
            return OC_OK;
        const uint64_t *word = (const uint64_t *)piece.bytes, *end = word + piece.size / 8;
        uint64_t sum = 0;
        for (; word < end; word += *word % 3 + 1)
            sum += word[*word % 3];
        oc_fetch_add(&trial->received[piece.log], sum + (word != end));
    }
}

static void begin(oc_context *context, struct trial *trial, uint64_t memory, uint64_t records)
{
    const struct oc_multilog_plan plan = {
        .logs = LOGS, .workers = context->threads, .largest_record = 24, .memory = memory};
    const uint64_t before = context->budget.used;
    *trial = (struct trial){.records = records};
    CHECK_OK(oc_multilog_create(context, &plan, &trial->logs));
    CHECK_OK(oc_log_reader_open(trial->logs, context->threads, &trial->reader));
    CHECK(context->budget.used - before <=
          oc_max(memory, oc_multilog_least(&plan)) + oc_log_reader_bytes(&plan, context->threads));
}

static void send_all(oc_context *context, struct trial *trial)
{
    memset(trial->sent, 0, sizeof trial->sent);
    CHECK_OK(oc_parallel(context, TASKS, send_share, trial));
    CHECK_OK(oc_multilog_flush(trial->logs, 0, LOGS));
}

static void receive_all(oc_context *context, struct trial *trial, enum oc_log_use use)
{
    memset(trial->received, 0, sizeof trial->received);
    CHECK_OK(oc_log_read(trial->reader, 0, LOGS, use));
    CHECK_OK(oc_parallel(context, context->threads, receive_share, trial));
    CHECK(memcmp(trial->sent, trial->received, sizeof trial->sent) == 0);
}

static void end(struct trial *trial)
{
    oc_log_reader_close(trial->reader);
    oc_multilog_destroy(trial->logs);
}

TEST(logs_that_fit_never_touch_the_disk)
{
    struct trial trial;
    begin(context, &trial, 8 * OC_MIB, 200000);
    for (int round = 0; round < 4; round++) {
        send_all(context, &trial);
        receive_all(context, &trial, OC_LOG_CONSUME);
    }
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) == 0);
    end(&trial);
}

TEST(spilled_logs_come_back_whole_as_often_as_they_are_kept)
{
    for (uint64_t memory = 0; memory <= 2 * OC_MIB; memory += OC_MIB) {
        struct trial trial;
        begin(context, &trial, memory, memory ? 600000 : 40000);
        for (int round = 0; round < 2; round++) {
            send_all(context, &trial);
            receive_all(context, &trial, OC_LOG_KEEP);
            CHECK(oc_log_bytes(trial.logs, 0) > 0);
            receive_all(context, &trial, OC_LOG_CONSUME);
            CHECK(oc_log_bytes(trial.logs, 0) == 0);
        }
        end(&trial);
    }
    CHECK(oc_counted(context, OC_LOG_READ_BYTES) > oc_counted(context, OC_LOG_WRITE_BYTES));
}

TEST(a_reading_may_be_left_unfinished)
{
    struct trial trial;
    struct oc_log_piece piece;
    begin(context, &trial, OC_MIB, 300000);
    send_all(context, &trial);
    CHECK_OK(oc_log_read(trial.reader, 0, LOGS, OC_LOG_KEEP));
    CHECK_OK(oc_log_next(trial.reader, 1, &piece));
    CHECK_OK(oc_log_read(trial.reader, 0, 2, OC_LOG_CONSUME));
    CHECK_OK(oc_log_next(trial.reader, 2, &piece));
    trial.sent[0] = trial.sent[1] = 0;
    receive_all(context, &trial, OC_LOG_CONSUME);
    end(&trial);
}

/* Pieces of whole pages fill a reader's buffers to the last byte, if it lets them. The lowest piece
 * lies in the first page of the buffers' memory. */
TEST(the_bytes_after_any_piece_may_be_read)
{
    static const uint8_t record[4 * OC_PAGE_BYTES];
    const struct oc_multilog_plan plan = {.logs = 1, .workers = 1, .largest_record = 8};
    struct trial trial;
    uint64_t pieces = 0;
    const uint8_t *lowest = NULL, *highest = NULL;
    CHECK_OK(oc_multilog_create(context, &plan, &trial.logs));
    CHECK_OK(oc_log_reader_open(trial.logs, 1, &trial.reader));
    const struct oc_log_writer writer = oc_multilog_writer(trial.logs, 0);
    for (uint64_t i = 0; i < 2000; i++)
        CHECK_OK(oc_log_append_oversized(writer, 0, record, (1 + oc_hash(i) % 4) * OC_PAGE_BYTES));
    CHECK_OK(oc_multilog_flush(trial.logs, 0, 1));
    CHECK_OK(oc_log_read(trial.reader, 0, 1, OC_LOG_CONSUME));
    for (struct oc_log_piece piece;; pieces++) {
        CHECK_OK(oc_log_next(trial.reader, 0, &piece));
        if (piece.size == 0)
            break;
        lowest = lowest && lowest < piece.bytes ? lowest : piece.bytes;
        highest =
            highest && highest > piece.bytes + piece.size ? highest : piece.bytes + piece.size;
    }
    CHECK(pieces == 2000);
    const uint8_t *memory = lowest - (uintptr_t)lowest % OC_PAGE_BYTES;
    CHECK(highest + 16 <= memory + oc_allocated_bytes((void *)memory));
    end(&trial);
}

/* Sharer 0 has claimed the chunk that lists the older ones, and does not come back for a while. */
TEST(a_sharer_that_pauses_holds_up_no_other)
{
    struct trial trial;
    begin(context, &trial, OC_MIB, 2000000);
    send_all(context, &trial);
    for (enum oc_log_use use = OC_LOG_KEEP; use <= OC_LOG_CONSUME; use++) {
        trial.received[0] = 0;
        const uint64_t before = oc_counted(context, OC_LOG_READ_BYTES);
        const uint64_t length = oc_log_bytes(trial.logs, 0);
        CHECK_OK(oc_log_read(trial.reader, 0, 1, use));
        CHECK_OK(receive_share(&trial, 0, 1));
        CHECK(oc_counted(context, OC_LOG_READ_BYTES) - before > length / 2);
        CHECK(trial.received[0] != trial.sent[0]);
        CHECK_OK(receive_share(&trial, 0, 0));
        CHECK(trial.received[0] == trial.sent[0]);
    }
    end(&trial);
}
