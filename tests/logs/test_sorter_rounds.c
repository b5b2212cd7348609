#include "logs/sorter_runs.h"
#include "tests/support/unit.h"

#define WORKERS 8

enum keys {
    SCATTERED,
    ASCENDING, /* so that runs hardly overlap */
    FEW
};

struct job {
    struct oc_sorter_plan plan;
    enum keys keys;
    uint64_t count;
};

static uint64_t key_of(const struct job *job, uint64_t number)
{
    return job->keys == ASCENDING ? number : oc_hash(number) % (job->keys == FEW ? 3 : job->count);
}

/* A text is its key, with the high bytes first, and then up to the most NULs that fit. */
static oc_status add_record(const struct job *job, struct oc_sorter *sorter, uint64_t number)
{
    const uint64_t key = key_of(job, number), record[] = {key, number};
    const unsigned worker = (unsigned)(number / 1000 % WORKERS);
    static char text[OC_SORTER_MAX_TEXT];
    if (!job->plan.texts)
        return oc_sorter_add(sorter, worker, record, 1);
    oc_set64(text, __builtin_bswap64(key));
    return oc_sorter_add_text(sorter, worker, record, text,
                              number % 999 ? 8 + (uint32_t)(number % 20) : sizeof text);
}

struct outcome {
    uint64_t bytes, written, read, locks;
    size_t most_slices;
};

static void check_slices(oc_context *context, const struct job *job, struct oc_sorter *sorter,
                         struct outcome *outcome)
{
    uint64_t seen = 0, digest = 0, last_key = 0;
    bool right = true;
    for (size_t count = 1; count > 0;) {
        const struct oc_sorted_slice *slices;
        const uint64_t *last = NULL;
        CHECK_OK(oc_sorter_next_slices(sorter, &slices, &count));
        outcome->most_slices = oc_max(outcome->most_slices, count);
        for (const struct oc_sorted_slice *slice = slices; slice < slices + count; slice++) {
            outcome->bytes += 8 * (uint64_t)(slice->end - slice->records);
            for (const uint64_t *at = slice->records; at < slice->end;
                 at += oc_record_words(&job->plan, at)) {
                const int least_order = at == slice->records;
                right &= !last || oc_compare_records(&job->plan, at, last) >= least_order;
                right &= at[0] >= last_key && at[0] == key_of(job, at[1]);
                digest += oc_hash(at[1]) - oc_hash(seen++);
                last_key = *(last = at);
            }
        }
    }
    CHECK(right && seen == job->count && digest == 0);
}

static struct outcome sort(oc_context *context, bool texts, enum keys keys, uint64_t count,
                           uint64_t memory)
{
    const struct job job = {{2, 1, texts, WORKERS, .memory = memory}, keys, count};
    struct outcome outcome = {.written = -oc_counted(context, OC_LOG_WRITE_BYTES),
                              .read = -oc_counted(context, OC_LOG_READ_BYTES),
                              .locks = -oc_counted(context, OC_LOCKS)};
    struct oc_sorter *sorter;
    oc_status status = oc_sorter_create(context, &job.plan, &sorter);
    for (uint64_t i = 0; i < count && status == OC_OK; i++)
        status = add_record(&job, sorter, i);
    CHECK_OK(status);
    CHECK_OK(oc_sorter_rewind(sorter));
    check_slices(context, &job, sorter, &outcome);
    oc_sorter_destroy(sorter);
    outcome.written += oc_counted(context, OC_LOG_WRITE_BYTES);
    outcome.read += oc_counted(context, OC_LOG_READ_BYTES);
    outcome.locks += oc_counted(context, OC_LOCKS);
    return outcome;
}

TEST(piles_in_memory_are_merged_in_a_slice_for_each_worker)
{
    for (unsigned texts = 0; texts < 2; texts++) {
        const struct outcome outcome = sort(context, texts, SCATTERED, 100000, 32 * OC_MIB);
        CHECK(outcome.most_slices == WORKERS && outcome.written == 0 && outcome.locks == 0);
    }
}

TEST(rounds_read_each_run_once_and_runs_take_no_lock)
{
    for (unsigned texts = 0; texts < 2; texts++)
        for (enum keys keys = SCATTERED; keys <= FEW; keys++) {
            const struct outcome outcome =
                sort(context, texts, keys, texts ? 60000 : 200000, 4 * OC_MIB);
            CHECK(outcome.written >= outcome.bytes && outcome.written < outcome.bytes / 20 * 21);
            CHECK(outcome.read == outcome.written && outcome.locks == 1);
            CHECK(keys != SCATTERED || outcome.most_slices > 1);
        }
}

TEST(rounds_take_several_passes_within_the_allowance)
{
    const uint64_t memory = WORKERS * OC_SORTER_LEAST_MEMORY;
    for (unsigned texts = 0; texts < 2; texts++) {
        const struct outcome outcome = sort(context, texts, SCATTERED, 300000, memory);
        CHECK(outcome.written > outcome.bytes / 4 * 5 && outcome.most_slices > 1);
    }
    CHECK(context->budget.peak <= memory);
}
