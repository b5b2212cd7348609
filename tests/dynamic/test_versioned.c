#include <math.h>
#include <outcrop/versioned.h>
#include <stdio.h>

#include "tests/dynamic/model.h"
#include "tests/support/graphs.h"
#include "tests/support/unit.h"

#define MOST_IN_BATCH 4096

struct batch {
    uint64_t sources[MOST_IN_BATCH], targets[MOST_IN_BATCH];
    double weights[MOST_IN_BATCH];
};

/* Applies the random batch that `seed` names to the model and to `base`. */
static oc_status change(struct model *model, const oc_snapshot *base, uint64_t seed,
                        oc_snapshot **next)
{
    struct batch batch;
    const unsigned kind = oc_random(seed, 0) % 12;
    const size_t count = oc_random(seed, 1) % (kind < 10 ? MOST_IN_BATCH >> seed % 3 * 4 : 12);
    for (size_t i = 0; i < count; i++) {
        const uint32_t u = model_draw(oc_random(seed, 2 + 3 * i));
        const uint32_t v = model_draw(oc_random(seed, 3 + 3 * i));
        batch.sources[i] = model_id(u);
        batch.targets[i] = model_id(v);
        batch.weights[i] = kind < 2 ? (double)(oc_random(seed, 4 + 3 * i) % 999 + 1) / 4 : 1;
        if (kind < 10)
            model_set(model, u, v, kind < 6 ? (float)batch.weights[i] : 0);
        else
            model->present[u] = kind == 10;
        for (uint32_t other = 0; kind == 11 && other < MODEL_VERTICES; other++)
            model->weights[u][other] = model->weights[other][u] = 0;
    }
    if (kind < 6)
        return oc_snapshot_insert_edges(base, batch.sources, batch.targets,
                                        kind < 2 ? batch.weights : NULL, count, next);
    if (kind < 10)
        return oc_snapshot_delete_edges(base, batch.sources, batch.targets, count, next);
    return (kind == 10 ? oc_snapshot_insert_vertices
                       : oc_snapshot_delete_vertices)(base, batch.sources, count, next);
}

static void check_queries(const struct model *model, const oc_snapshot *snapshot, uint64_t seed)
{
    uint64_t neighbors[MODEL_VERTICES];
    double weights[MODEL_VERTICES], weight = 0;
    const uint32_t u = model_draw(oc_random(seed, 1)), v = model_draw(oc_random(seed, 2));
    CHECK(oc_snapshot_has_vertex(snapshot, model_id(u)) == model->present[u]);
    CHECK(!oc_snapshot_has_vertex(snapshot, 1));
    const bool found = oc_snapshot_has_edge(snapshot, model_id(u), model_id(v), &weight);
    CHECK(found == (weight != 0) && weight == model->weights[u][v]);

    uint32_t degree =
        oc_snapshot_neighbors(snapshot, model_id(v), OC_IN, neighbors, weights, MODEL_VERTICES);
    for (uint32_t i = 0; i < degree; i++)
        CHECK(weights[i] == model->weights[neighbors[i] / (model_id(1) - model_id(0))][v]);
    for (uint32_t other = 0; other < MODEL_VERTICES; other++)
        degree -= model->weights[other][v] != 0;
    CHECK(degree == 0);
}

static void check_snapshot(oc_context *context, const struct model *model, oc_snapshot *snapshot,
                           uint64_t seed)
{
    oc_graph *graph;
    CHECK_OK(oc_snapshot_open(snapshot, context, &graph));
    const char *difference = model_difference(model, graph, seed);
    if (difference)
        fprintf(stderr, "seed %ju: %s differs\n", (uintmax_t)seed, difference);
    CHECK(!difference);
    CHECK(oc_snapshot_vertex_count(snapshot) == graph->edges->shape.vertices);
    oc_graph_destroy(graph);
}

static void live_history(oc_context *context, bool directed)
{
    struct model *models; /* of the current version, and of one that is held back */
    oc_versioned *versioned;
    CHECK_OK(OC_ALLOCATE(context, &models, 2));
    models[0].directed = models[1].directed = directed;
    CHECK_OK(oc_versioned_create(context, directed, &versioned));
    const uint64_t empty_bytes = oc_versioned_bytes(versioned);
    oc_snapshot *empty = oc_versioned_acquire(versioned), *held = oc_versioned_acquire(versioned);

    for (uint64_t step = 0; step < 150; step++) {
        oc_snapshot *base = oc_versioned_acquire(versioned), *next;
        CHECK_OK(change(&models[0], base, step + 1000ULL * directed, &next));
        oc_snapshot_release(base);
        oc_versioned_set(versioned, next);
        check_queries(&models[0], next, step);
        if (step % 5 == 0)
            check_snapshot(context, &models[0], next, step);
        if (step % 30 == 29) {
            check_snapshot(context, &models[1], held, step);
            oc_snapshot_release(held);
            held = oc_versioned_acquire(versioned);
            models[1] = models[0];
        }
        oc_snapshot_release(next);
    }
    oc_snapshot_release(held);
    oc_versioned_set(versioned, empty);
    oc_versioned_set(versioned, empty);
    oc_snapshot_release(empty);
    CHECK(oc_versioned_bytes(versioned) == empty_bytes);
    oc_versioned_destroy(versioned);
    oc_free(context, models);
}

