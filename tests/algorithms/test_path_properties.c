/* Paths and connectivity on hundreds of seeded graphs. Small ones are compared with closures of
 * their matrices; larger ones, which take the parallel code, are left to the checkers. */
#include <math.h>
#include <stdio.h>

#include "tests/support/answers.h"
#include "tests/support/graphs.h"

#define MOST 24 /* vertices of a small graph */
#define SEEDS 30

static const oc_settings machines[] = {
    {sizeof(oc_settings), .memory = 256 * OC_MIB, .threads = 1},
    {sizeof(oc_settings), .memory = 32 * OC_MIB, .threads = 2},
    {sizeof(oc_settings), .memory = 256 * OC_MIB, .threads = 7, .storage = OC_STORAGE_MMAP}};

struct small {
    oc_graph *graph;
    uint32_t n;
    bool directed;
    double lightest;
    double weight[MOST][MOST]; /* NAN where there is no arc */
};

/* Weights are multiples of a quarter, so that sums are exact. */
static double draw_weight(uint64_t style, uint64_t word)
{
    switch (style) {
    case 0:
        return 1;
    case 1:
        return (double)(word % 4);
    case 2:
        return (double)(word % 400) / 4;
    case 3:
        return (double)(word % 20) - 3;
    default:
        return (double)(word % 5) * 3e9;
    }
}

static void draw_small(oc_context *context, uint64_t seed, struct small *small)
{
    struct unit_edge edges[4 * MOST];
    const uint32_t n = 1 + (uint32_t)(oc_random(seed, 0) % MOST);
    const size_t count = oc_random(seed, 1) % (seed % 4 == 0 ? 4 * n : 2 * n);
    *small = (struct small){.n = n, .directed = seed / 3 % 2, .lightest = INFINITY};
    for (uint32_t i = 0; i < MOST * MOST; i++)
        small->weight[i / MOST][i % MOST] = NAN;
    for (size_t i = 0; i < count; i++) {
        const uint64_t word = oc_random(seed, 2 + i);
        const uint32_t u = (uint32_t)(word % n), v = (uint32_t)((word >> 16) % n);
        edges[i] = (struct unit_edge){u, v, draw_weight(seed % 5, word >> 32)};
        small->weight[u][v] = fmin(small->weight[u][v], edges[i].weight);
        if (!small->directed)
            small->weight[v][u] = small->weight[u][v];
        small->lightest = fmin(small->lightest, edges[i].weight);
    }
    small->graph =
        unit_graph(context, n, edges, count,
                   (small->directed ? UNIT_DIRECTED : 0) | (seed % 5 ? UNIT_WEIGHTED : 0));
}

static void on_small_graphs(void (*check)(const struct small *small))
{
    for (uint64_t seed = 0; seed < OC_LENGTH(machines) * SEEDS; seed++) {
        oc_context *context;
        struct small small;
        CHECK(oc_context_create(&machines[seed % OC_LENGTH(machines)], &context) == OC_OK);
        draw_small(context, seed, &small);
        check(&small);
        oc_graph_close(small.graph);
        oc_context_destroy(context);
    }
}

static oc_result *verified(oc_graph *graph, const char *algorithm, const char *arguments)
{
    oc_context *context = graph->context;
    oc_result *result;
    char line[128];
    snprintf(line, sizeof line, "%s verify", arguments);
    CHECK_OK(unit_try(graph, oc_algorithm_named(algorithm), line, &result));
    return result;
}

static void expect_values(const struct small *small, const char *algorithm, const char *arguments,
                          const double *expected)
{
    oc_result *result = verified(small->graph, algorithm, arguments);
    const double *values = unit_column(result, 0);
    for (uint32_t id = 0; id < small->n; id++) {
        const double value = values[unit_vertex(small->graph, id)];
        CHECK(value == expected[id] || fabs(value - expected[id]) < 1e-9);
    }
    oc_result_free(result);
}

