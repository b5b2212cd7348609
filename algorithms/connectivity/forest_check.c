/* Checks a spanning forest: its rows close no cycle, each is an edge, and no edge joins two trees.
 * It is minimum if no edge is lighter than the heaviest on the forest's path between its ends.
 */
#include <math.h>

#include "algorithms/connectivity/checks.h"
#include "algorithms/connectivity/plain.h"
#include "algorithms/exact.h"
#include "base/numbers.h"
#include "base/sort.h"

struct check {
    oc_run *run;
    struct oc_walker walker;
    struct oc_plain_forest forest;
    uint64_t rows, found;

    double *weight; /* of the row between a vertex and its parent */
    /* The record of Kruskal's merges: the set that each set went into, and at what weight. The
     * smaller goes into the larger, so a climb is short, and its weights never fall. */
    oc_vertex *merged_into;
    double *merged_at;
};

static oc_status add_row(void *state, const oc_cell *row)
{
    struct check *check = state;
    const oc_vertex u = (oc_vertex)row[0].whole, v = (oc_vertex)row[1].whole;
    OC_EXPECT(check->run, oc_max(u, v) < check->forest.vertices, "a row names no vertex");
    OC_EXPECT(check->run, oc_plain_forest_add(&check->forest, u, v), "%s - %s closes a cycle",
              oc_vertex_name(check->run, u), oc_vertex_name(check->run, v));
    check->rows++;
    return OC_OK;
}

static oc_status match_edge(void *state, oc_vertex u, oc_vertex v, double weight)
{
    struct check *check = state;
    oc_vertex *set = check->forest.set;
    OC_EXPECT(check->run, oc_plain_root(set, u) == oc_plain_root(set, v),
              "%s and %s are neighbors in different trees", oc_vertex_name(check->run, u),
              oc_vertex_name(check->run, v));
    check->found += check->forest.parent[u] == v && (!check->weight || check->weight[u] == weight);
    return OC_OK;
}

static oc_status read_forest(oc_run *run, bool weights, struct check *check)
{
    oc_edges *edges;
    *check = (struct check){.run = run};
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_plain_forest_open(run, &check->forest));
    OC_TRY(oc_answered_rows(run, add_row, check));
    oc_plain_forest_root(&check->forest);
    return oc_walker_open(run, edges, weights, &check->walker);
}

static oc_status match_edges(struct check *check, oc_arc_visitor *visit)
{
    OC_TRY(oc_walk_all(&check->walker, visit, check));
    OC_EXPECT(check->run, check->found == check->rows, "%ju rows are not edges of the graph",
              (uintmax_t)(check->rows - check->found));
    return oc_expect_figure(check->run, "edges", check->rows);
}

oc_status oc_check_spanning_forest(oc_run *run)
{
    struct check check;
    OC_TRY(read_forest(run, false, &check));
    return match_edges(&check, match_edge);
}

uint64_t oc_check_spanning_forest_need(const oc_run *run)
{
    return OC_PLAIN_FOREST_BYTES * (uint64_t)oc_vertex_count(run) + oc_walker_bytes(run);
}

static oc_status note_weight(void *state, const oc_cell *row)
{
    struct check *check = state;
    const bool first_is_child = check->forest.parent[row[0].whole] == row[1].whole;
    check->weight[row[first_is_child ? 0 : 1].whole] = row[2].real;
    return OC_OK;
}

/* A key that sorts as the weight does. */
static uint64_t sort_key(double weight)
{
    const uint64_t bits = oc_get64(&weight);
    return bits >> 63 ? ~bits : bits | (uint64_t)1 << 63;
}

static oc_vertex last_merger(const struct check *check, oc_vertex v)
{
    while (check->merged_into[v] != v)
        v = check->merged_into[v];
    return v;
}

static oc_status record_merges(struct check *check)
{
    oc_run *run = check->run;
    const uint32_t n = check->forest.vertices;
    struct oc_keyed *order, *spare;
    OC_TRY(OC_NEW(run, &order, n));
    OC_TRY(OC_NEW(run, &spare, n));
    for (oc_vertex v = 0; v < n; v++)
        order[v] = (struct oc_keyed){sort_key(check->weight[v]), v};
    oc_sort_keyed(order, spare, n);
    oc_run_free(run, spare);

    uint32_t *size = check->forest.height;
    OC_TRY(OC_NEW(run, &check->merged_into, n));
    OC_TRY(OC_NEW(run, &check->merged_at, n));
    for (oc_vertex v = 0; v < n; v++) {
        check->merged_into[v] = v;
        size[v] = 1;
    }
    for (uint32_t i = 0; i < n; i++) {
        const oc_vertex child = (oc_vertex)order[i].value, parent = check->forest.parent[child];
        if (parent == OC_NO_VERTEX)
            continue;
        const oc_vertex a = last_merger(check, child), b = last_merger(check, parent);
        const oc_vertex smaller = size[a] < size[b] ? a : b, larger = smaller == a ? b : a;
        check->merged_into[smaller] = larger;
        check->merged_at[smaller] = check->weight[child];
        size[larger] += size[smaller];
    }
    return OC_OK;
}

/* The set that `v` is in once all rows up to `weight` have been merged. */
static oc_vertex set_at(const struct check *check, oc_vertex v, double weight)
{
    while (check->merged_into[v] != v && check->merged_at[v] <= weight)
        v = check->merged_into[v];
    return v;
}

static oc_status weigh_edge(void *state, oc_vertex u, oc_vertex v, double weight)
{
    struct check *check = state;
    OC_TRY(match_edge(state, u, v, weight));
    OC_EXPECT(check->run, u > v || set_at(check, u, weight) == set_at(check, v, weight),
              "%s - %s would make the forest lighter", oc_vertex_name(check->run, u),
              oc_vertex_name(check->run, v));
    return OC_OK;
}

oc_status oc_check_msf(oc_run *run)
{
    struct check check;
    OC_TRY(read_forest(run, true, &check));
    OC_TRY(OC_NEW(run, &check.weight, check.forest.vertices));
    OC_TRY(oc_answered_rows(run, note_weight, &check));
    OC_TRY(record_merges(&check));
    OC_TRY(match_edges(&check, weigh_edge));

    uint64_t sum[OC_MOST_EXACT_WORDS] = {0};
    for (oc_vertex v = 0; v < check.forest.vertices; v++) {
        OC_EXPECT(run, isfinite(check.weight[v]), "the forest's weight is not finite");
        oc_exact_add(OC_WIDEST_FORMAT, sum, check.weight[v]);
    }
    const double reported = oc_reported_real(run, "weight"),
                 total = oc_exact_round(OC_WIDEST_FORMAT, sum);
    OC_EXPECT(run, reported == total && isfinite(total),
              "the weight is reported as %.17g, but is %.17g", reported, total);
    return OC_OK;
}

uint64_t oc_check_msf_need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    return oc_check_spanning_forest_need(run) + n * (sizeof(double) + 2 * sizeof(struct oc_keyed));
}