TEST(undirected_versions_follow_a_matrix)
{
    live_history(context, false);
}

TEST(directed_versions_follow_a_matrix)
{
    live_history(context, true);
}

/* In version k, the edges are those of a ring of k + RING vertices, all of weight k. */
#define RING 600
#define RING_VERSIONS 400
#define READERS 3

struct reader {
    pthread_t thread;
    oc_versioned *versioned;
    uint64_t readings, mistakes;
};

static oc_status add_weights(void *state, const oc_batch *batch)
{
    for (uint32_t i = 0; i < batch->edge_count; i++)
        *(double *)state += batch->weights[i];
    return OC_OK;
}

static bool is_ring(oc_snapshot *snapshot, oc_context *context)
{
    const uint32_t size = (uint32_t)oc_snapshot_vertex_count(snapshot);
    double total = 0;
    oc_graph *graph;
    if (oc_snapshot_open(snapshot, context, &graph) != OC_OK)
        return false;
    const oc_request request = {.weights = true, .visit = add_weights, .state = &total};
    const oc_status status = oc_fetch_edges(graph->edges, oc_vertex_range(0, size), &request);
    oc_graph_destroy(graph);
    return status == OC_OK && total == 2.0 * size * (size - RING) &&
           oc_snapshot_edge_count(snapshot) == size &&
           oc_snapshot_has_edge(snapshot, 0, size - 1, NULL);
}

static void *read_until_last(void *state)
{
    struct reader *reader = state;
    oc_settings settings = OC_SETTINGS_INIT;
    oc_context *context;
    settings.threads = 1;
    settings.memory = OC_MIN_MEMORY;
    reader->mistakes += oc_context_create(&settings, &context) != OC_OK;
    for (uint64_t size = 0; size < RING + RING_VERSIONS - 1 && !reader->mistakes;) {
        oc_snapshot *snapshot = oc_versioned_acquire(reader->versioned);
        reader->mistakes +=
            oc_snapshot_vertex_count(snapshot) < size || !is_ring(snapshot, context);
        size = oc_snapshot_vertex_count(snapshot);
        reader->readings++;
        oc_snapshot_release(snapshot);
    }
    oc_context_destroy(context);
    return NULL;
}

static void publish_ring(oc_context *context, oc_versioned *versioned, uint32_t version)
{
    struct batch batch;
    const uint64_t size = RING + version;
    for (uint64_t i = 0; i < size; i++) {
        batch.sources[i] = i;
        batch.targets[i] = (i + 1) % size;
        batch.weights[i] = version;
    }
    oc_snapshot *base = oc_versioned_acquire(versioned), *opened = NULL, *next = NULL;
    CHECK_OK(oc_snapshot_delete_edges(base, &(uint64_t){0}, &(uint64_t){size - 2}, 1, &opened));
    CHECK_OK(
        oc_snapshot_insert_edges(opened, batch.sources, batch.targets, batch.weights, size, &next));
    oc_versioned_set(versioned, next);
    oc_snapshot_release(base);
    oc_snapshot_release(opened);
    oc_snapshot_release(next);
}

TEST(readers_see_whole_versions_while_the_writer_goes_on)
{
    struct reader readers[READERS] = {0};
    oc_versioned *versioned, *alone;
    CHECK_OK(oc_versioned_create(context, false, &versioned));
    publish_ring(context, versioned, 0);
    for (int i = 0; i < READERS; i++) {
        readers[i].versioned = versioned;
        CHECK(pthread_create(&readers[i].thread, NULL, read_until_last, &readers[i]) == 0);
    }
    for (uint32_t version = 1; version < RING_VERSIONS; version++)
        publish_ring(context, versioned, version);
    for (int i = 0; i < READERS; i++) {
        pthread_join(readers[i].thread, NULL);
        CHECK(readers[i].readings > 0 && readers[i].mistakes == 0);
    }

    /* Whoever let go last, nothing but the last version is left. */
    CHECK_OK(oc_versioned_create(context, false, &alone));
    for (uint32_t version = 0; version < RING_VERSIONS; version++)
        publish_ring(context, alone, version);
    CHECK(oc_versioned_bytes(versioned) == oc_versioned_bytes(alone));
    oc_versioned_destroy(alone);
    oc_versioned_destroy(versioned);
}

