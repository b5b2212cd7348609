/* Builds random graphs, with ample memory and with so little that every step goes external, and
 * compares all that is stored with a plain model. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "ingest/build.h"
#include "tests/support/graphs.h"
#include "tests/support/unit.h"

#define BATCH 700
#define SCANT (5 * OC_MIB)

enum ids {
    DENSE,
    GAPPED,
    SPARSE,
    NAMED,
    MIXED /* numbers, until the last batch brings names */
};

enum shape {
    EVEN,
    SKEWED,
    HUB
};

/* Vertex v has the vth smallest id. Every vertex is declared, whether or not it has edges. */
struct recipe {
    uint32_t vertices, edges;
    enum ids ids;
    enum shape shape;
    double weight_unit; /* weights are this times 1 to 200; 0 for none */
    struct oc_build_rules rules;
    uint64_t memory; /* 0 for all that there is */
};

struct feeding {
    const struct recipe *recipe;
    struct oc_builder *builder;
};

static struct unit_edge edge_at(const struct recipe *recipe, uint64_t index)
{
    uint32_t ends[2];
    for (unsigned end = 0; end < 2; end++) {
        const double place = oc_unit_interval(oc_random(end, index));
        ends[end] =
            (uint32_t)(recipe->vertices * (recipe->shape == SKEWED ? pow(place, 4) : place));
        ends[end] = (uint32_t)((uint64_t)ends[end] * 7919 % recipe->vertices);
    }
    return (struct unit_edge){recipe->shape == HUB && index % 8 ? 5 : ends[0], ends[1],
                              recipe->weight_unit * (double)(1 + oc_random(2, index) % 200)};
}

static uint64_t number_of(const struct recipe *recipe, uint32_t vertex)
{
    switch (recipe->ids) {
    case GAPPED:
        return 3 * (uint64_t)vertex + 1;
    case SPARSE:
        return UINT64_MAX - (recipe->vertices - 1 - vertex) * (UINT64_MAX / recipe->vertices);
    default:
        return 10000000 + vertex;
    }
}

static struct oc_token name_of(const struct recipe *recipe, uint32_t vertex, char text[48])
{
    const int length = snprintf(text, 48, "%s%ju%.*s", recipe->ids == NAMED ? "vertex é " : "",
                                (uintmax_t)number_of(recipe, vertex),
                                recipe->ids == NAMED ? (int)(vertex % 11) : 0, "abcdefghijk");
    return (struct oc_token){text, (uint32_t)length};
}

static oc_status feed_edges(void *state, uint64_t task, unsigned worker)
{
    const struct feeding *feeding = state;
    const struct recipe *recipe = feeding->recipe;
    const size_t count = oc_min(recipe->edges - task * BATCH, BATCH);
    const bool named = recipe->ids == NAMED || (recipe->ids == MIXED && count < BATCH);
    uint64_t numbers[2][BATCH];
    struct oc_token names[2][BATCH];
    char texts[2][BATCH][48];
    double weights[BATCH];
    for (size_t i = 0; i < count; i++) {
        const struct unit_edge edge = edge_at(recipe, task * BATCH + i);
        weights[i] = edge.weight;
        for (unsigned end = 0; end < 2; end++) {
            numbers[end][i] = number_of(recipe, end ? edge.target : edge.source);
            if (named)
                names[end][i] = name_of(recipe, end ? edge.target : edge.source, texts[end][i]);
        }
    }
    const double *given = recipe->weight_unit != 0 ? weights : NULL;
    return named ? oc_builder_add_names(feeding->builder, worker, names[0], names[1], given, count)
                 : oc_builder_add_numbers(feeding->builder, worker, numbers[0], numbers[1], given,
                                          count);
}

