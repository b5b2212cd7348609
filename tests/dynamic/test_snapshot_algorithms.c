#include <math.h>
#include <outcrop.h>

#include "tests/support/graphs.h"
#include "tests/support/unit.h"

/* Sums each column of an answer, weighted by row, so that order counts too. */
struct digest {
    unsigned columns;
    double rows, sums[OC_MAX_COLUMNS];
};

static oc_status digest_row(void *state, const char *const *text, const double *numbers)
{
    struct digest *digest = state;
    (void)text;
    digest->rows++;
    for (unsigned column = 0; column < digest->columns; column++)
        digest->sums[column] += isfinite(numbers[column]) ? digest->rows * numbers[column] : -1;
    return OC_OK;
}

static struct digest compute(oc_graph *graph, const oc_algorithm *algorithm, const char *engine,
                             uint64_t *model_edges)
{
    oc_context *context = graph->context;
    oc_argument arguments[5] = {{"verify", ""}, {"engine", engine}};
    oc_result *result;
    for (const oc_parameter *at = algorithm->parameters; at && at->name; at++)
        if (at->required || (at->kind == OC_SOME_VERTICES && !arguments[2].name))
            arguments[2] = (oc_argument){at->name, at->kind == OC_INTEGER ? "4" : "1"};
    if (strcmp(algorithm->name, "katz") == 0)
        arguments[2] = (oc_argument){"alpha", "0.001"};
    if (strcmp(algorithm->name, "path") == 0)
        arguments[3] = (oc_argument){"source", "5"};
    CHECK_OK(oc_compute(graph, algorithm, arguments, &result));
    struct digest digest = {.columns = oc_result_layout(result)->column_count};
    CHECK_OK(oc_result_each(result, 0, digest_row, &digest));
    *model_edges = oc_result_statistics(result)->model.edges;
    oc_result_free(result);
    return digest;
}

static bool has_one_answer(const oc_algorithm *algorithm)
{
    static const char *const names[] = {
        "bfs",         "sssp",      "widest-path", "betweenness", "wcc",       "scc",
        "kcore",       "triangles", "lcc",         "pagerank",    "cdlp",      "cliques",
        "eigenvector", "katz",      "hits",        "harmonic",    "closeness", "similar"};
    for (size_t i = 0; i < OC_LENGTH(names); i++)
        if (strcmp(algorithm->name, names[i]) == 0)
            return true;
    return false;
}

static void compare(oc_graph *stored, oc_graph *snapshot, const oc_algorithm *algorithm,
                    const char *engine)
{
    uint64_t stored_edges, snapshot_edges;
    const struct digest due = compute(stored, algorithm, engine, &stored_edges);
    const struct digest got = compute(snapshot, algorithm, engine, &snapshot_edges);
    for (unsigned column = 0; has_one_answer(algorithm) && column < due.columns; column++)
        CHECK(fabs(got.sums[column] - due.sums[column]) <= 1e-4 * fabs(due.sums[column]));
    if (strcmp(algorithm->name, "pagerank") == 0 && strcmp(engine, "psam") == 0)
        CHECK(snapshot_edges > 0 && snapshot_edges == stored_edges);
}

/* The snapshot that is opened outlives a later version without the vertex 1. */
static void compare_all(oc_context *context, unsigned flags)
{
    oc_graph *stored = unit_graph_of_spec(context, "kronecker:10", flags), *graph;
    oc_versioned *versioned;
    oc_snapshot *later;
    CHECK_OK(oc_versioned_copy(stored, &versioned));
    oc_snapshot *snapshot = oc_versioned_acquire(versioned);
    CHECK_OK(oc_snapshot_open(snapshot, context, &graph));
    CHECK_OK(oc_snapshot_delete_vertices(snapshot, &(uint64_t){1}, 1, &later));
    oc_versioned_set(versioned, later);
    oc_snapshot_release(later);
    oc_snapshot_release(snapshot);

    for (size_t i = 0; oc_algorithm_at(i); i++) {
        if (oc_algorithm_at(i)->psam)
            compare(stored, graph, oc_algorithm_at(i), "psam");
        if (oc_algorithm_at(i)->vcore)
            compare(stored, graph, oc_algorithm_at(i), "vcore");
    }
    oc_graph_close(graph);
    oc_versioned_destroy(versioned);
    oc_graph_close(stored);
}

TEST(every_algorithm_runs_on_a_snapshot_as_on_the_stored_graph)
{
    compare_all(context, UNIT_UNDIRECTED);
    compare_all(context, UNIT_DIRECTED | UNIT_WEIGHTED);
}
