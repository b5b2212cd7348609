/* What can be told of an open graph without running an algorithm. */
#include <outcrop/graph.h>

#include "run/statistics.h"
#include "storage/graph.h"

#define DEGREES_AT_ONCE (256 * OC_KIB)

_Static_assert(OC_ID_BYTES == OC_MAX_NAME_BYTES + 1, "an id and its NUL fit");

void oc_graph_info(const oc_graph *graph, oc_info *info)
{
    const oc_shape *shape = &graph->edges->shape;
    const oc_info facts = {
        .size = info->size,
        .vertices = shape->vertices,
        .edges = oc_edge_count(shape),
        .self_loops = shape->self_loops,
        .max_degree = shape->max_degree,
        .bytes = graph->file_bytes,
        .format_version = graph->header ? graph->header->version : 0,
        .directed = shape->directed,
        .weighted = shape->weighted,
        .named = graph->ids->named,
        .min_weight = shape->min_weight,
        .max_weight = shape->max_weight,
        .order = graph->header ? oc_order_name(graph->header->order) : NULL,
    };
    memcpy(info, &facts, oc_min(info->size, sizeof facts));
}

static oc_status count_degrees(oc_edges *edges, oc_direction direction, uint32_t *degrees,
                               uint64_t *counts)
{
    const uint32_t vertices = edges->shape.vertices;
    for (uint64_t first = 0; first < vertices; first += DEGREES_AT_ONCE) {
        const uint64_t end = oc_min(first + DEGREES_AT_ONCE, vertices);
        OC_TRY(oc_progress(edges->context, "reading degrees", first, vertices));
        OC_TRY(oc_fetch_degrees(edges, oc_vertex_range((oc_vertex)first, (oc_vertex)end), direction,
                                degrees));
        for (uint64_t i = 0; i < end - first; i++)
            counts[oc_bit_width(degrees[i])]++;
    }
    return OC_OK;
}

oc_status oc_graph_degree_classes(oc_graph *graph, oc_direction direction,
                                  uint64_t counts[OC_DEGREE_CLASSES])
{
    uint32_t *degrees;
    memset(counts, 0, OC_DEGREE_CLASSES * sizeof *counts);
    OC_TRY(OC_ALLOCATE(graph->context, &degrees, DEGREES_AT_ONCE));
    const oc_status status = count_degrees(graph->edges, direction, degrees, counts);
    oc_free(graph->context, degrees);
    oc_graph_rest(graph);
    return status;
}

oc_status oc_graph_check(oc_graph *graph)
{
    return graph->store ? oc_graph_check_store(graph) : OC_OK;
}

static oc_status check_ranks(const oc_graph *graph, const uint32_t *ranks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (ranks[i] >= graph->ids->count)
            return oc_fail(graph->context, OC_ERROR_ARGUMENT, "no vertex has rank %u", ranks[i]);
    return OC_OK;
}

oc_status oc_graph_numbers(oc_graph *graph, const uint32_t *ranks, size_t count, uint64_t *numbers)
{
    struct oc_ids *ids = graph->ids;
    if (ids->named)
        return oc_fail(graph->context, OC_ERROR_ARGUMENT, "this graph's ids are names");
    OC_TRY(check_ranks(graph, ranks, count));
    for (size_t first = 0; first < count; first += OC_MIB)
        OC_TRY(ids->ops->numbers(ids, ranks + first, (uint32_t)oc_min(count - first, OC_MIB),
                                 numbers + first));
    return OC_OK;
}

oc_status oc_graph_id(oc_graph *graph, uint32_t rank, char text[OC_ID_BYTES])
{
    struct oc_name id;
    OC_TRY(check_ranks(graph, &rank, 1));
    OC_TRY(oc_id_text(graph->ids, rank, &id));
    memcpy(text, id.text, id.length + 1);
    return OC_OK;
}
