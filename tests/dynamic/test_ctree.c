#include <outcrop/ctree.h>

#include "tests/support/unit.h"

#define KEYS 20000
#define VERSIONS 6

/* The plain reference: a value for each of KEYS places, or 0. Place i stands for key i * stride. */
struct version {
    oc_ctree *tree;
    double values[KEYS];
};

struct history {
    oc_context *context;
    oc_ctree_pool *pool;
    uint64_t seed, draws;
    uint32_t stride;
    struct version versions[VERSIONS], next;
    uint32_t keys[KEYS];
    double values[KEYS];
};

static uint32_t draw(struct history *history, uint32_t bound)
{
    return (uint32_t)(oc_random(history->seed, history->draws++) % bound);
}

struct comparison {
    const struct version *version;
    uint32_t stride, place, wrong;
};

static bool compare_run(void *state, const uint32_t *keys, const double *values, uint32_t count)
{
    struct comparison *at = state;
    for (uint32_t i = 0; i < count; i++, at->place++) {
        while (at->place < KEYS && at->version->values[at->place] == 0)
            at->place++;
        at->wrong += at->place >= KEYS || keys[i] != at->place * at->stride ||
                     values[i] != at->version->values[at->place];
    }
    return true;
}

static void check_version(struct history *history, const struct version *version)
{
    struct comparison comparison = {version, history->stride, 0, 0};
    uint32_t size = 0;
    for (uint32_t i = 0; i < KEYS; i++)
        size += version->values[i] != 0;
    oc_ctree_map(history->pool, version->tree, compare_run, &comparison);
    CHECK(comparison.wrong == 0 && oc_ctree_size(version->tree) == size);
    for (int i = 0; i < 20; i++) {
        const uint32_t place = draw(history, KEYS);
        double value = 0;
        const bool found =
            oc_ctree_find(history->pool, version->tree, place * history->stride, &value);
        CHECK(found == (value != 0) && value == version->values[place]);
    }
}

static void step_by_batch(struct history *history, const struct version *from, bool inserting)
{
    static const double forms[] = {1, 1, 2.5, 0.1};
    oc_context *context = history->context;
    const uint32_t count = draw(history, 1U << draw(history, 15));
    const uint32_t width = 1 + draw(history, KEYS), first = draw(history, KEYS - width + 1);
    const uint32_t form_count = 1 + draw(history, OC_LENGTH(forms));
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t place = first + draw(history, width);
        history->keys[i] = place * history->stride;
        history->values[i] = forms[draw(history, form_count)];
        history->next.values[place] = inserting ? history->values[i] : 0;
    }
    if (inserting)
        CHECK_OK(oc_ctree_insert(history->pool, from->tree, history->keys, history->values, count,
                                 &history->next.tree));
    else
        CHECK_OK(
            oc_ctree_delete(history->pool, from->tree, history->keys, count, &history->next.tree));
}

static void step_by_set(struct history *history, const struct version *from, bool uniting)
{
    oc_context *context = history->context;
    const struct version *other = &history->versions[draw(history, VERSIONS)];
    CHECK_OK((uniting ? oc_ctree_union : oc_ctree_difference)(history->pool, from->tree,
                                                              other->tree, &history->next.tree));
    for (uint32_t i = 0; i < KEYS; i++)
        if (other->values[i] != 0)
            history->next.values[i] = uniting ? other->values[i] : 0;
}

static void step_by_split(struct history *history, const struct version *from)
{
    oc_context *context = history->context;
    const uint32_t place = draw(history, KEYS), kept = draw(history, 2);
    oc_ctree *halves[2];
    CHECK_OK(
        oc_ctree_split(history->pool, from->tree, place * history->stride, halves, halves + 1));
    history->next.tree = halves[kept];
    oc_ctree_release(history->pool, halves[!kept]);
    for (uint32_t i = 0; i < KEYS; i++)
        if ((i >= place) != kept)
            history->next.values[i] = 0;
}