static void declare_vertices(oc_context *context, const struct feeding *feeding)
{
    const struct recipe *recipe = feeding->recipe;
    if (recipe->ids == DENSE || recipe->ids == MIXED) {
        CHECK_OK(oc_builder_add_range(feeding->builder, 0, number_of(recipe, 0), recipe->vertices));
        return;
    }
    for (uint32_t vertex = 0; vertex < recipe->vertices; vertex++) {
        char text[48];
        const uint64_t number = number_of(recipe, vertex);
        if (recipe->ids == NAMED) {
            const struct oc_token name = name_of(recipe, vertex, text);
            CHECK_OK(oc_builder_add_names(feeding->builder, 0, &name, NULL, NULL, 1));
        } else {
            CHECK_OK(oc_builder_add_numbers(feeding->builder, 0, &number, NULL, NULL, 1));
        }
    }
}

static struct oc_graph *build(oc_context *context, const struct recipe *recipe,
                              oc_import_report *report)
{
    const uint64_t ballast = recipe->memory ? oc_available(context) - recipe->memory : 0;
    struct feeding feeding = {.recipe = recipe};
    struct oc_file file;
    struct oc_graph *graph;
    CHECK_OK(oc_charge(context, ballast));
    CHECK_OK(oc_builder_create(context, &feeding.builder));
    CHECK_OK(oc_parallel(context, oc_divide_up(recipe->edges, BATCH), feed_edges, &feeding));
    declare_vertices(context, &feeding);
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    CHECK_OK(oc_builder_finish(feeding.builder, &recipe->rules, &file, report));
    oc_builder_destroy(feeding.builder);
    oc_refund(context, ballast);
    CHECK_OK(oc_graph_from_file(&file, &graph));
    CHECK_OK(oc_graph_check_store(graph));
    return graph;
}

/* ---- The model: a digest of every arc, which does not depend on their order ---- */

struct digest {
    const uint32_t *ranks;
    uint64_t sum, arcs, loops;
};

static void add_arc(struct digest *digest, uint32_t source, uint32_t target, double weight)
{
    digest->sum += oc_random((uint64_t)source << 32 | target, oc_get64(&weight));
    digest->arcs++;
    digest->loops += source == target;
}

static int compare_edges(const void *one, const void *other)
{
    const struct unit_edge *a = one, *b = other;
    if (a->source != b->source)
        return a->source < b->source ? -1 : 1;
    if (a->target != b->target)
        return a->target < b->target ? -1 : 1;
    return (a->weight > b->weight) - (a->weight < b->weight);
}

static struct digest model_of(const struct recipe *recipe)
{
    struct digest digest = {0};
    struct unit_edge *edges = calloc(recipe->edges + 1, sizeof *edges);
    CHECK(edges);
    for (uint32_t i = 0; i < recipe->edges; i++) {
        const struct unit_edge edge = edges[i] = edge_at(recipe, i);
        if (!recipe->rules.directed && edge.source > edge.target)
            edges[i] = (struct unit_edge){edge.target, edge.source, edge.weight};
    }
    qsort(edges, recipe->edges, sizeof *edges, compare_edges);
    for (uint32_t i = 0; i < recipe->edges;) {
        struct unit_edge edge = edges[i++];
        for (;
             i < recipe->edges && edges[i].source == edge.source && edges[i].target == edge.target;
             i++) {
            if (recipe->rules.duplicates == OC_DUPLICATES_MAX)
                edge.weight = edges[i].weight;
            if (recipe->rules.duplicates == OC_DUPLICATES_SUM)
                edge.weight += edges[i].weight;
        }
        edge.weight = recipe->weight_unit != 0 ? edge.weight : 1;
        add_arc(&digest, edge.source, edge.target, edge.weight);
        if (!recipe->rules.directed && edge.source != edge.target)
            add_arc(&digest, edge.target, edge.source, edge.weight);
    }
    free(edges);
    return digest;
}

static oc_status digest_batch(void *state, const oc_batch *batch)
{
    struct digest *digest = (struct digest *)state + batch->worker;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; i < span->count; i++) {
            const uint32_t ends[] = {digest->ranks[span->vertex],
                                     digest->ranks[span->neighbors[i]]};
            add_arc(digest, ends[batch->direction == OC_IN], ends[batch->direction != OC_IN],
                    oc_span_weights(batch, span)[i]);
        }
    return OC_OK;
}

