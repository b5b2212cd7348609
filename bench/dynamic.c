/* Times the structures that change in memory, for rows G and H. Each mode prints "key value" lines.
 *
 *     dynamic THREADS GRAPH.ocg inserts EDGES
 *     dynamic THREADS GRAPH.ocg bfs SOURCE
 *     dynamic THREADS GRAPH.ocg connectivity BATCH
 *
 * The graph's ids must be 0 to n - 1.
 */
#include <outcrop.h>
#include <stdio.h>
#include <stdlib.h>

#include "storage/graph.h"

#define INSERT_TRIALS 20
#define CONNECTIVITY_BATCHES 2000

struct bench {
    oc_context *context;
    oc_graph *graph;
    oc_versioned *versioned;
    uint32_t vertices;
    uint64_t draws;
};

static uint64_t draw(struct bench *bench)
{
    return oc_random(1, bench->draws++);
}

/* ---- Row G ---- */

/* R-MAT with a = 0.5 and b = c = 0.1, over the lower half of the ids, as Aspen's benchmark has. */
static void draw_edge(struct bench *bench, uint64_t *source, uint64_t *target)
{
    *source = *target = 0;
    for (uint64_t bit = 1; 2 * bit < bench->vertices; bit *= 2) {
        const double quadrant = oc_unit_interval(draw(bench));
        *source |= quadrant >= 0.6 ? bit : 0;
        *target |= quadrant >= 0.7 || (quadrant >= 0.5 && quadrant < 0.6) ? bit : 0;
    }
}

/* The whole of a writer's step: the old version is reclaimed within it. */
static oc_status publish(struct bench *bench, const uint64_t *ends, size_t count, bool inserting)
{
    oc_snapshot *base = oc_versioned_acquire(bench->versioned), *next;
    OC_TRY(inserting ? oc_snapshot_insert_edges(base, ends, ends + count, NULL, count, &next)
                     : oc_snapshot_delete_edges(base, ends, ends + count, count, &next));
    oc_snapshot_release(base);
    oc_versioned_set(bench->versioned, next);
    oc_snapshot_release(next);
    return OC_OK;
}

static oc_status time_inserts(struct bench *bench, size_t count)
{
    uint64_t *ends;
    double seconds = 0;
    OC_TRY(oc_versioned_copy(bench->graph, &bench->versioned));
    printf("bytes %ju\n", (uintmax_t)oc_versioned_bytes(bench->versioned));
    OC_TRY(OC_ALLOCATE(bench->context, &ends, 2 * count));
    for (size_t i = 0; i < count; i++)
        draw_edge(bench, &ends[i], &ends[count + i]);
    for (int trial = 0; trial < INSERT_TRIALS; trial++) {
        const double start = oc_now();
        OC_TRY(publish(bench, ends, count, true));
        seconds += oc_now() - start;
        OC_TRY(publish(bench, ends, count, false));
    }
    printf("seconds %.9f\n", seconds / INSERT_TRIALS);
    oc_free(bench->context, ends);
    return OC_OK;
}

static oc_status search(oc_graph *graph, const char *source, const char *key, bool timed)
{
    const oc_argument arguments[] = {{"source", source}, {"preload", ""}, {0}};
    oc_result *result;
    OC_TRY(oc_compute(graph, oc_algorithm_named("bfs"), arguments, &result));
    const oc_statistics *statistics = oc_result_statistics(result);
    if (timed)
        printf("%s seconds %.9f\n", key, statistics->seconds.compute);
    for (size_t i = 0; timed && i < statistics->figure_count; i++)
        printf("%s %s %.17g\n", key, statistics->figures[i].name, statistics->figures[i].real);
    oc_result_free(result);
    return OC_OK;
}

/* What the search's own fresh pages cost varies sixfold with the size of the process, so the
 * snapshot and the stored graph take turns in one, and the second turn is timed. */
static oc_status time_bfs(struct bench *bench, const char *source)
{
    oc_graph *graph;
    OC_TRY(oc_versioned_copy(bench->graph, &bench->versioned));
    oc_snapshot *snapshot = oc_versioned_acquire(bench->versioned);
    const double start = oc_now();
    OC_TRY(oc_snapshot_open(snapshot, bench->context, &graph));
    printf("opening %.9f\n", oc_now() - start);
    for (int turn = 0; turn < 2; turn++) {
        OC_TRY(search(bench->graph, source, "stored", turn > 0));
        OC_TRY(search(graph, source, "snapshot", turn > 0));
    }
    oc_graph_close(graph);
    oc_snapshot_release(snapshot);
    return OC_OK;
}

