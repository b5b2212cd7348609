#include "forest_check.h"

#include "check.h"

static oc_status add_row(void *state, const oc_cell *row)
{
    struct oc_forest_check *check = state;
    const oc_vertex u = (oc_vertex)row[0].whole, v = (oc_vertex)row[1].whole;
    OC_EXPECT(check->run, oc_max(u, v) < check->forest.vertices, "a row names no vertex");
    OC_EXPECT(check->run, oc_plain_forest_add(&check->forest, u, v), "%s - %s closes a cycle",
              oc_vertex_name(check->run, u), oc_vertex_name(check->run, v));
    check->rows++;
    return OC_OK;
}

oc_status oc_match_forest_edge(void *state, oc_vertex u, oc_vertex v, double weight)
{
    struct oc_forest_check *check = state;
    oc_vertex *set = check->forest.set;
    OC_EXPECT(check->run, oc_plain_root(set, u) == oc_plain_root(set, v),
              "%s and %s are neighbors in different trees", oc_vertex_name(check->run, u),
              oc_vertex_name(check->run, v));
    check->found += check->forest.parent[u] == v && (!check->weight || check->weight[u] == weight);
    return OC_OK;
}

oc_status oc_read_forest(oc_run *run, bool weights, struct oc_forest_check *check)
{
    oc_edges *edges;
    *check = (struct oc_forest_check){.run = run};
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_plain_forest_open(run, &check->forest));
    OC_TRY(oc_answered_rows(run, add_row, check));
    oc_plain_forest_root(&check->forest);
    return oc_traversal_open(run, edges, weights, &check->traversal);
}

oc_status oc_match_forest(struct oc_forest_check *check, oc_arc_visitor *visit, void *state)
{
    OC_TRY(oc_traverse_all(&check->traversal, visit, state));
    OC_EXPECT(check->run, check->found == check->rows, "%ju rows are not edges of the graph",
              (uintmax_t)(check->rows - check->found));
    return oc_expect_figure(check->run, "edges", check->rows);
}

uint64_t oc_forest_check_bytes(const oc_run *run)
{
    return OC_PLAIN_FOREST_BYTES * (uint64_t)oc_vertex_count(run) + oc_traversal_bytes(run);
}
