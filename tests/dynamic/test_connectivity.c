#include "dynamic/connectivity/levels.h"
#include "tests/support/unit.h"

#define VERTICES 1024
#define CANDIDATES 12000

/* The plain reference: which of a fixed set of edges are in, and union-find over those. */
struct plain {
    uint64_t seed, draws;
    oc_pair candidates[CANDIDATES], batch[CANDIDATES];
    bool present[VERTICES][VERTICES];
    uint32_t parents[VERTICES];
    bool answers[CANDIDATES];
};

static uint32_t draw(struct plain *plain, uint32_t bound)
{
    return (uint32_t)(oc_random(plain->seed, plain->draws++) % bound);
}

/* Dense clusters within clusters, with few edges between them: cutting those makes searches fail,
 * and so drives edges up through the levels. */
static oc_pair draw_clustered(struct plain *plain)
{
    uint32_t width = 16;
    while (width < VERTICES && draw(plain, 4) == 0)
        width *= 2;
    const uint32_t u = draw(plain, VERTICES);
    return (oc_pair){u, u ^ draw(plain, draw(plain, 8) ? 16 : width)};
}

static oc_pair draw_sparse(struct plain *plain)
{
    const uint64_t word = oc_hash(draw(plain, 2 * VERTICES));
    return (oc_pair){word % VERTICES, (word >> 32) % VERTICES};
}

static uint32_t draw_batch(struct plain *plain, bool inserting)
{
    /* Half of the batches touch only the edges between clusters of some size. */
    const uint32_t least_span = draw(plain, 2) ? 16U << draw(plain, 4) : 0;
    const uint32_t tries =
        draw(plain, (least_span ? 4 * CANDIDATES : CANDIDATES) >> draw(plain, 3) * 4);
    uint32_t count = 0;
    for (uint32_t i = 0; i < tries && count < CANDIDATES; i++) {
        const oc_pair edge = plain->candidates[draw(plain, CANDIDATES)];
        if ((edge.first ^ edge.second) < least_span)
            continue;
        plain->present[edge.first][edge.second] = plain->present[edge.second][edge.first] =
            inserting;
        plain->batch[count++] = i % 2 ? edge : (oc_pair){edge.second, edge.first};
    }
    return count;
}

static void check_components(oc_context *context, oc_connectivity *graph, struct plain *plain)
{
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        plain->parents[vertex] = vertex;
    for (const oc_pair *edge = plain->candidates; edge < plain->candidates + CANDIDATES; edge++)
        if (plain->present[edge->first][edge->second])
            plain->parents[oc_set_of(plain->parents, edge->first)] =
                oc_set_of(plain->parents, edge->second);
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
        plain->batch[vertex] = (oc_pair){vertex, oc_set_of(plain->parents, vertex)};
        plain->batch[VERTICES + vertex] = (oc_pair){vertex, vertex ^ 1U << draw(plain, 10)};
    }
    CHECK_OK(oc_connectivity_query(graph, plain->batch, 2 * (size_t)VERTICES, plain->answers));
    uint32_t wrong = 0;
    for (uint32_t i = 0; i < 2 * VERTICES; i++)
        wrong += plain->answers[i] != (oc_set_of(plain->parents, plain->batch[i].first) ==
                                       oc_set_of(plain->parents, plain->batch[i].second));
    CHECK(wrong == 0);
}

/* Tests both rules of the level structure, and returns the highest level in use. */
static unsigned check_levels(const oc_connectivity *graph)
{
    unsigned highest = 0, wrong = 0;
    for (uint64_t cell = 0; cell < graph->numbers.capacity; cell++) {
        if (!graph->numbers.cells[cell].value)
            continue;
        const struct oc_level_edge *edge = &graph->edges[graph->numbers.cells[cell].value];
        uint32_t rings[2];
        for (int side = 0; side < 2; side++)
            rings[side] =
                oc_rung_at(graph, &graph->vertices[edge->ends[side]], edge->level)->element;
        oc_skip_find(&graph->lists, rings, 2);
        wrong += rings[0] != rings[1] ||
                 oc_ring_tally(&graph->lists, rings[0]).value > (uint64_t)VERTICES >> edge->level;
        highest = (unsigned)oc_max(highest, edge->level);
    }
    CHECK(wrong == 0);
    return highest;
}

static unsigned live_history(oc_context *context, uint64_t seed,
                             oc_pair (*draw_edge)(struct plain *plain))
{
    struct plain *plain;
    oc_connectivity *graph;
    unsigned highest = 0;
    CHECK_OK(OC_ALLOCATE(context, &plain, 1));
    plain->seed = seed;
    for (uint32_t i = 0; i < CANDIDATES; i++)
        plain->candidates[i] = draw_edge(plain);
    CHECK_OK(oc_connectivity_create(context, &graph));
    for (int step = 0; step < 1000; step++) {
        if (draw(plain, 2))
            CHECK_OK(oc_connectivity_insert(graph, plain->batch, draw_batch(plain, true)));
        else
            CHECK_OK(oc_connectivity_delete(graph, plain->batch, draw_batch(plain, false)));
        check_components(context, graph, plain);
        if (step % 20 == 0)
            highest = (unsigned)oc_max(highest, check_levels(graph));
    }
    CHECK_OK(oc_connectivity_delete(graph, plain->candidates, CANDIDATES));
    CHECK(oc_connectivity_edge_count(graph) == 0);
    oc_connectivity_destroy(graph);
    oc_free(context, plain);
    return highest;
}

TEST(connectivity_follows_union_find_on_a_sparse_graph)
{
    live_history(context, 1, draw_sparse);
}

TEST(connectivity_follows_union_find_through_several_levels)
{
    CHECK(live_history(context, 2, draw_clustered) >= 3);
}

TEST(a_vertex_that_was_never_met_is_alone)
{
    oc_connectivity *graph;
    bool answers[3];
    CHECK_OK(oc_connectivity_create(context, &graph));
    CHECK_OK(oc_connectivity_delete(graph, &(oc_pair){1, 2}, 1));
    CHECK_OK(oc_connectivity_insert(graph, (oc_pair[]){{5, 6}, {3, 3}}, 2));
    CHECK_OK(
        oc_connectivity_query(graph, (oc_pair[]){{1, 2}, {99, 99}, {5, 1U << 31}}, 3, answers));
    CHECK(!answers[0] && answers[1] && !answers[2]);
    CHECK_STATUS(oc_connectivity_insert(graph, &(oc_pair){1, UINT32_MAX}, 1), OC_ERROR_ARGUMENT);
    CHECK(oc_connectivity_edge_count(graph) == 1);
    oc_connectivity_destroy(graph);
}

TEST(connectivity_that_ran_out_of_memory_gives_no_answers)
{
    oc_connectivity *graph;
    bool answer;
    CHECK_OK(oc_connectivity_create(context, &graph));
    CHECK_STATUS(oc_connectivity_insert(graph, &(oc_pair){1, 1U << 30}, 1), OC_ERROR_MEMORY);
    CHECK_STATUS(oc_connectivity_query(graph, &(oc_pair){1, 2}, 1, &answer), OC_ERROR_MEMORY);
    oc_connectivity_destroy(graph);
}
