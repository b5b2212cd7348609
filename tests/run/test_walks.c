/* The answer of walks: its coding, and its segments. */
#include "run/table.h"
#include "run/trails.h"
#include "tests/support/answers.h"

#define LONGEST 100

TEST(a_trail_has_one_coding_with_any_instructions_and_may_be_coded_in_place)
{
    const struct oc_trail_coder plain = oc_trail_coder_for(OC_ISA_SCALAR);
    const struct oc_trail_coder best = oc_trail_coder_for(context->isa);
    for (uint64_t seed = 0; seed < 2000; seed++) {
        const uint32_t count = (uint32_t)(seed % (LONGEST + 1));
        const oc_vertex before = (oc_vertex)oc_random(seed, 0);
        oc_vertex steps[LONGEST], back[LONGEST + 1], both[LONGEST + LONGEST / 16 + 2] = {0};
        uint8_t bytes[OC_TRAIL_BOUND(LONGEST) + 3] = {0};
        for (uint32_t i = 0; i < count; i++) {
            const uint64_t random = oc_random(seed, i + 1);
            const uint32_t change = (uint32_t)(random >> 32) >> (seed % 7 ? random % 32 : 0);
            steps[i] = (i ? steps[i - 1] : before) + (random & 64 ? change : -change);
        }
        const uint8_t *end = plain.encode(before, steps, count, bytes);
        CHECK(end - bytes <= OC_TRAIL_BOUND(count));
        const oc_vertex *copy = memcpy(both + LONGEST / 16 + 1, steps, count * sizeof *steps);
        CHECK(best.encode(before, copy, count, (uint8_t *)both) - (uint8_t *)both == end - bytes);
        CHECK(memcmp(both, bytes, (size_t)(end - bytes)) == 0);

        back[count] = 7;
        CHECK((seed % 2 ? best : plain).decode(before, bytes, count, back) == end);
        CHECK(memcmp(back, steps, count * sizeof *steps) == 0 && back[count] == 7);
    }
}

#define WALKS 30000
#define PER_START 3
#define STRIDE 120
#define VERTICES 50000

static uint32_t length_of(uint64_t walk)
{
    return walk % 4 ? STRIDE : 1 + (uint32_t)(oc_random(walk, 0) % STRIDE);
}

static oc_vertex vertex_of(uint64_t walk, uint64_t step)
{
    return (oc_vertex)(step ? oc_random(walk, step) % VERTICES : walk / PER_START);
}

/* Gives each walk as two segments, the later first; either may be empty. */
static oc_status add_segments(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    for (uint64_t walk = end; walk-- > first;) {
        const uint32_t length = length_of(walk), cut = (uint32_t)(walk % (length + 1));
        oc_vertex steps[STRIDE];
        for (uint32_t step = 0; step < length; step++)
            steps[step] = vertex_of(walk, step);
        const oc_segment both[] = {{walk, cut, length - cut, steps + cut}, {walk, 0, cut, steps}};
        OC_TRY(oc_segments_add(state, worker, both, sizeof *both, 2));
    }
    return OC_OK;
}

static oc_status walk_in_segments(oc_run *run)
{
    static const oc_column columns[] = {
        {"start", OC_VERTEX}, {"walk", OC_UINT32}, {"step", OC_UINT32}, {"id", OC_VERTEX}};
    const oc_vertex two[2] = {0};
    oc_segments *segments;
    CHECK(oc_segments_create(run, 0, 0, &segments) == OC_ERROR_ARGUMENT);
    run->answer.table_allowance = OC_MIB;
    OC_TRY(oc_answer_walks(run, columns, WALKS, PER_START, STRIDE));
    OC_TRY(oc_segments_create(run, 0, 700000, &segments));
    const size_t size = sizeof(oc_segment);
    CHECK(oc_segments_add(segments, 0, &(oc_segment){WALKS, 0, 1, two}, size, 1) ==
          OC_ERROR_ARGUMENT);
    CHECK(oc_segments_add(segments, 0, &(oc_segment){0, 0, 1, two}, size - 8, 1) ==
          OC_ERROR_ARGUMENT);
    CHECK(oc_segments_add(segments, 0, &(oc_segment){0, STRIDE - 1, 2, two}, size, 1) ==
          OC_ERROR_ARGUMENT);
    OC_TRY(oc_for_ranges(run, WALKS, 500, add_segments, segments));
    return oc_segments_join(segments);
}

struct place {
    uint64_t walk, step;
};

static oc_status compare_rows(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct place *at = state;
    (void)worker;
    for (const oc_cell *row = cells; row < cells + 4 * count; row += 4) {
        CHECK(row[0].whole == at->walk / PER_START && row[1].whole == at->walk % PER_START);
        CHECK(row[2].whole == at->step && row[3].whole == vertex_of(at->walk, at->step));
        if (++at->step == length_of(at->walk))
            *at = (struct place){at->walk + 1, 0};
    }
    return OC_OK;
}

TEST(segments_in_any_order_come_back_as_whole_walks)
{
    const oc_algorithm algorithm = {sizeof algorithm, "segments", .psam = walk_in_segments};
    oc_graph *graph = unit_graph_of_spec(context, "path:50000", UNIT_UNDIRECTED);
    struct place at = {0};
    oc_result *result;
    CHECK_OK(unit_try(graph, &algorithm, "", &result));
    struct oc_table *table = result->run.answer.table;
    for (uint64_t page = 0; page < oc_table_pages(table); page++)
        CHECK_OK(oc_table_read(table, page, compare_rows, &at, 0));
    CHECK(at.walk == WALKS && at.step == 0);
    CHECK(oc_counted(context, OC_LOG_READ_BYTES) > (uint64_t)WALKS * STRIDE);
    oc_result_free(result);
    oc_graph_close(graph);
}
