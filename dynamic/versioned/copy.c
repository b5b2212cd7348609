/* The first version of a versioned graph, from any open graph. Each vertex keeps its number as its
 * slot, and with it the locality that import gave it. */
#include "dynamic/keys.h"
#include "dynamic/versioned/versioned.h"
#include "storage/graph.h"

struct copying {
    struct oc_pool *pool;
    struct oc_listing *listings;
};

static oc_status note_number(void *numbers, oc_vertex vertex, struct oc_token key)
{
    ((uint64_t *)numbers)[vertex] = oc_number_of_key(key.text);
    return OC_OK;
}

static oc_status copy_ids(struct oc_ids *ids, oc_versioned *graph)
{
    uint64_t *numbers;
    OC_TRY(oc_allocate(ids->context, &numbers, ids->count, sizeof *numbers + sizeof(oc_vertex)));
    oc_status status = oc_visit_keys(ids, note_number, numbers);
    if (status == OC_OK)
        status = oc_directory_enter_all(&graph->directory, numbers, ids->count,
                                        (void *)(numbers + ids->count));
    oc_free(ids->context, numbers);
    if (status == OC_OK && graph->directory->count != ids->count)
        return oc_fail(ids->context, OC_ERROR_DAMAGED, "two of the graph's vertices have one id");
    return status;
}

static oc_status copy_lists(void *state, const oc_batch *batch)
{
    const struct copying *copying = state;
    struct oc_heap *heap = &copying->pool->heaps[batch->worker];
    struct oc_keyed changes[OC_CHUNK_EDGES];
    OC_FOR_EACH_SPAN (batch, span) {
        for (uint32_t i = 0; i < span->count; i++)
            changes[i] = oc_ctree_change(0, span->neighbors[i],
                                         batch->weights ? oc_span_weights(batch, span)[i] : 1);
        oc_ctree **list = &copying->listings[span->vertex].list;
        *list = oc_ctree_concatenate(
            heap, *list, oc_ctree_edit(heap, NULL, OC_EDIT_INSERT, changes, span->count));
    }
    return heap->failed ? OC_ERROR_MEMORY : OC_OK;
}

static oc_status copy_direction(oc_edges *edges, oc_direction direction, oc_snapshot *snapshot)
{
    const uint32_t count = edges->shape.vertices;
    struct copying copying = {.pool = &snapshot->graph->pool};
    OC_TRY(OC_ALLOCATE(edges->context, &copying.listings, count));
    for (oc_vertex vertex = 0; vertex < count; vertex++)
        copying.listings[vertex] = (struct oc_listing){vertex, direction == OC_OUT, NULL};
    const oc_request request = {.direction = direction,
                                .weights = edges->shape.weighted,
                                .visit = copy_lists,
                                .state = &copying};
    const oc_status status = oc_fetch_edges(edges, oc_vertex_range(0, count), &request);
    oc_snapshot_relist(snapshot, direction, copying.listings, count);
    oc_free(edges->context, copying.listings);
    return status;
}

static oc_status copy_all(oc_graph *graph, oc_snapshot *snapshot)
{
    const oc_shape *shape = &graph->edges->shape;
    snapshot->vertices = shape->vertices;
    snapshot->arcs = shape->arcs;
    snapshot->self_loops = shape->self_loops;
    snapshot->weighted = shape->weighted;
    OC_TRY(oc_graph_prepare(graph, UINT64_MAX, false)); /* nothing is read twice */
    OC_TRY(copy_ids(graph->ids, snapshot->graph));
    OC_TRY(copy_direction(graph->edges, OC_OUT, snapshot));
    return shape->directed ? copy_direction(graph->edges, OC_IN, snapshot) : OC_OK;
}

oc_status oc_versioned_copy(oc_graph *graph, oc_versioned **versioned)
{
    *versioned = NULL;
    if (graph->ids->named)
        return oc_fail(graph->context, OC_ERROR_UNSUPPORTED,
                       "a versioned graph's ids are numbers, and this graph has names");
    OC_TRY(oc_versioned_create(graph->context, graph->edges->shape.directed, versioned));
    oc_snapshot *empty = oc_versioned_acquire(*versioned), *full;
    oc_status status = oc_snapshot_begin(empty, &full);
    oc_snapshot_release(empty);
    if (status == OC_OK)
        status = oc_snapshot_finish(&full, copy_all(graph, full));
    oc_graph_rest(graph);
    if (status != OC_OK) {
        oc_versioned_destroy(*versioned);
        *versioned = NULL;
        return status;
    }
    oc_versioned_set(*versioned, full);
    oc_snapshot_release(full);
    return OC_OK;
}
