#include "psam/mode.h"
#include "tests/psam/matrix.h"

#define COUNT 301

TEST(items_of_every_size_are_gathered)
{
    uint64_t words[COUNT], gathered[COUNT + 1];
    oc_vertex vertices[COUNT];
    for (uint32_t i = 0; i < COUNT; i++) {
        words[i] = oc_hash(i + 1);
        vertices[i] = oc_random(1, i) % COUNT;
    }
    for (size_t size = 1; size <= sizeof *words; size *= 2) {
        const uint8_t *from = (uint8_t *)words, *to = memset(gathered, 7, sizeof gathered);
        oc_gather(words, size, vertices, COUNT, gathered);
        for (uint32_t i = 0; i < COUNT; i++)
            CHECK(memcmp(to + i * size, from + vertices[i] * size, size) == 0);
        CHECK(to[COUNT * size] == 7);
    }
}

TEST(reading_ahead_changes_no_value)
{
    uint32_t offsets[COUNT + 1];
    oc_vertex entries[COUNT + OC_BATCH_SLACK] = {0}, vertices[COUNT];
    for (uint32_t i = 0; i <= COUNT; i++)
        offsets[i] = i / 3 * 3;
    for (uint32_t i = 0; i < COUNT; i++)
        entries[i] = vertices[i] = oc_random(2, i) % COUNT;
    const oc_csr lists = {offsets, entries};
    oc_csr_expect(lists, vertices, COUNT);
    oc_expect_values(offsets, sizeof *offsets, vertices, COUNT, true);
    for (uint32_t i = 0; i < COUNT; i++) {
        const oc_vertex v = vertices[i];
        const oc_csr_list list = oc_csr_list_in_turn(lists, vertices, COUNT, i);
        oc_expect_lists(&list, 1);
        CHECK(list.entries == entries + v / 3 * 3 && list.count == (v % 3 == 2 ? 3 : 0));
        CHECK(OC_VALUE_IN_TURN(offsets, entries + i) == v / 3 * 3);
    }
}

TEST(a_scatter_lists_what_it_changed)
{
    double values[] = {5, 5, 5, 5};
    const double offers[] = {6, 4, 5, 3, 3.5};
    oc_vertex vertices[] = {0, 1, 2, 3, 3}, again[] = {0, 1, 2, 3, 3};
    CHECK(oc_scatter_min(values, vertices, offers, 5) == 2 && vertices[0] == 1 && vertices[1] == 3);
    CHECK(values[0] == 5 && values[1] == 4 && values[2] == 5 && values[3] == 3);
    CHECK(oc_scatter_max(values, again, offers, 5) == 2 && again[0] == 0 && again[1] == 3);
    CHECK(values[0] == 6 && values[3] == 3.5);
}

struct shared {
    uint64_t most[16], **subtotals;
};

static oc_status offer_numbers(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    struct shared *shared = state;
    uint64_t offers[COUNT] = {0};
    oc_vertex vertices[COUNT] = {0};
    for (uint64_t i = first; i < end; i++) {
        offers[i - first] = i;
        vertices[i - first] = i % 16;
        *shared->subtotals[worker] += i;
    }
    oc_scatter_max(shared->most, vertices, offers, (uint32_t)(end - first));
    return end > 100000 ? OC_ERROR_INPUT : OC_OK;
}

static oc_status share_ranges(oc_run *run)
{
    struct shared shared = {0};
    OC_TRY(OC_NEW_PER_WORKER(run, &shared.subtotals, 1));
    CHECK(shared.subtotals[1] - shared.subtotals[0] >= 16);
    OC_TRY(oc_for_ranges(run, 100000, COUNT, offer_numbers, &shared));
    CHECK(oc_take_total(run, shared.subtotals) == 4999950000);
    CHECK(oc_take_total(run, shared.subtotals) == 0);
    for (unsigned i = 0; i < 16; i++)
        CHECK(shared.most[i] == 100000 - 16 + i);
    CHECK(oc_for_ranges(run, 200000, COUNT, offer_numbers, &shared) == OC_ERROR_INPUT);
    CHECK(oc_for_ranges(run, 1, 0, offer_numbers, &shared) == OC_ERROR_ARGUMENT);
    CHECK(OC_NEW_PER_WORKER(run, &shared.subtotals, UINT64_MAX / 8 + 2) == OC_ERROR_MEMORY);
    return OC_OK;
}

TEST(workers_share_ranges_and_keep_their_own_totals)
{
    matrix_run(context, UNIT_DIRECTED, share_ranges);
}

TEST(every_kernel_finds_the_smallest_commonest_label)
{
    uint32_t votes[COUNT];
    uint64_t scratch[4 * COUNT];
    CHECK(oc_mode_bytes(COUNT) <= sizeof scratch);
    for (uint32_t count = 1; count <= COUNT; count++) {
        uint32_t tallies[COUNT] = {0}, best = 0;
        const uint32_t kinds = 1 + oc_random(0, count) % count;
        for (uint32_t i = 0; i < count; i++)
            tallies[votes[i] = oc_random(count, i) % kinds]++;
        for (uint32_t label = 0; label < kinds; label++)
            best = tallies[label] > tallies[best] ? label : best;
        for (enum oc_isa isa = OC_ISA_SCALAR; isa <= context->isa; isa++)
            CHECK(oc_mode_finder_for(isa)(votes, count, scratch) == best);
    }
}