static void check_arcs(struct oc_graph *graph, struct digest model)
{
    oc_context *context = graph->context;
    uint32_t *ranks;
    CHECK_OK(OC_ALLOCATE(context, &ranks, graph->ids->count));
    CHECK_OK(graph->ids->ops->read(graph->ids, OC_RANK_OF_VERTEX, 0, graph->ids->count, ranks));
    for (oc_direction direction = OC_OUT; direction <= OC_IN; direction++) {
        struct digest digests[3] = {{.ranks = ranks}, {.ranks = ranks}, {.ranks = ranks}};
        const oc_request request = {
            .direction = direction, .weights = true, .visit = digest_batch, .state = digests};
        CHECK(context->threads <= OC_LENGTH(digests));
        CHECK_OK(oc_fetch_edges(graph->edges, oc_vertex_range(0, graph->ids->count), &request));
        CHECK(digests[0].arcs + digests[1].arcs + digests[2].arcs == model.arcs);
        CHECK(digests[0].sum + digests[1].sum + digests[2].sum == model.sum);
    }
    oc_free(context, ranks);
}

static void check_ids(struct oc_graph *graph, const struct recipe *recipe)
{
    oc_context *context = graph->context;
    CHECK(graph->ids->count == recipe->vertices);
    CHECK(graph->ids->named == (recipe->ids >= NAMED));
    for (uint32_t rank = 0; rank < recipe->vertices; rank += 1 + rank / 50) {
        struct oc_name stored;
        char text[48];
        CHECK_OK(oc_id_text(graph->ids, rank, &stored));
        CHECK(strcmp(stored.text, name_of(recipe, rank, text).text) == 0);
    }
}

/* Returns the header of the graph. */
static struct oc_header check_recipe(oc_context *context, struct recipe recipe)
{
    oc_import_report report;
    struct oc_graph *graph = build(context, &recipe, &report);
    const struct digest model = model_of(&recipe);
    const struct oc_header header = *graph->header;
    check_ids(graph, &recipe);
    check_arcs(graph, model);
    CHECK(report.self_loops == model.loops);
    CHECK(report.edges == (recipe.rules.directed ? model.arcs : (model.arcs + model.loops) / 2));
    CHECK(report.edges + report.duplicates == recipe.edges);
    CHECK(report.bytes == graph->file_bytes);
    oc_graph_destroy(graph);
    return header;
}

/* Checks the recipe with scant memory, and that ample memory gives the very same contents, unless
 * it allows for clustering. */
static void check_external(oc_context *context, struct recipe recipe)
{
    struct oc_graph *ample = build(context, &recipe, NULL);
    const struct oc_header wanted = *ample->header;
    oc_graph_destroy(ample);
    const uint64_t written = oc_counted(context, OC_LOG_WRITE_BYTES);
    recipe.memory = SCANT;
    const struct oc_header header = check_recipe(context, recipe);
    CHECK(header.fingerprint == wanted.fingerprint || wanted.order == OC_ORDER_CLUSTERED);
    CHECK(memcmp(header.nonce, wanted.nonce, sizeof header.nonce) != 0);
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) > written);
}

TEST(granules_cover_every_number_in_order)
{
    for (uint32_t granule = 0; granule <= oc_granule_of(UINT32_MAX); granule++) {
        const uint64_t last = oc_min(oc_granule_start(granule + 1) - 1, UINT32_MAX);
        CHECK(oc_granule_of((uint32_t)oc_granule_start(granule)) == granule);
        CHECK(oc_granule_of((uint32_t)last) == granule);
    }
    CHECK(oc_granule_start(0) == 0 && oc_granule_of(UINT32_MAX) < OC_GRANULES);
}

TEST(the_smallest_graphs_are_stored)
{
    for (unsigned variant = 0; variant < 4; variant++)
        for (uint32_t vertices = 0; vertices <= 2; vertices++)
            for (uint32_t edges = 0; edges <= 4 * vertices; edges += 4)
                check_recipe(context, (struct recipe){vertices, edges, .weight_unit = variant & 1,
                                                      .rules = {.directed = variant & 2,
                                                                .weighted = variant & 1}});
}

