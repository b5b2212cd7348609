#include <outcrop/forest.h>

#include "tests/support/unit.h"

#define COUNT 3000 /* enough for batches that several threads share */
#define NONE UINT32_MAX

struct plain {
    uint64_t draws;
    uint32_t next[COUNT], previous[COUNT]; /* of sequences; a forest's `next` is the parent */
    int64_t values[COUNT];
    oc_pair pairs[COUNT];
    uint32_t elements[COUNT], found[COUNT];
    int64_t numbers[COUNT];
    bool answers[COUNT];
};

static uint32_t draw(struct plain *plain, uint32_t bound)
{
    return (uint32_t)(oc_random(7, plain->draws++) % oc_max(bound, 1));
}

static struct plain *new_plain(oc_context *context)
{
    struct plain *plain;
    CHECK_OK(OC_ALLOCATE(context, &plain, 1));
    memset(plain->next, 0xff, sizeof plain->next);
    memset(plain->previous, 0xff, sizeof plain->previous);
    return plain;
}

static uint32_t draw_size(struct plain *plain)
{
    return draw(plain, COUNT >> draw(plain, 4) * 3);
}

static uint32_t draw_values(struct plain *plain)
{
    const uint32_t count = draw_size(plain);
    for (uint32_t i = 0; i < count; i++) {
        plain->elements[i] = draw(plain, COUNT);
        plain->values[plain->elements[i]] = plain->numbers[i] = (int64_t)draw(plain, 2000) - 1000;
    }
    return count;
}

static uint32_t draw_joins(struct plain *plain)
{
    uint32_t starts = 0, count = 0;
    for (uint32_t i = 0; i < COUNT; i++)
        if (plain->previous[i] == NONE)
            plain->elements[starts++] = i;
    for (uint32_t end = 0; end < COUNT; end++) {
        if (plain->next[end] != NONE || draw(plain, 50) == 0)
            continue;
        uint32_t *start = &plain->elements[draw(plain, starts)];
        plain->pairs[count++] = (oc_pair){end, *start};
        plain->next[end] = *start;
        plain->previous[*start] = end;
        *start = plain->elements[--starts];
    }
    return count;
}

static uint32_t draw_splits(struct plain *plain)
{
    const uint32_t count = draw_size(plain);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t element = plain->elements[i] = draw(plain, COUNT);
        if (plain->next[element] != NONE)
            plain->previous[plain->next[element]] = NONE;
        plain->next[element] = NONE;
    }
    return count;
}

static void check_sequences(oc_context *context, oc_sequences *sequences, struct plain *plain)
{
    for (uint32_t i = 0; i < COUNT; i++)
        plain->elements[i] = i;
    CHECK_OK(oc_sequences_find(sequences, plain->elements, COUNT, plain->found));
    for (uint32_t i = 0; i < COUNT; i++)
        CHECK(plain->next[i] == NONE || plain->found[i] == plain->found[plain->next[i]]);

    for (int query = 0; query < 20; query++) {
        const uint32_t first = draw(plain, COUNT), length = draw_size(plain);
        uint32_t last = first;
        int64_t due = plain->values[first], sum;
        for (uint32_t i = 0; i < length && plain->next[last] != NONE && plain->next[last] != first;
             i++)
            due += plain->values[last = plain->next[last]];
        CHECK_OK(oc_sequences_sum(sequences, &(oc_pair){first, last}, 1, &sum));
        CHECK(sum == due);

        /* The representative is a member, so two sequences never share one. */
        uint32_t start = first;
        while (plain->previous[start] != NONE && plain->previous[start] != first)
            start = plain->previous[start];
        for (int steps = 0; start != plain->found[first]; start = plain->next[start])
            CHECK(plain->next[start] != NONE && steps++ < COUNT);
    }
}

TEST(sequences_follow_linked_lists)
{
    struct plain *plain = new_plain(context);
    oc_sequences *sequences;
    CHECK_OK(oc_sequences_create(context, COUNT, &sequences));
    for (int step = 0; step < 300; step++) {
        const uint32_t kind = draw(plain, 3);
        if (kind == 0)
            CHECK_OK(oc_sequences_join(sequences, plain->pairs, draw_joins(plain)));
        else if (kind == 1)
            CHECK_OK(oc_sequences_split(sequences, plain->elements, draw_splits(plain)));
        else
            CHECK_OK(
                oc_sequences_set(sequences, plain->elements, plain->numbers, draw_values(plain)));
        check_sequences(context, sequences, plain);
    }
    oc_sequences_destroy(sequences);
    oc_free(context, plain);
}