static void expect_figure(const struct small *small, const char *algorithm, const char *arguments,
                          const char *figure, double expected)
{
    oc_result *result = verified(small->graph, algorithm, arguments);
    CHECK(oc_reported_real(&result->run, figure) == expected);
    oc_result_free(result);
}

#define FOR_EACH_TRIPLE(n, k, i, j)        \
    for (uint32_t k = 0; k < (n); k++)     \
        for (uint32_t i = 0; i < (n); i++) \
            for (uint32_t j = 0; j < (n); j++)

static void floyd_warshall(const struct small *small, bool hops, double distance[MOST][MOST])
{
    for (uint32_t i = 0; i < small->n; i++)
        for (uint32_t j = 0; j < small->n; j++) {
            const double weight = small->weight[i][j];
            distance[i][j] = fmin(i == j ? 0 : INFINITY, hops && !isnan(weight) ? 1 : weight);
        }
    FOR_EACH_TRIPLE(small->n, k, i, j)
    distance[i][j] = fmin(distance[i][j], distance[i][k] + distance[k][j]);
}

static void check_distances(const struct small *small)
{
    double distance[MOST][MOST], expected[MOST];
    floyd_warshall(small, false, distance);
    for (uint32_t v = 0; v < small->n; v++) {
        expected[v] = distance[0][v];
        for (uint32_t k = 0; k < small->n; k++)
            if (distance[k][k] < 0 && distance[0][k] < INFINITY && distance[k][v] < INFINITY)
                expected[v] = -INFINITY;
    }
    expect_values(small, "sssp", "source=0", expected);
    expect_values(small, "sssp", "source=0 paper", expected);
    expect_values(small, "sssp", "source=0 method=bellman-ford", expected);
    if (small->lightest >= 0)
        expect_values(small, "sssp", "source=0 method=delta delta=2.5", expected);
}

static void check_widths(const struct small *small)
{
    double width[MOST];
    for (uint32_t v = 0; v < small->n; v++)
        width[v] = v == 0 ? INFINITY : -INFINITY;
    FOR_EACH_TRIPLE(small->n, round, u, v)
    if (!isnan(small->weight[u][v]))
        width[v] = fmax(width[v], fmin(width[u], small->weight[u][v]));
    expect_values(small, "widest-path", "source=0", width);
}

static void check_betweenness(const struct small *small)
{
    double hops[MOST][MOST], paths[MOST][MOST] = {0}, all[MOST] = {0}, first[MOST] = {0};
    floyd_warshall(small, true, hops);
    for (uint32_t s = 0; s < small->n; s++) {
        paths[s][s] = 1;
        FOR_EACH_TRIPLE(small->n, level, u, v)
        if (hops[s][u] == level && hops[s][v] == level + 1 && hops[u][v] == 1)
            paths[s][v] += paths[s][u];
    }
    FOR_EACH_TRIPLE(small->n, s, v, t)
    if (v != s && v != t && paths[s][t] > 0 && hops[s][v] + hops[v][t] == hops[s][t]) {
        const double share = paths[s][v] * paths[v][t] / paths[s][t];
        all[v] += small->directed ? share : share / 2;
        first[v] += s == 0 ? share : 0;
    }
    expect_values(small, "betweenness", "all", all);
    expect_values(small, "betweenness", "samples=1000", all);
    expect_values(small, "betweenness", "source=0", first);
    expect_values(small, "betweenness", "source=0 paper", first);
}

static void check_strong_components(const struct small *small)
{
    double hops[MOST][MOST];
    floyd_warshall(small, true, hops);
    for (int paper = 0; paper < 2; paper++) {
        oc_result *result = verified(small->graph, "scc", paper ? "paper" : "");
        const uint32_t *label = unit_column(result, 0);
        for (uint32_t v = 0; v < small->n; v++) {
            uint32_t least = 0;
            while (isinf(hops[least][v] + hops[v][least]))
                least++;
            CHECK(label[unit_vertex(small->graph, v)] == least);
        }
        oc_result_free(result);
    }
}