static void live_history(oc_context *context, uint64_t seed, uint32_t stride)
{
    struct history *history;
    CHECK_OK(OC_ALLOCATE(context, &history, 1));
    history->context = context;
    history->seed = seed;
    history->stride = stride;
    CHECK_OK(oc_ctree_pool_create(context, &history->pool));
    for (int step = 0; step < 600; step++) {
        const struct version *from = &history->versions[draw(history, VERSIONS)];
        const uint32_t kind = draw(history, 12);
        history->next = *from;
        if (kind < 8)
            step_by_batch(history, from, kind < 5);
        else if (kind < 11)
            step_by_set(history, from, kind < 10);
        else
            step_by_split(history, from);
        check_version(history, &history->next);

        struct version *replaced = &history->versions[draw(history, VERSIONS)];
        check_version(history, replaced);
        oc_ctree_release(history->pool, replaced->tree);
        *replaced = history->next;
    }
    for (int i = 0; i < VERSIONS; i++)
        oc_ctree_release(history->pool, history->versions[i].tree);
    CHECK(oc_ctree_pool_bytes(history->pool) == 0);
    oc_ctree_pool_destroy(history->pool);
    oc_free(context, history);
}

TEST(ctrees_follow_a_plain_map_and_old_versions_stand)
{
    live_history(context, 1, 1);
    live_history(context, 2, UINT32_MAX / KEYS);
}

static oc_ctree *build_range(oc_context *context, oc_ctree_pool *pool, uint32_t count)
{
    uint32_t *keys;
    oc_ctree *tree;
    CHECK_OK(OC_ALLOCATE(context, &keys, count));
    for (uint32_t i = 0; i < count; i++)
        keys[i] = 3 * i;
    CHECK_OK(oc_ctree_insert(pool, NULL, keys, NULL, count, &tree));
    oc_free(context, keys);
    return tree;
}

TEST(a_ctree_is_compressed_and_a_small_change_shares_the_rest)
{
    oc_ctree_pool *pool;
    oc_ctree *changed;
    CHECK_OK(oc_ctree_pool_create(context, &pool));
    oc_ctree *tree = build_range(context, pool, 200000);
    const uint64_t bytes = oc_ctree_pool_bytes(pool);
    CHECK(bytes < 200000);
    CHECK_OK(oc_ctree_insert(pool, tree, &(uint32_t){300001}, NULL, 1, &changed));
    CHECK(oc_ctree_pool_bytes(pool) - bytes < 2000);
    CHECK_STATUS(oc_ctree_insert(pool, tree, &(uint32_t){OC_CTREE_KEYS}, NULL, 1, &changed),
                 OC_ERROR_ARGUMENT);
    oc_ctree_pool_destroy(pool);
}

TEST(running_out_of_memory_leaves_ctrees_as_they_were)
{
    enum {
        COUNT = 1000
    };
    oc_ctree_pool *pool;
    oc_ctree *trees[COUNT], *grown = NULL;
    uint32_t keys[COUNT / 2];
    CHECK_OK(oc_ctree_pool_create(context, &pool));
    oc_ctree *tree = build_range(context, pool, 200000);
    const uint64_t taken = oc_available(context) - OC_MIB;
    CHECK_OK(oc_charge(context, taken));

    size_t made = 0;
    for (oc_status status = OC_OK; status == OC_OK && made < COUNT; made++) {
        for (uint32_t i = 0; i < OC_LENGTH(keys); i++)
            keys[i] = (uint32_t)(oc_random(made, i) % 600000);
        const uint64_t before = oc_ctree_pool_bytes(pool);
        status = oc_ctree_insert(pool, tree, keys, NULL, OC_LENGTH(keys), &grown);
        CHECK(status == OC_OK ||
              (status == OC_ERROR_MEMORY && oc_ctree_pool_bytes(pool) == before));
        trees[made] = grown;
    }
    CHECK(made < COUNT && grown == NULL && oc_ctree_size(tree) == 200000);
    oc_ctree_release(pool, trees[0]);
    oc_ctree_release(pool, trees[1]);
    CHECK_OK(oc_ctree_insert(pool, tree, keys, NULL, OC_LENGTH(keys), &grown));
    oc_refund(context, taken);
    oc_ctree_pool_destroy(pool);
}
