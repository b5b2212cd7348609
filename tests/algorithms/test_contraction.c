#include "algorithms/common/contraction.h"
#include "tests/support/answers.h"

#define SIDE 60

static oc_status span_in_few_slots(oc_run *run)
{
    static const oc_column columns[] = {{"u", OC_VERTEX}, {"v", OC_VERTEX}};
    oc_vertex *component;
    OC_TRY(OC_NEW(run, &component, oc_vertex_count(run)));
    OC_TRY(oc_answer_table(run, OC_EDGES, columns, 2));
    oc_report_count(run, "edges", SIDE * SIDE - 1);
    return oc_contract_in_slots(run, true, 5, component);
}

TEST(pairs_that_overflow_are_found_by_later_scans)
{
    oc_algorithm cramped = *oc_algorithm_named("spanning-forest");
    oc_graph *graph = unit_open(context, "grid:60x60", UNIT_UNDIRECTED);
    oc_result *result;
    cramped.psam = span_in_few_slots;
    CHECK_OK(unit_try(graph, &cramped, "paper verify", &result));
    CHECK(oc_result_statistics(result)->model.reads_per_edge > 3);
    unit_finish(result);
}
