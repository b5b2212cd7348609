/* Checks blocks by their definition: two edges are in one if they share a cycle.
 *
 * Every edge outside a spanning forest closes a cycle, whose tree edges are merged by walking up
 * from both ends. The rows must be the graph's edges, compared by a sum of hashes, and their
 * labels must match the merged classes one to one.
 */
#include "../common/check.h"
#include "biconnectivity.h"

#define NO_LABEL UINT32_MAX

struct check {
    oc_run *run;
    struct oc_plain_forest forest;
    oc_vertex *block; /* over tree edges, named by their lower ends; a set's root is its highest */
    uint64_t fingerprint; /* the edges' hashes less the rows' */

    uint32_t *label; /* of each block */
    struct tally {
        uint32_t first_label; /* at this vertex, plus one */
        bool cuts;            /* this vertex has edges of two labels */
        uint8_t rows;         /* with this label, up to two */
    } * tallies;
};

static uint64_t edge_hash(oc_vertex u, oc_vertex v)
{
    return oc_hash(oc_min(u, v) << 32 | oc_max(u, v));
}

static oc_status plant_edge(void *state, oc_vertex u, oc_vertex v, double weight)
{
    (void)weight;
    struct check *check = state;
    if (u < v) {
        check->fingerprint += edge_hash(u, v);
        oc_plain_forest_add(&check->forest, u, v);
    }
    return OC_OK;
}

/* The lower end cannot be an ancestor of the other, so its tree edge is on their cycle. */
static oc_vertex lower_of(const struct check *check, oc_vertex u, oc_vertex v)
{
    return check->forest.height[u] < check->forest.height[v] ? u : v;
}

static oc_status merge_cycle(void *state, oc_vertex u, oc_vertex v, double weight)
{
    (void)weight;
    struct check *check = state;
    if (u > v)
        return OC_OK;
    oc_vertex merged = oc_plain_root(check->block, lower_of(check, u, v));
    while (u != v) {
        oc_vertex *climber = lower_of(check, u, v) == u ? &u : &v;
        const oc_vertex met = oc_plain_root(check->block, *climber);
        const oc_vertex top = lower_of(check, met, merged) == met ? merged : met;
        check->block[met] = check->block[merged] = top;
        merged = top;
        *climber = check->forest.parent[met];
    }
    return OC_OK;
}

static void touch(struct tally *tally, uint32_t label)
{
    if (tally->first_label == 0)
        tally->first_label = label + 1;
    tally->cuts |= tally->first_label != label + 1;
}

static oc_status check_row(void *state, const oc_cell *row)
{
    struct check *check = state;
    oc_run *run = check->run;
    const oc_vertex u = (oc_vertex)row[0].whole, v = (oc_vertex)row[1].whole;
    const uint32_t label = (uint32_t)row[2].whole;
    OC_EXPECT(run, oc_max(oc_max(u, v), label) < check->forest.vertices, "a row is out of range");
    check->fingerprint -= edge_hash(u, v);

    uint32_t *known = &check->label[oc_plain_root(check->block, lower_of(check, u, v))];
    if (*known == NO_LABEL && check->tallies[label].rows == 0)
        *known = label;
    OC_EXPECT(run, *known == label, "%s - %s has the label of another block",
              oc_vertex_name(run, u), oc_vertex_name(run, v));
    check->tallies[label].rows += check->tallies[label].rows < 2;
    touch(&check->tallies[u], label);
    touch(&check->tallies[v], label);
    return OC_OK;
}

static oc_status check_figures(const struct check *check)
{
    uint64_t blocks = 0, bridges = 0, cuts = 0;
    for (uint32_t i = 0; i < check->forest.vertices; i++) {
        blocks += check->tallies[i].rows > 0;
        bridges += check->tallies[i].rows == 1;
        cuts += check->tallies[i].cuts;
    }
    OC_TRY(oc_expect_figure(check->run, "components", blocks));
    OC_TRY(oc_expect_figure(check->run, "bridges", bridges));
    return oc_expect_figure(check->run, "articulation_points", cuts);
}

oc_status oc_biconnectivity_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct check check = {.run = run};
    struct oc_traversal traversal;
    oc_edges *edges;
    OC_TRY(oc_plain_forest_open(run, &check.forest));
    OC_TRY(OC_NEW(run, &check.label, n));
    OC_TRY(OC_NEW(run, &check.tallies, n));
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_traversal_open(run, edges, false, &traversal));

    OC_TRY(oc_traverse_all(&traversal, plant_edge, &check));
    oc_plain_forest_root(&check.forest);
    check.block = check.forest.set;
    for (oc_vertex v = 0; v < n; v++) {
        check.block[v] = v;
        check.label[v] = NO_LABEL;
    }
    OC_TRY(oc_traverse_all(&traversal, merge_cycle, &check));
    OC_TRY(oc_answered_rows(run, check_row, &check));
    OC_EXPECT(run, check.fingerprint == 0, "the rows are not the edges of the graph, each once");
    return check_figures(&check);
}

uint64_t oc_biconnectivity_check_need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    return n * (OC_PLAIN_FOREST_BYTES + 4 + sizeof(struct tally)) + oc_traversal_bytes(run);
}
