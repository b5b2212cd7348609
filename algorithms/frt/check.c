/* Checks an FRT tree: the rows form a forest whose leaves are the vertices, with one tree for each
 * component, and no path in it is shorter than the graph's. Paths are compared from every vertex
 * of a tiny graph, and otherwise from a sample. The stretch is bounded only in expectation, so no
 * size of it is an error.
 */
#include <math.h>
#include <string.h>

#include "../common/check.h"
#include "frt.h"

#define TINY_GRAPH 256 /* vertices */
#define SAMPLED_SOURCES 2
#define NO_NODE UINT64_MAX
#define DEEPEST 4096 /* lengths halve on the way down, and a double has fewer exponents */

struct check {
    oc_run *run;
    struct oc_traversal traversal;
    uint64_t vertices, inner_nodes;
    /* By node: the vertices, then the inner nodes. */
    uint64_t *parent;
    double *length;
    uint8_t *children; /* counted up to two */
    double *from_source;

    oc_vertex *set;
    double *distance;
};

static uint64_t node_of(const struct check *check, uint64_t name)
{
    if (name < OC_INNER_NODE)
        return name < check->vertices ? name : NO_NODE;
    return name - OC_INNER_NODE < check->inner_nodes ? name - OC_INNER_NODE + check->vertices
                                                     : NO_NODE;
}

static oc_status add_row(void *state, const oc_cell *row)
{
    struct check *check = state;
    const uint64_t node = node_of(check, row[0].whole), parent = node_of(check, row[1].whole);
    OC_EXPECT(check->run, node != NO_NODE && parent != NO_NODE, "a row names no node");
    OC_EXPECT(check->run, parent >= check->vertices, "a vertex is not a leaf");
    OC_EXPECT(check->run, check->parent[node] == NO_NODE, "a node has two parents");
    OC_EXPECT(check->run, row[2].real >= 0, "a length is negative");
    check->parent[node] = parent;
    check->length[node] = row[2].real;
    check->children[parent] += check->children[parent] < 2;
    return OC_OK;
}

static oc_status join_ends(void *state, oc_vertex u, oc_vertex v, double weight)
{
    (void)weight;
    struct check *check = state;
    const oc_vertex root = oc_plain_root(check->set, u);
    check->set[oc_plain_root(check->set, v)] = root;
    return OC_OK;
}

static uint64_t root_of(const struct check *check, uint64_t node)
{
    for (unsigned depth = 0; depth < DEEPEST; depth++, node = check->parent[node])
        if (check->parent[node] == NO_NODE)
            return node;
    return NO_NODE;
}

static oc_status check_forest(struct check *check)
{
    oc_run *run = check->run;
    uint64_t trees = 0, components = 0;
    for (uint64_t node = 0; node < check->vertices + check->inner_nodes; node++) {
        OC_EXPECT(run, root_of(check, node) != NO_NODE, "the rows have a cycle");
        OC_EXPECT(run, node < check->vertices || check->children[node] == 2,
                  "an inner node has fewer than two children");
        trees += check->parent[node] == NO_NODE;
    }
    for (oc_vertex v = 0; v < check->vertices; v++)
        check->set[v] = v;
    OC_TRY(oc_traverse_all(&check->traversal, join_ends, check));
    for (oc_vertex v = 0; v < check->vertices; v++) {
        OC_EXPECT(run, root_of(check, v) == root_of(check, oc_plain_root(check->set, v)),
                  "%s is not in the tree of its component", oc_vertex_name(run, v));
        components += check->set[v] == v;
    }
    OC_EXPECT(run, trees == components, "a tree holds several components");
    return OC_OK;
}

static oc_status shorten(void *state, oc_vertex from, oc_vertex to, double weight)
{
    struct check *check = state;
    if (check->distance[from] + weight < check->distance[to]) {
        check->distance[to] = check->distance[from] + weight;
        oc_subset_add(check->traversal.waiting, to);
    }
    return OC_OK;
}

static oc_status check_paths(struct check *check, oc_vertex source)
{
    for (oc_vertex v = 0; v < check->vertices; v++)
        check->distance[v] = v == source ? 0 : INFINITY;
    oc_subset_add(check->traversal.waiting, source);
    OC_TRY(oc_traverse_out(&check->traversal, shorten, check));

    for (uint64_t node = 0; node < check->vertices + check->inner_nodes; node++)
        check->from_source[node] = INFINITY;
    double climbed = 0;
    for (uint64_t node = source; node != NO_NODE; node = check->parent[node]) {
        check->from_source[node] = climbed;
        climbed += check->length[node];
    }
    for (oc_vertex v = 0; v < check->vertices; v++) {
        uint64_t node = v;
        for (climbed = 0; isinf(check->from_source[node]) && check->parent[node] != NO_NODE;
             node = check->parent[node])
            climbed += check->length[node];
        OC_EXPECT(check->run, climbed + check->from_source[node] >= check->distance[v] * (1 - 1e-9),
                  "%s and %s are nearer in the tree than in the graph",
                  oc_vertex_name(check->run, source), oc_vertex_name(check->run, v));
    }
    return OC_OK;
}

oc_status oc_frt_check(oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), nodes = oc_reported_count(run, "nodes");
    OC_EXPECT(run, n <= nodes && nodes <= 2 * n, "a tree cannot have %ju nodes", (uintmax_t)nodes);
    struct check check = {.run = run, .vertices = n, .inner_nodes = nodes - n};
    oc_edges *edges;
    OC_TRY(OC_NEW(run, &check.parent, nodes));
    OC_TRY(OC_NEW(run, &check.length, nodes));
    OC_TRY(OC_NEW(run, &check.children, nodes));
    OC_TRY(OC_NEW(run, &check.from_source, nodes));
    OC_TRY(OC_NEW(run, &check.set, n));
    OC_TRY(OC_NEW(run, &check.distance, n));
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_traversal_open(run, edges, true, &check.traversal));
    memset(check.parent, 0xff, nodes * sizeof *check.parent);
    OC_TRY(oc_answered_rows(run, add_row, &check));
    OC_TRY(check_forest(&check));

    const uint64_t linked = oc_run_shape(run)->linked;
    const uint64_t sources = linked <= TINY_GRAPH ? linked : SAMPLED_SOURCES;
    for (uint64_t i = 0; i < sources; i++)
        OC_TRY(check_paths(&check, (oc_vertex)(linked * i / sources)));
    return OC_OK;
}

uint64_t oc_frt_check_need(const oc_run *run)
{
    return (2 * 25 + 12) * (uint64_t)oc_vertex_count(run) + oc_traversal_bytes(run);
}
