#include "tests/support/graphs.h"

#include "ingest/import.h"
#include "tests/support/unit.h"

struct oc_graph *unit_graph(oc_context *context, uint32_t vertices, const struct unit_edge *edges,
                            size_t count, unsigned flags)
{
    const struct oc_build_rules rules = {.directed = flags & UNIT_DIRECTED,
                                         .weighted = flags & UNIT_WEIGHTED,
                                         .forces_order = flags & (UNIT_BY_ID | UNIT_HUBS_FIRST),
                                         .order = flags & UNIT_HUBS_FIRST ? OC_ORDER_HUBS_FIRST
                                                                          : OC_ORDER_BY_ID};
    struct oc_builder *builder;
    CHECK_OK(oc_builder_create(context, &builder));
    CHECK_OK(oc_builder_add_range(builder, 0, 0, vertices));
    for (size_t i = 0; i < count; i++) {
        const uint64_t source = edges[i].source, target = edges[i].target;
        CHECK(source < vertices && target < vertices);
        CHECK_OK(oc_builder_add_numbers(builder, 0, &source, &target,
                                        rules.weighted ? &edges[i].weight : NULL, 1));
    }

    struct oc_file file;
    struct oc_graph *graph;
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    CHECK_OK(oc_builder_finish(builder, &rules, &file, NULL));
    oc_builder_destroy(builder);
    CHECK_OK(oc_graph_from_file(&file, &graph));
    return graph;
}

struct oc_graph *unit_graph_imported(oc_context *context, const char *input,
                                     const oc_import_options *options)
{
    struct oc_file file;
    struct oc_graph *graph;
    CHECK_OK(oc_import_to_scratch(context, &input, 1, options, &file, NULL));
    CHECK_OK(oc_graph_from_file(&file, &graph));
    return graph;
}

struct oc_graph *unit_graph_of_spec(oc_context *context, const char *spec, unsigned flags)
{
    oc_import_options options = OC_IMPORT_OPTIONS_INIT;
    options.directed = flags & UNIT_DIRECTED ? OC_CHOICE_YES : OC_CHOICE_NO;
    options.max_weight = flags & UNIT_WEIGHTED ? 255 : 0;
    return unit_graph_imported(context, spec, &options);
}

static uint32_t look_up(struct oc_graph *graph, enum oc_ranking ranking, uint32_t index)
{
    oc_context *context = graph->context;
    uint32_t entry;
    CHECK_OK(graph->ids->ops->read(graph->ids, ranking, index, 1, &entry));
    return entry;
}

oc_vertex unit_vertex(struct oc_graph *graph, uint32_t rank)
{
    return look_up(graph, OC_VERTEX_OF_RANK, rank);
}

uint32_t unit_id(struct oc_graph *graph, oc_vertex vertex)
{
    return look_up(graph, OC_RANK_OF_VERTEX, vertex);
}