/* Prim's algorithm without the vertex `removed`. Returns the number of trees. */
static uint32_t prim(const struct small *small, uint32_t removed, double *total)
{
    bool taken[MOST + 1] = {false};
    uint32_t trees = 0;
    taken[removed] = true;
    for (*total = 0;;) {
        uint32_t next = MOST;
        double lightest = INFINITY;
        for (uint32_t v = 0; v < small->n; v++)
            for (uint32_t u = 0; !taken[v] && u < small->n; u++) {
                const double weight = fmin(small->weight[u][v], small->weight[v][u]);
                if (next == MOST || (taken[u] && u != removed && weight < lightest))
                    next = v;
                if (taken[u] && u != removed)
                    lightest = fmin(lightest, weight);
            }
        if (next == MOST)
            return trees;
        taken[next] = true;
        trees += isinf(lightest) != 0;
        *total += isinf(lightest) ? 0 : lightest;
    }
}

static void check_forests_and_blocks(const struct small *small)
{
    double weight, unused;
    const uint32_t trees = prim(small, MOST, &weight);
    uint32_t cut_vertices = 0;
    for (uint32_t v = 0; v < small->n; v++)
        cut_vertices += prim(small, v, &unused) > trees;
    expect_figure(small, "msf", "", "weight", weight);
    expect_figure(small, "spanning-forest", "", "edges", small->n - trees);
    expect_figure(small, "spanning-forest", "paper", "edges", small->n - trees);
    expect_figure(small, "biconnectivity", "", "articulation_points", cut_vertices);
    expect_figure(small, "biconnectivity", "paper", "articulation_points", cut_vertices);
}

static void check_guarantees(const struct small *small)
{
    oc_result_free(verified(small->graph, "ldd", "beta=0.7"));
    oc_result_free(verified(small->graph, "spanner", "k=1"));
    if (small->lightest >= 0)
        oc_result_free(verified(small->graph, "frt", ""));
}

static void check_everything(const struct small *small)
{
    check_distances(small);
    check_widths(small);
    check_betweenness(small);
    check_strong_components(small);
    check_forests_and_blocks(small);
    check_guarantees(small);
}

TEST(small_graphs_agree_with_brute_force)
{
    on_small_graphs(check_everything);
}

TEST(graphs_large_enough_for_threads_pass_their_checkers)
{
    static const struct {
        const char *spec;
        uint32_t degree;
        bool directed;
    } graphs[] = {{"kronecker:14", 8, false}, {"uniform:15", 1, false}, {"kronecker:14", 8, true},
                  {"grid:90x90", 0, false},   {"star:20000", 0, false}, {"uniform:15", 2, true}};
    static const char *const calls[][2] = {{"sssp", "source=0"},
                                           {"sssp", "source=0 method=wbfs"},
                                           {"sssp", "source=0 method=bellman-ford"},
                                           {"widest-path", "source=0"},
                                           {"betweenness", "samples=3"},
                                           {"spanner", "k=2"},
                                           {"frt", ""},
                                           {"ldd", ""},
                                           {"ldd", "paper"},
                                           {"spanning-forest", ""},
                                           {"msf", ""},
                                           {"biconnectivity", ""},
                                           {"scc", ""},
                                           {"scc", "paper"}};
    for (size_t i = 0; i < OC_LENGTH(graphs); i++) {
        oc_import_options options = OC_IMPORT_OPTIONS_INIT;
        options.directed = graphs[i].directed ? OC_CHOICE_YES : OC_CHOICE_NO;
        options.degree = graphs[i].degree;
        options.max_weight = i % 2 ? 100000 : 255;
        oc_context *machine;
        CHECK(oc_context_create(&machines[(i + 2) % OC_LENGTH(machines)], &machine) == OC_OK);
        oc_graph *graph = unit_graph_imported(machine, graphs[i].spec, &options);
        for (size_t call = 0; call < OC_LENGTH(calls); call++)
            oc_result_free(verified(graph, calls[call][0], calls[call][1]));
        oc_graph_close(graph);
        oc_context_destroy(machine);
    }
}