TEST(sequences_refuse_what_would_tangle_them)
{
    oc_sequences *sequences;
    int64_t sum;
    CHECK_OK(oc_sequences_create(context, 4, &sequences));
    CHECK_STATUS(oc_sequences_join(sequences, (oc_pair[]){{0, 1}, {0, 2}}, 2), OC_ERROR_ARGUMENT);
    CHECK_STATUS(oc_sequences_join(sequences, (oc_pair[]){{0, 4}}, 1), OC_ERROR_ARGUMENT);
    CHECK_OK(oc_sequences_join(sequences, (oc_pair[]){{0, 1}, {3, 3}}, 2));
    CHECK_STATUS(oc_sequences_join(sequences, (oc_pair[]){{2, 1}}, 1), OC_ERROR_ARGUMENT);
    CHECK_STATUS(oc_sequences_sum(sequences, &(oc_pair){1, 0}, 1, &sum), OC_ERROR_ARGUMENT);
    CHECK_STATUS(oc_sequences_sum(sequences, &(oc_pair){3, 0}, 1, &sum), OC_ERROR_ARGUMENT);
    oc_sequences_destroy(sequences);
}

/* A parent is always a lower vertex, so any choice of parents is a forest. */
static uint32_t draw_edges(struct plain *plain, bool linking)
{
    const uint32_t share = linking ? COUNT - draw_size(plain) / 4 : draw_size(plain);
    const uint32_t reach = 1U << draw(plain, 12);
    uint32_t count = 0;
    for (uint32_t vertex = 1; vertex < COUNT; vertex++) {
        if ((plain->next[vertex] == NONE) != linking || draw(plain, COUNT) >= share)
            continue;
        const uint32_t near = vertex - 1 - draw(plain, (uint32_t)oc_min(reach, vertex));
        const uint32_t parent = linking ? (vertex % 5 ? near : 0) : plain->next[vertex];
        plain->pairs[count++] =
            draw(plain, 2) ? (oc_pair){vertex, parent} : (oc_pair){parent, vertex};
        plain->next[vertex] = linking ? parent : NONE;
    }
    return count;
}

static void check_forest(oc_context *context, oc_forest *forest, struct plain *plain)
{
    int64_t below[COUNT];
    uint32_t *roots = plain->found;
    memcpy(below, plain->values, sizeof below);
    for (uint32_t vertex = COUNT; vertex-- > 0;)
        if (plain->next[vertex] != NONE)
            below[plain->next[vertex]] += below[vertex];
    for (uint32_t vertex = 0; vertex < COUNT; vertex++) {
        const uint32_t parent = plain->next[vertex] == NONE ? vertex : plain->next[vertex];
        roots[vertex] = parent == vertex ? vertex : roots[parent];
        plain->pairs[vertex] = vertex % 2 ? (oc_pair){vertex, parent} : (oc_pair){parent, vertex};
    }
    CHECK_OK(oc_forest_subtree_sum(forest, plain->pairs, COUNT, plain->numbers));
    for (uint32_t vertex = 0; vertex < COUNT; vertex++) {
        const bool downward = plain->pairs[vertex].first == vertex;
        CHECK(plain->numbers[vertex] ==
              (downward ? below[vertex] : below[roots[vertex]] - below[vertex]));
        plain->pairs[vertex] = (oc_pair){vertex, draw(plain, COUNT)};
    }
    CHECK_OK(oc_forest_connected(forest, plain->pairs, COUNT, plain->answers));
    for (uint32_t vertex = 0; vertex < COUNT; vertex++)
        CHECK(plain->answers[vertex] == (roots[vertex] == roots[plain->pairs[vertex].second]));
}

TEST(forests_follow_parent_pointers)
{
    struct plain *plain = new_plain(context);
    oc_forest *forest;
    CHECK_OK(oc_forest_create(context, COUNT, &forest));
    for (int step = 0; step < 200; step++) {
        const uint32_t kind = draw(plain, 3);
        if (kind == 0)
            CHECK_OK(oc_forest_link(forest, plain->pairs, draw_edges(plain, true)));
        else if (kind == 1)
            CHECK_OK(oc_forest_cut(forest, plain->pairs, draw_edges(plain, false)));
        else
            CHECK_OK(oc_forest_set(forest, plain->elements, plain->numbers, draw_values(plain)));
        check_forest(context, forest, plain);
    }
    oc_forest_destroy(forest);
    oc_free(context, plain);
}

TEST(a_refused_batch_leaves_the_forest_alone)
{
    oc_forest *forest;
    bool connected[2];
    int64_t sum;
    CHECK_OK(oc_forest_create(context, 4, &forest));
    CHECK_OK(oc_forest_link(forest, (oc_pair[]){{0, 1}}, 1));
    CHECK_STATUS(oc_forest_link(forest, (oc_pair[]){{1, 2}, {2, 0}}, 2), OC_ERROR_ARGUMENT);
    CHECK_STATUS(oc_forest_link(forest, (oc_pair[]){{3, 3}}, 1), OC_ERROR_ARGUMENT);
    CHECK_STATUS(oc_forest_cut(forest, (oc_pair[]){{0, 1}, {1, 0}}, 2), OC_ERROR_ARGUMENT);
    CHECK_STATUS(oc_forest_subtree_sum(forest, &(oc_pair){1, 2}, 1, &sum), OC_ERROR_ARGUMENT);
    CHECK_OK(oc_forest_connected(forest, (oc_pair[]){{0, 1}, {1, 2}}, 2, connected));
    CHECK(connected[0] && !connected[1]);
    CHECK_OK(oc_forest_cut(forest, (oc_pair[]){{1, 0}}, 1));
    oc_forest_destroy(forest);
}
