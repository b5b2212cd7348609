#include "base/parallel.h"
#include "output/lanes.h"
#include "tests/support/unit.h"

#define BATCH 500
#define BATCHES 600
#define RECORDS ((uint64_t)BATCH * BATCHES)

struct filling {
    struct oc_lanes *lanes;
    uint64_t (*key_of)(uint64_t number);
};

static uint64_t scattered(uint64_t number)
{
    return oc_hash(number);
}

static uint64_t descending(uint64_t number)
{
    return UINT64_MAX - number;
}

static uint64_t mostly_equal(uint64_t number)
{
    return number % 1000 == 0 ? number : 77;
}

static oc_status add_batch(void *state, uint64_t task, unsigned worker)
{
    const struct filling *filling = state;
    uint64_t records[BATCH][2];
    for (uint64_t i = 0; i < BATCH; i++) {
        records[i][1] = task * BATCH + i;
        records[i][0] = filling->key_of(records[i][1]);
    }
    return oc_lanes_add(filling->lanes, worker, records, BATCH);
}

/* Takes odd amounts, so that something is always left over from one look to the next. */
static void check_order(oc_context *context, const struct filling *filling)
{
    uint64_t seen = 0, sum = 0, last_key = 0;
    bool right = true;
    CHECK_OK(oc_lanes_rewind(filling->lanes));
    for (struct oc_stretch stretch; seen < RECORDS;) {
        CHECK_OK(oc_lanes_look(filling->lanes, &stretch));
        CHECK(stretch.last == (seen + stretch.count == RECORDS));
        CHECK(stretch.last || stretch.count >= OC_LANE_BATCH);
        const size_t count = oc_min(stretch.count, 3001);
        for (const uint64_t *at = stretch.records; at < stretch.records + 2 * count; at += 2) {
            right &= at[0] >= last_key && at[0] == filling->key_of(at[1]);
            last_key = at[0];
            sum += oc_hash(at[1]) - oc_hash(seen++);
        }
        oc_lanes_take(filling->lanes, count);
    }
    CHECK(right && sum == 0);
}

TEST(records_come_back_in_order_from_memory_and_from_files)
{
    uint64_t (*const keys[])(uint64_t) = {scattered, descending, mostly_equal};
    for (size_t i = 0; i < 2 * OC_LENGTH(keys); i++) {
        const bool spills = i % 2;
        const uint64_t written = oc_counted(context, OC_LOG_WRITE_BYTES);
        struct filling filling = {.key_of = keys[i / 2]};
        CHECK_OK(oc_lanes_create(context, 2, 1, (spills ? 3 : 32) * OC_MIB, &filling.lanes));
        CHECK_OK(oc_parallel(context, BATCHES, add_batch, &filling));
        check_order(context, &filling);
        check_order(context, &filling);
        CHECK((oc_counted(context, OC_LOG_WRITE_BYTES) > written) == spills);
        oc_lanes_destroy(filling.lanes);
    }
}

TEST(one_busy_worker_has_the_memory_of_all_and_never_waits)
{
    struct filling filling = {.key_of = scattered};
    CHECK_OK(oc_lanes_create(context, 2, 1, 12 * OC_MIB, &filling.lanes));
    for (uint64_t task = 0; task < BATCHES; task++)
        CHECK_OK(add_batch(&filling, task, 0));
    CHECK(oc_counted(context, OC_LOCKS) == BATCHES && oc_counted(context, OC_LOCK_WAITS) == 0);
    check_order(context, &filling);
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) == 0);
    oc_lanes_destroy(filling.lanes);
}