TEST(every_kind_of_id_keeps_its_order)
{
    static const enum oc_id_kind kinds[] = {OC_IDS_CONSECUTIVE, OC_IDS_SKIPPING, OC_IDS_NUMBERS,
                                            OC_IDS_NAMES, OC_IDS_NAMES};
    for (enum ids ids = DENSE; ids <= MIXED; ids++)
        CHECK(check_recipe(context, (struct recipe){5000, 9000, ids, .rules.directed = ids % 2})
                  .id_kind == kinds[ids]);
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) == 0);
}

TEST(only_skewed_graphs_have_their_hubs_first)
{
    CHECK(check_recipe(context, (struct recipe){5000, 50000, .shape = SKEWED}).order ==
          OC_ORDER_HUBS_FIRST);
    CHECK(check_recipe(context, (struct recipe){5000, 50000, .shape = EVEN}).order ==
          OC_ORDER_BY_ID);
}

TEST(sparse_even_graphs_are_clustered)
{
    CHECK(check_recipe(context,
                       (struct recipe){50000, 60000, GAPPED, EVEN, 1, .rules.directed = true})
              .order == OC_ORDER_CLUSTERED);

    struct oc_graph *graph = unit_graph_of_spec(context, "grid:300x300", UNIT_UNDIRECTED);
    uint32_t *vertices, close = 0;
    CHECK_OK(OC_ALLOCATE(context, &vertices, 90000));
    CHECK_OK(graph->ids->ops->read(graph->ids, OC_VERTEX_OF_RANK, 0, 90000, vertices));
    for (uint32_t id = 300; id < 90000; id++)
        close += vertices[id] / 32 == vertices[id - 300] / 32;
    CHECK(close > 90000 / 2);
    oc_free(context, vertices);
    oc_graph_destroy(graph);
}

TEST(weights_take_the_narrowest_type_after_merging)
{
    static const struct {
        double unit;
        oc_duplicates duplicates;
        enum oc_weight_type type;
    } cases[] = {
        {1, OC_DUPLICATES_MIN, OC_WEIGHTS_U8},       {1, OC_DUPLICATES_SUM, OC_WEIGHTS_U16},
        {-1, OC_DUPLICATES_MAX, OC_WEIGHTS_I32},     {0.25, OC_DUPLICATES_MAX, OC_WEIGHTS_F32},
        {0x1p40, OC_DUPLICATES_MIN, OC_WEIGHTS_F32}, {0.1, OC_DUPLICATES_SUM, OC_WEIGHTS_F64},
        {0, OC_DUPLICATES_SUM, OC_WEIGHTS_NONE},
    };
    for (size_t i = 0; i < OC_LENGTH(cases); i++) {
        const struct recipe recipe = {
            600,    8000,          DENSE,
            SKEWED, cases[i].unit, .rules = {.directed = i % 2, .duplicates = cases[i].duplicates}};
        CHECK(check_recipe(context, recipe).weight_type == cases[i].type);
    }
}

TEST(many_intervals_go_through_the_disk)
{
    check_external(context, (struct recipe){30000, 500000, DENSE, SKEWED, .rules.directed = false});
    check_external(context,
                   (struct recipe){30000, 200000, GAPPED, EVEN, 0.1, .rules.directed = true});
}

TEST(more_vertices_than_the_budget_has_words)
{
    check_external(context,
                   (struct recipe){1500000, 200000, DENSE, SKEWED, 1, .rules.directed = true});
    check_external(context, (struct recipe){200000, 200000, GAPPED, .shape = EVEN});
}

TEST(a_list_larger_than_the_budget_is_streamed)
{
    check_external(context, (struct recipe){400000, 500000, DENSE, .shape = HUB});
    check_external(context, (struct recipe){100000, 300000, DENSE, HUB, 0.1,
                                            .rules = {.directed = true,
                                                      .weighted = true,
                                                      .duplicates = OC_DUPLICATES_SUM}});
}

TEST(an_id_map_larger_than_the_budget)
{
    check_external(context,
                   (struct recipe){300000, 200000, SPARSE, EVEN, 0.5, .rules.directed = true});
    check_external(context, (struct recipe){100000, 100000, NAMED, .shape = SKEWED});
    check_external(context, (struct recipe){100000, 100000, MIXED, .shape = EVEN});
}
