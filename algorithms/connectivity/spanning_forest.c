/* A spanning forest: the edges that join two sets of a concurrent union-find.
 *
 * Work O(m log n) at worst and close to O(n) when there is a giant component; memory one word a
 * vertex.
 */
#include "algorithms/connectivity/checks.h"
#include "algorithms/connectivity/linking.h"
#include "algorithms/table.h"

static oc_status spanning_forest(oc_run *run)
{
    static const oc_column columns[] = {{"u", OC_VERTEX}, {"v", OC_VERTEX}};
    struct oc_linking linking = {.write_rows = true, .read_once = oc_given(run, "paper")};
    OC_TRY(OC_NEW(run, &linking.sets, oc_vertex_count(run)));
    OC_TRY(oc_answer_table(run, OC_EDGES, columns, 2));
    oc_sets_reset(run, linking.sets);
    OC_TRY(oc_link_edges(run, &linking));
    oc_report_count(run, "edges", linking.joins);
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    return (oc_need){.least = 4 * n + oc_bits_bytes(run) + oc_table_bytes(run)};
}

static const oc_parameter parameters[] = {
    {"paper", OC_FLAG, .help = "fetch every list exactly once"}, {0}};

const oc_algorithm oc_spanning_forest = {.size = sizeof(oc_algorithm),
                                         .name = "spanning-forest",
                                         .summary = "a tree of edges for each connected component",
                                         .parameters = parameters,
                                         .need = need,
                                         .psam = spanning_forest,
                                         .verify = oc_check_spanning_forest,
                                         .verify_need = oc_check_spanning_forest_need};