TEST(a_version_survives_more_acquisitions_than_its_count_can_hold)
{
    oc_versioned *versioned;
    CHECK_OK(oc_versioned_create(context, false, &versioned));
    publish_ring(context, versioned, 0);
    oc_snapshot *held = oc_versioned_acquire(versioned);
    for (int i = 0; i < (1 << 20) + 5; i++)
        oc_snapshot_release(oc_versioned_acquire(versioned));
    publish_ring(context, versioned, 1);
    const uint64_t both = oc_versioned_bytes(versioned);
    CHECK(is_ring(held, context));
    oc_snapshot_release(held);
    CHECK(oc_versioned_bytes(versioned) < both);
    oc_versioned_destroy(versioned);
}

TEST(a_failed_batch_changes_nothing)
{
    struct model *model;
    oc_versioned *versioned;
    oc_snapshot *held[400], *next;
    CHECK_OK(OC_ALLOCATE(context, &model, 2));
    model->directed = true;
    CHECK_OK(oc_versioned_create(context, true, &versioned));
    held[0] = oc_versioned_acquire(versioned);
    CHECK_STATUS(
        oc_snapshot_insert_edges(held[0], &(uint64_t){1}, &(uint64_t){2}, &(double){NAN}, 1, &next),
        OC_ERROR_ARGUMENT);

    const uint64_t taken = oc_available(context) - OC_MIB;
    CHECK_OK(oc_charge(context, taken));
    size_t count = 1;
    for (; count < OC_LENGTH(held); count++) {
        const uint64_t bytes = oc_versioned_bytes(versioned);
        model[1] = model[0];
        if (change(model, held[count - 1], 3 * count, &held[count]) == OC_OK)
            continue;
        CHECK(held[count] == NULL && oc_versioned_bytes(versioned) == bytes);
        break;
    }
    CHECK(count < OC_LENGTH(held));
    oc_refund(context, taken);
    check_snapshot(context, &model[1], held[count - 1], 1);
    while (count > 0)
        oc_snapshot_release(held[--count]);
    oc_versioned_destroy(versioned);
    oc_free(context, model);
}

static void replace_path(oc_context *context, oc_versioned *versioned, uint64_t first)
{
    uint64_t ids[MOST_IN_BATCH];
    for (uint64_t i = 0; i < MOST_IN_BATCH; i++)
        ids[i] = first + i;
    oc_snapshot *base = oc_versioned_acquire(versioned), *full = NULL, *emptied = NULL;
    CHECK_OK(oc_snapshot_insert_edges(base, ids, ids + 1, NULL, MOST_IN_BATCH - 1, &full));
    CHECK_OK(oc_snapshot_delete_vertices(full, ids, MOST_IN_BATCH, &emptied));
    CHECK(oc_snapshot_vertex_count(emptied) == 0 && oc_snapshot_edge_count(emptied) == 0);
    oc_versioned_set(versioned, emptied);
    oc_snapshot_release(base);
    oc_snapshot_release(full);
    oc_snapshot_release(emptied);
}

TEST(deleted_vertices_leave_nothing_in_the_trees)
{
    for (int directed = 0; directed < 2; directed++) {
        oc_versioned *versioned;
        CHECK_OK(oc_versioned_create(context, directed, &versioned));
        const uint64_t empty_bytes = oc_versioned_bytes(versioned);
        for (uint64_t window = 0; window < 10; window++)
            replace_path(context, versioned, window * MOST_IN_BATCH);
        CHECK(oc_versioned_bytes(versioned) == empty_bytes);
        oc_versioned_destroy(versioned);
    }
}

/* A graph stored by release 779c532 may have one. */
TEST(an_infinite_weight_is_not_whole_in_a_copy)
{
    const struct unit_edge edges[] = {{0, 1, INFINITY}, {1, 2, 1}};
    struct oc_graph *stored = unit_graph(context, 3, edges, 2, UNIT_WEIGHTED), *copy;
    oc_versioned *versioned;
    CHECK_OK(oc_versioned_copy(stored, &versioned));
    oc_snapshot *snapshot = oc_versioned_acquire(versioned);
    CHECK_OK(oc_snapshot_open(snapshot, context, &copy));
    CHECK(!stored->edges->shape.whole_weights && !copy->edges->shape.whole_weights);
    oc_graph_destroy(copy);
    oc_snapshot_release(snapshot);
    oc_versioned_destroy(versioned);
    oc_graph_destroy(stored);
}
