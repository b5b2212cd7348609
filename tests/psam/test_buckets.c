#include <outcrop/buckets.h>

#include "tests/support/answers.h"

/* Drives buckets with random moves, beside a plain array of who is waiting under which key. */
struct trial {
    oc_bucket_order order;
    uint64_t spread; /* of the first keys */
    uint32_t moves;  /* after each bucket */
    uint32_t refills;

    uint64_t *keys;
    uint64_t draws;
};

static struct trial trial;

static uint64_t draw(uint64_t below)
{
    return oc_random(1, trial.draws++) % below;
}

static uint64_t key_of(void *state, oc_vertex v)
{
    return ((const uint64_t *)state)[v];
}

/* Keys are kept as distances from the front of the order, and turned round for the buckets. */
static uint64_t turned(uint64_t distance)
{
    return trial.order == OC_INCREASING || distance == OC_NO_BUCKET ? distance
                                                                    : OC_NO_BUCKET - 1 - distance;
}

static void move_some(oc_buckets *buckets, uint32_t n, uint64_t front, unsigned workers)
{
    for (uint32_t i = 0; i < trial.moves; i++) {
        const oc_vertex v = (oc_vertex)draw(n);
        const uint64_t old = turned(trial.keys[v]);
        if (old == OC_NO_BUCKET && trial.refills == 0)
            continue;
        if (old != OC_NO_BUCKET && draw(64) == 0) { /* moving away needs no update */
            trial.keys[v] = draw(2) ? OC_NO_BUCKET : turned(old + draw(1 + trial.spread / 16));
            continue;
        }
        trial.refills -= old == OC_NO_BUCKET;
        trial.keys[v] = turned(front + draw(old == OC_NO_BUCKET ? trial.spread : old - front + 1));
        oc_buckets_update(buckets, (unsigned)draw(workers), (oc_vertex[]){v, v}, 2);
    }
}

static oc_status follow_the_plain_array(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    oc_buckets *buckets;
    oc_subset *bucket;
    OC_TRY(OC_NEW(run, &trial.keys, n));
    OC_TRY(oc_subset_create(run, &bucket));
    OC_TRY(oc_buckets_create(run, trial.order, key_of, trial.keys, &buckets));
    for (oc_vertex v = 0; v < n; v++)
        trial.keys[v] = v % 10 == 0 ? OC_NO_BUCKET : turned(draw(trial.spread));
    oc_buckets_update_all(buckets, oc_vertex_range(0, n));

    for (;;) {
        uint64_t front = OC_NO_BUCKET, key;
        for (oc_vertex v = 0; v < n; v++)
            front = oc_min(front, turned(trial.keys[v]));
        CHECK(oc_buckets_next(buckets, bucket, &key) == (front != OC_NO_BUCKET));
        if (front == OC_NO_BUCKET)
            return OC_OK;
        CHECK(key == turned(front));
        uint32_t wrong = 0;
        for (oc_vertex v = 0; v < n; v++) {
            wrong += oc_has_bit(oc_subset_bits(bucket), v) != (trial.keys[v] == key);
            if (trial.keys[v] == key)
                trial.keys[v] = OC_NO_BUCKET;
        }
        CHECK(wrong == 0);
        move_some(buckets, n, front, oc_threads(run));
    }
}

static oc_need generous(const oc_run *run)
{
    return (oc_need){.least = 8 * (uint64_t)oc_vertex_count(run) + oc_buckets_bytes(run) +
                              oc_subset_bytes(run)};
}

static void run_on(oc_context *context, const char *spec, oc_status (*body)(oc_run *run))
{
    const oc_algorithm algorithm = {sizeof algorithm, "trial", .need = generous, .psam = body};
    oc_graph *graph = unit_open(context, spec, UNIT_UNDIRECTED);
    oc_result *result;
    CHECK_OK(unit_try(graph, &algorithm, "", &result));
    unit_finish(result);
}

TEST(buckets_come_in_order_however_far_apart_the_keys_are)
{
    const uint64_t spreads[] = {1, 100, 5000, (uint64_t)1 << 56};
    for (size_t i = 0; i < 2 * OC_LENGTH(spreads); i++) {
        trial = (struct trial){i % 2 ? OC_DECREASING : OC_INCREASING, spreads[i / 2], 6, 300,
                               .draws = i << 32};
        run_on(context, "path:600", follow_the_plain_array);
    }
}

TEST(buckets_survive_more_moves_than_they_have_room_for)
{
    trial = (struct trial){OC_INCREASING, 300, 60000, .refills = 60000};
    run_on(context, "path:100000", follow_the_plain_array);
}

static oc_status file_ahead_of_the_front(oc_run *run)
{
    uint64_t keys[] = {1000, 7, 5000}, key;
    oc_buckets *buckets;
    oc_subset *bucket;
    OC_TRY(oc_subset_create(run, &bucket));
    OC_TRY(oc_buckets_create(run, OC_INCREASING, key_of, keys, &buckets));
    oc_buckets_update(buckets, 0, (oc_vertex[]){0, 2}, 2);
    CHECK(oc_buckets_next(buckets, bucket, &key) && key == 1000);
    keys[2] = OC_NO_BUCKET;
    CHECK(!oc_buckets_next(buckets, bucket, &key) && oc_subset_is_empty(bucket));
    oc_buckets_update(buckets, 0, (oc_vertex[]){1}, 1);
    CHECK(oc_buckets_next(buckets, bucket, &key) && key == 1000);
    CHECK(oc_subset_size(bucket) == 1 && oc_has_bit(oc_subset_bits(bucket), 1));
    oc_buckets_free(buckets);
    return OC_OK;
}

TEST(a_key_ahead_of_the_last_bucket_counts_as_that_buckets)
{
    run_on(context, "path:3", file_ahead_of_the_front);
}
