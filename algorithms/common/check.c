#include "check.h"

oc_status oc_expect_figure(oc_run *run, const char *name, uint64_t counted)
{
    const uint64_t reported = oc_reported_count(run, name);
    OC_EXPECT(run, reported == counted, "%s is reported as %ju, but is %ju", name,
              (uintmax_t)reported, (uintmax_t)counted);
    return OC_OK;
}

struct arc_check {
    oc_arc_visitor *visit;
    void *state;
};

static oc_status visit_arcs(void *state, const oc_batch *batch)
{
    const struct arc_check *check = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (const oc_vertex *to = span->neighbors; to < span->neighbors + span->count; to++)
            OC_TRY(check->visit(check->state, span->vertex, *to, oc_weight_at(batch, to)));
    return OC_OK;
}

oc_status oc_check_arcs(oc_edges *edges, oc_arc_visitor *visit, void *state)
{
    const oc_request request = {.visit = visit_arcs, .state = &(struct arc_check){visit, state}};
    return oc_fetch_edges(edges, oc_vertex_range(0, oc_edges_shape(edges)->vertices), &request);
}

oc_status oc_scan_open(oc_run *run, oc_edges *edges, bool weights, struct oc_traversal *traversal)
{
    *traversal = (struct oc_traversal){.run = run, .direction = OC_OUT, .weights = weights};
    return oc_run_cursor(run, edges, &traversal->cursor);
}

oc_status oc_traversal_open(oc_run *run, oc_edges *edges, bool weights,
                            struct oc_traversal *traversal)
{
    OC_TRY(oc_scan_open(run, edges, weights, traversal));
    OC_TRY(oc_subset_create(run, &traversal->waiting));
    return oc_subset_create(run, &traversal->taken);
}

uint64_t oc_traversal_bytes(const oc_run *run)
{
    return 2 * oc_subset_bytes(run) + oc_cursor_bytes(run);
}

oc_status oc_traverse_set(struct oc_traversal *traversal, oc_vertices set, oc_arc_visitor *visit,
                          void *state)
{
    const oc_request request = {.direction = traversal->direction, .weights = traversal->weights};
    OC_TRY(oc_cursor_seek(traversal->cursor, set, &request));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(traversal->cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_TRY(visit_arcs(&(struct arc_check){visit, state}, batch));
    }
}

oc_status oc_traverse_all(struct oc_traversal *traversal, oc_arc_visitor *visit, void *state)
{
    return oc_traverse_set(traversal, oc_vertex_range(0, oc_vertex_count(traversal->run)), visit,
                           state);
}

oc_status oc_traverse_step(struct oc_traversal *traversal, oc_arc_visitor *visit, void *state)
{
    oc_subset_swap(traversal->waiting, traversal->taken);
    traversal->steps++;
    oc_subset_clear(traversal->waiting);
    return oc_traverse_set(traversal, oc_subset_members(traversal->taken), visit, state);
}

oc_status oc_traverse_out(struct oc_traversal *traversal, oc_arc_visitor *visit, void *state)
{
    while (!oc_subset_is_empty(traversal->waiting))
        OC_TRY(oc_traverse_step(traversal, visit, state));
    return OC_OK;
}

oc_vertex oc_plain_root(oc_vertex *set, oc_vertex v)
{
    while (set[v] != v) {
        set[v] = set[set[v]];
        v = set[v];
    }
    return v;
}

/* Until the forest is rooted, `height` holds a vertex's degree and `parent` the exclusive or of
 * its neighbors, which for a leaf is its only neighbor. */
oc_status oc_plain_forest_open(oc_run *run, struct oc_plain_forest *forest)
{
    const uint32_t n = forest->vertices = oc_vertex_count(run);
    OC_TRY(OC_NEW(run, &forest->set, n));
    OC_TRY(OC_NEW(run, &forest->parent, n));
    OC_TRY(OC_NEW(run, &forest->height, n));
    for (oc_vertex v = 0; v < n; v++)
        forest->set[v] = v;
    return OC_OK;
}

bool oc_plain_forest_add(struct oc_plain_forest *forest, oc_vertex u, oc_vertex v)
{
    const oc_vertex u_root = oc_plain_root(forest->set, u), v_root = oc_plain_root(forest->set, v);
    if (u_root == v_root)
        return false;
    forest->set[v_root] = u_root;
    forest->parent[u] ^= v;
    forest->parent[v] ^= u;
    forest->height[u]++;
    forest->height[v]++;
    return true;
}

/* Plucks leaves, sparing the root of each set, and numbers the vertices as they go. A plucked
 * vertex has a height of 2 or more, so it is never taken for a leaf again. */
void oc_plain_forest_root(struct oc_plain_forest *forest)
{
    uint32_t *degree = forest->height, plucked = 0;
    for (oc_vertex start = 0; start < forest->vertices; start++)
        for (oc_vertex v = start; degree[v] == 1 && forest->set[v] != v; v = forest->parent[v]) {
            forest->parent[forest->parent[v]] ^= v;
            degree[forest->parent[v]]--;
            forest->height[v] = 2 + plucked++;
        }
    for (oc_vertex v = 0; v < forest->vertices; v++)
        if (forest->set[v] == v) {
            forest->parent[v] = OC_NO_VERTEX;
            forest->height[v] = UINT32_MAX;
        }
}