/* ---- Row H ---- */

struct edge_list {
    oc_pair *edges;
    uint64_t count;
};

static oc_status list_edges(void *state, const oc_batch *batch)
{
    struct edge_list *list = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; i < span->count; i++)
            if (span->vertex < span->neighbors[i])
                list->edges[oc_fetch_add(&list->count, 1)] =
                    (oc_pair){span->vertex, span->neighbors[i]};
    return OC_OK;
}

static oc_pair draw_pair(struct bench *bench)
{
    const uint64_t word = draw(bench);
    return (oc_pair){(uint32_t)word % bench->vertices, (uint32_t)(word >> 32) % bench->vertices};
}

/* Half of the updates delete edges that are there, and half insert random ones. */
static oc_status run_batches(struct bench *bench, oc_connectivity *graph, struct edge_list *list,
                             size_t count)
{
    const size_t half = count / 2;
    oc_pair *pairs;
    double seconds = 0;
    OC_TRY(OC_ALLOCATE(bench->context, &pairs, 3 * count));
    oc_pair *gone = pairs, *come = pairs + half, *asked = pairs + count;
    for (int batch = 0; batch < CONNECTIVITY_BATCHES; batch++) {
        for (size_t i = 0; i < half; i++) {
            oc_pair *edge = &list->edges[draw(bench) % list->count];
            gone[i] = *edge;
            come[i] = *edge = draw_pair(bench);
        }
        for (size_t i = 0; i < count; i++)
            asked[i] = draw_pair(bench);
        const double start = oc_now();
        OC_TRY(oc_connectivity_insert(graph, come, half));
        OC_TRY(oc_connectivity_delete(graph, gone, half));
        OC_TRY(oc_connectivity_query(graph, asked, count, (bool *)(asked + count)));
        seconds += oc_now() - start;
    }
    printf("seconds %.9f\n", seconds / CONNECTIVITY_BATCHES);
    oc_free(bench->context, pairs);
    return OC_OK;
}

static oc_status time_connectivity(struct bench *bench, size_t count)
{
    struct edge_list list = {0};
    oc_connectivity *graph;
    OC_TRY(OC_ALLOCATE(bench->context, &list.edges, bench->graph->edges->shape.arcs));
    OC_TRY(oc_fetch_edges(bench->graph->edges, oc_vertex_range(0, bench->vertices),
                          &(oc_request){.visit = list_edges, .state = &list}));
    const double start = oc_now();
    OC_TRY(oc_connectivity_create(bench->context, &graph));
    OC_TRY(oc_connectivity_insert(graph, list.edges, list.count));
    printf("loading %.9f\n", oc_now() - start);
    OC_TRY(run_batches(bench, graph, &list, count));
    oc_connectivity_destroy(graph);
    oc_free(bench->context, list.edges);
    return OC_OK;
}

static oc_status run(struct bench *bench, char **words)
{
    oc_settings settings = OC_SETTINGS_INIT;
    settings.threads = (unsigned)strtoul(words[0], NULL, 10);
    OC_TRY(oc_context_create(&settings, &bench->context));
    OC_TRY(oc_graph_open_stored(bench->context, words[1], &bench->graph));
    bench->vertices = bench->graph->ids->count;
    if (strcmp(words[2], "bfs") == 0)
        return time_bfs(bench, words[3]);
    const size_t count = strtoul(words[3], NULL, 10);
    return strcmp(words[2], "inserts") == 0 ? time_inserts(bench, count)
                                            : time_connectivity(bench, count);
}

int main(int argc, char **argv)
{
    struct bench bench = {0};
    if (argc != 5) {
        fputs("usage: dynamic THREADS GRAPH.ocg inserts|bfs|connectivity NUMBER\n", stderr);
        return 2;
    }
    const oc_status status = run(&bench, argv + 1);
    if (status != OC_OK) {
        fprintf(stderr, "dynamic: %s\n",
                bench.context ? oc_context_error(bench.context) : "no memory");
        return 1;
    }
    oc_versioned_destroy(bench.versioned);
    oc_graph_close(bench.graph);
    oc_context_destroy(bench.context);
    return 0;
}
