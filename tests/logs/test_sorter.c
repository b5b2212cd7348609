#include "base/parallel.h"
#include "logs/sorter.h"
#include "tests/support/unit.h"

#define BATCH 100

struct filling {
    struct oc_sorter *sorter;
    struct oc_sorter_plan plan;
};

/* A record is a function of its number, which is its last word if it has several. Keys have few
 * values in their first word, the largest among them, so that ties are common. */
static void make_record(uint64_t number, uint32_t words, uint64_t *record)
{
    record[0] = UINT64_MAX - oc_random(1, number) % 5000 * (UINT64_MAX / 5000);
    for (uint32_t i = 1; i < words; i++)
        record[i] = i + 1 == words ? number : oc_random(i, number);
}

static oc_status add_batch(void *state, uint64_t task, unsigned worker)
{
    const struct filling *filling = state;
    uint64_t records[BATCH * 5];
    for (size_t i = 0; i < BATCH; i++)
        make_record(task * BATCH + i, filling->plan.words, records + i * filling->plan.words);
    return oc_sorter_add(filling->sorter, worker, records, BATCH);
}

static void check_reading(oc_context *context, const struct filling *filling, uint64_t total)
{
    const uint32_t words = filling->plan.words;
    uint64_t previous[5] = {0}, made[5], seen = 0, digest = 0;
    const uint64_t *records;
    bool ascending = true;
    CHECK_OK(oc_sorter_rewind(filling->sorter));
    for (size_t count = 1; count > 0;) {
        CHECK_OK(oc_sorter_next(filling->sorter, &records, &count));
        for (size_t i = 0; i < count; i++, records += words) {
            uint32_t at = 0;
            while (at + 1 < filling->plan.key_words && previous[at] == records[at])
                at++;
            ascending &= previous[at] <= records[at];
            memcpy(previous, records, 8 * (size_t)words);
            make_record(seen++, words, made);
            digest += oc_hash(made[0] + made[words - 1]) - oc_hash(records[0] + records[words - 1]);
        }
    }
    CHECK(ascending && seen == total && digest == 0);
}

static void check_sorting(oc_context *context, uint32_t words, uint32_t key_words, uint64_t batches,
                          uint64_t memory)
{
    struct filling filling = {
        .plan = {words, key_words, false, context->threads, .memory = memory}};
    CHECK_OK(oc_sorter_create(context, &filling.plan, &filling.sorter));
    CHECK_OK(oc_parallel(context, batches, add_batch, &filling));
    CHECK(oc_sorter_count(filling.sorter) == batches * BATCH);
    check_reading(context, &filling, batches * BATCH);
    check_reading(context, &filling, batches * BATCH);
    oc_sorter_destroy(filling.sorter);
}

TEST(records_that_fit_touch_no_disk)
{
    check_sorting(context, 1, 1, 0, 16 * OC_MIB);
    check_sorting(context, 1, 1, 1, 16 * OC_MIB);
    check_sorting(context, 2, 1, 300, 16 * OC_MIB);
    check_sorting(context, 2, 2, 300, 16 * OC_MIB);
    check_sorting(context, 5, 3, 300, 16 * OC_MIB);
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) == 0);
}

TEST(many_runs_merge_in_several_passes_within_the_allowance)
{
    const uint64_t memory = context->threads * OC_SORTER_LEAST_MEMORY, batches = 3000;
    check_sorting(context, 3, 2, batches, memory);
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) > 3 * batches * BATCH * 24 / 2);
    check_sorting(context, 1, 1, batches, memory);
    check_sorting(context, 2, 1, batches, memory);
    CHECK(context->budget.peak <= memory);
}

/* Texts with long common prefixes, NULs and high bytes, of every length. */
static uint32_t make_text(uint64_t number, char *text)
{
    const uint64_t word = oc_random(7, number);
    const uint32_t length = number % 500 == 0 ? OC_SORTER_MAX_TEXT : (uint32_t)(word % 20);
    for (uint32_t i = 0; i < length; i++)
        text[i] = i + 4 < length ? 'a' : "\0a\xff"[oc_random(word, i) % 3];
    return length;
}

TEST(texts_come_back_in_byte_order)
{
    const struct oc_sorter_plan plan = {.words = 1, .texts = true};
    const uint64_t total = 40000;
    char made[OC_SORTER_MAX_TEXT], previous[OC_SORTER_MAX_TEXT] = "";
    struct oc_sorter *sorter;
    CHECK_OK(oc_sorter_create(context, &plan, &sorter));
    for (uint64_t i = 0; i < total; i++)
        CHECK_OK(oc_sorter_add_text(sorter, 0, &i, made, make_text(i, made)));
    CHECK_OK(oc_sorter_rewind(sorter));

    const uint64_t *record;
    const char *text;
    uint32_t length, previous_length = 0;
    for (uint64_t i = 0; i < total; i++) {
        CHECK_OK(oc_sorter_next_text(sorter, &record, &text, &length));
        CHECK(record && make_text(*record, made) == length && memcmp(made, text, length) == 0);
        const int order = memcmp(previous, text, oc_min(previous_length, length));
        CHECK(order < 0 || (order == 0 && previous_length <= length));
        memcpy(previous, text, previous_length = length);
    }
    CHECK_OK(oc_sorter_next_text(sorter, &record, &text, &length));
    CHECK(record == NULL);
    oc_sorter_destroy(sorter);
}
