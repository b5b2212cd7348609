#include <math.h>

#include "ingest/generator.h"
#include "tests/support/graphs.h"
#include "tests/support/unit.h"

static const oc_import_options defaults = OC_IMPORT_OPTIONS_INIT;

TEST(regular_families_have_their_known_sizes)
{
    static const struct {
        const char *spec;
        uint32_t vertices, edges, max_degree;
    } cases[] = {
        {"path:0", 0, 0, 0},
        {"path:1", 1, 0, 0},
        {"path:3000", 3000, 2999, 2},
        {"star:1", 1, 0, 0},
        {"star:3000", 3000, 2999, 2999},
        {"clique:0", 0, 0, 0},
        {"clique:2", 2, 1, 1},
        {"clique:300", 300, 44850, 299},
        {"grid:0x7", 0, 0, 0},
        {"grid:1x7", 7, 6, 2},
        {"grid:7x1", 7, 6, 2},
        {"grid:50x31", 1550, 3019, 4},
        {"kronecker:0", 1, 0, 0},
        {"kronecker:1", 2, 1, 1},
        {"uniform:1", 2, 1, 1},
        {"communities:0", 1, 0, 0},
        {"communities:1", 2, 1, 1},
    };
    for (size_t i = 0; i < OC_LENGTH(cases); i++) {
        struct oc_graph *graph = unit_graph_of_spec(context, cases[i].spec, UNIT_UNDIRECTED);
        const oc_shape *shape = oc_edges_shape(graph->edges);
        CHECK(shape->vertices == cases[i].vertices && shape->arcs == 2 * (uint64_t)cases[i].edges);
        CHECK(shape->max_degree == cases[i].max_degree && shape->self_loops == 0);
        oc_graph_destroy(graph);
    }
}

TEST(malformed_specs_are_refused)
{
    static const char *const specs[] = {
        "path:",        "path:-1",    "path:1e3", "path:4294967295", "path:99999999999999999999999",
        "kronecker:32", "uniform: 5", "grid:5",   "grid:5x",         "grid:65536x65536",
        "ring:5"};
    struct oc_generator generator;
    for (size_t i = 0; i < OC_LENGTH(specs); i++) {
        CHECK_STATUS(oc_generator_parse(context, specs[i], &defaults, &generator),
                     OC_ERROR_ARGUMENT);
        CHECK(strstr(oc_context_error(context), specs[i]));
    }
}

TEST(the_last_edge_of_the_largest_clique_is_exact)
{
    struct oc_generator generator;
    struct oc_drawn_edges edges;
    CHECK_OK(oc_generator_parse(context, "clique:4294967294", &defaults, &generator));
    oc_generator_draw(&generator, generator.edges - 1, &edges);
    CHECK(edges.count == 1 && edges.sources[0] == 4294967292U && edges.targets[0] == 4294967293U);
}

/* The top vertex takes the upper half at every level, less the loops that are drawn again. */
TEST(kronecker_graphs_have_the_graph500_skew)
{
    oc_import_options options = defaults;
    options.degree = 200;
    options.max_weight = 3;
    struct oc_generator generator;
    struct oc_drawn_edges edges;
    uint32_t degrees[1 << 11] = {0}, weights[4] = {0}, top = 0;
    CHECK_OK(oc_generator_parse(context, "kronecker:11", &options, &generator));
    for (uint64_t first = 0; first < generator.edges; first += edges.count) {
        oc_generator_draw(&generator, first, &edges);
        for (size_t i = 0; i < edges.count; i++) {
            CHECK(edges.sources[i] != edges.targets[i] && edges.weights[i] <= 3);
            top = (uint32_t)oc_max(top, ++degrees[edges.sources[i]]);
            weights[(int)edges.weights[i]]++;
        }
    }
    const double expected = (pow(0.76, 11) - pow(0.57, 11)) / (1 - pow(0.62, 11));
    CHECK(fabs(top / (double)generator.edges / expected - 1) < 0.03);
    CHECK(degrees[0] < top);
    CHECK(weights[0] == 0 && fabs(3.0 * weights[3] / (double)generator.edges - 1) < 0.02);
}

