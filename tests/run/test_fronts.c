#include "tests/support/answers.h"

#define ROUNDS 4000
#define CACHE_BYTES (2 * OC_MIB)

static uint64_t stride;

static oc_status ignore(void *state, const oc_batch *batch)
{
    (void)state, (void)batch;
    return OC_OK;
}

static oc_status take_thin_rounds(oc_run *run)
{
    OC_TRY(oc_graph_prepare(run->graph, oc_run_spare(run) - CACHE_BYTES, true));
    for (uint64_t round = 0; round < ROUNDS; round++) {
        const oc_vertex first = (oc_vertex)(round * stride % (oc_vertex_count(run) - 512));
        OC_TRY(oc_fetch_alone(oc_run_edges(run), 0, oc_vertex_range(first, first + 512),
                              &(oc_request){.visit = ignore}));
        OC_TRY(oc_end_round(run, 512, 0));
    }
    return OC_OK;
}

static oc_statistics run_with(oc_context *context, uint64_t each_stride)
{
    const oc_algorithm algorithm = {sizeof algorithm, "front", .psam = take_thin_rounds};
    oc_graph *graph = unit_graph_of_spec(context, "grid:1500x1500", UNIT_UNDIRECTED);
    oc_result *result;
    stride = each_stride;
    CHECK_OK(unit_try(graph, &algorithm, "", &result));
    const oc_statistics statistics = *oc_result_statistics(result);
    unit_finish(result);
    return statistics;
}

TEST(reads_take_their_surroundings_only_while_those_are_used)
{
    CHECK(run_with(context, 512).io.ssd_requests < ROUNDS / 8);
    CHECK(run_with(context, 777781).io.ssd_read_bytes < (uint64_t)ROUNDS * 4 * OC_PAGE_BYTES);
}