struct planted {
    struct oc_generator generator;
    uint32_t degrees[1 << 16], leaving[1 << 16], sizes[1 << 16];
    uint64_t crossing;
};

static struct planted *plant(oc_context *context, const char *spec,
                             const oc_import_options *options)
{
    struct planted *graph;
    struct oc_drawn_edges edges;
    CHECK_OK(OC_ALLOCATE(context, &graph, 1));
    const struct oc_generator *generator = &graph->generator;
    CHECK_OK(oc_generator_parse(context, spec, options, &graph->generator));
    for (uint64_t id = 0; id < generator->vertices; id++)
        graph->sizes[oc_planted_community(generator, id)]++;
    for (uint64_t first = 0; first < generator->edges; first += edges.count) {
        oc_generator_draw(generator, first, &edges);
        for (size_t i = 0; i < edges.count; i++) {
            const uint64_t u = edges.sources[i], v = edges.targets[i];
            const bool crosses =
                oc_planted_community(generator, u) != oc_planted_community(generator, v);
            CHECK(u != v && u < generator->vertices && v < generator->vertices);
            graph->degrees[u]++;
            graph->degrees[v]++;
            graph->leaving[u] += crosses;
            graph->leaving[v] += crosses;
            graph->crossing += crosses;
        }
    }
    return graph;
}

static double count_from(const uint32_t *values, uint32_t least)
{
    double count = 0;
    for (size_t i = 0; i < 1 << 16; i++)
        count += values[i] >= least;
    return count;
}

/* Under a power law of exponent e, 2^(e - 1) times fewer values are twice as large. */
TEST(planted_communities_follow_their_power_laws)
{
    struct planted *graph = plant(context, "communities:16", &defaults);
    CHECK(fabs(log2(count_from(graph->degrees, 25) / count_from(graph->degrees, 50)) - 1.5) < 0.2);
    CHECK(fabs(log2(count_from(graph->sizes, 300) / count_from(graph->sizes, 600)) - 1) < 0.3);
    CHECK(count_from(graph->sizes, 1) == count_from(graph->sizes, 256));
    CHECK(count_from(graph->sizes, 2000) > 0 && count_from(graph->sizes, 4097) == 0);
    CHECK(count_from(graph->degrees, 500) > 0);

    uint32_t beside_their_own = 0;
    for (uint32_t id = 1; id < 1 << 16; id++) {
        const double degree = graph->degrees[id];
        CHECK(fabs(graph->leaving[id] - 0.3 * degree) <= 3 * sqrt(degree));
        beside_their_own += oc_planted_community(&graph->generator, id) ==
                            oc_planted_community(&graph->generator, id - 1);
    }
    CHECK(beside_their_own < (1 << 16) / 25);
    oc_free(context, graph);
}

TEST(mixing_is_the_share_of_edges_between_communities)
{
    static const char *const specs[] = {"communities:2", "communities:5", "communities:11"};
    oc_import_options options = defaults;
    options.has_mixing = true;
    options.degree = 500;
    for (size_t i = 0; i < 3 * OC_LENGTH(specs); i++) {
        options.mixing = (double)(i % 3) / 2;
        options.seed = i;
        struct planted *graph = plant(context, specs[i / 3], &options);
        const double share = (double)graph->crossing / (double)graph->generator.edges;
        CHECK(fabs(share - options.mixing) <= (i % 3 == 1 ? 0.04 : 0));
        oc_free(context, graph);
    }
}

TEST(communities_cover_a_graph_of_any_scale_and_degree)
{
    static const uint64_t degrees[] = {1, 16, 1000, UINT32_MAX};
    for (size_t i = 0; i < 32 * OC_LENGTH(degrees); i++) {
        const uint32_t vertices = 1U << i % 32;
        struct oc_communities plan;
        oc_plan_communities(&plan, vertices, degrees[i / 32], 0.3);
        CHECK(plan.vertices == vertices && plan.band_count <= OC_MOST_BANDS);
        CHECK(oc_community_at(&plan, vertices - 1) == plan.count - 1);
        for (uint32_t band = 0; band < plan.band_count; band++)
            CHECK(plan.bands[band].size >= oc_min(vertices, 2));
    }
}
