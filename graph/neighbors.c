/* One vertex's list, in the order of the users' ids. */
#include <outcrop/graph.h>
#include <stdlib.h>

#include "run/arguments.h"
#include "storage/graph.h"

static int by_rank(const void *one, const void *other)
{
    const oc_neighbor *a = one, *b = other;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

struct listing {
    struct oc_ids *ids;
    oc_neighbor *neighbors;
    uint32_t count, capacity;
};

static oc_status list_batch(void *state, const oc_batch *batch)
{
    struct listing *listing = state;
    for (uint32_t i = 0; i < batch->edge_count && listing->count < listing->capacity; i++) {
        oc_neighbor *neighbor = &listing->neighbors[listing->count++];
        neighbor->weight = batch->weights[i];
        OC_TRY(listing->ids->ops->read(listing->ids, OC_RANK_OF_VERTEX, batch->neighbors[i], 1,
                                       &neighbor->rank));
    }
    return OC_OK;
}

oc_status oc_graph_neighbors(oc_graph *graph, const char *id, oc_direction direction,
                             oc_neighbor *neighbors, uint32_t capacity, uint32_t *degree)
{
    struct listing listing = {graph->ids, neighbors, 0, capacity};
    oc_vertex vertex;
    if (direction != OC_OUT && direction != OC_IN)
        return oc_fail(graph->context, OC_ERROR_ARGUMENT, "neighbors are either out or in");
    OC_TRY(oc_require_vertex(graph->ids, id, &vertex));
    const oc_vertices one = oc_vertex_range(vertex, vertex + 1);
    OC_TRY(oc_fetch_degrees(graph->edges, one, direction, degree));
    if (*degree == 0 || *degree > capacity)
        return OC_OK;
    const oc_status status = oc_fetch_edges(
        graph->edges, one,
        &(oc_request){
            .direction = direction, .weights = true, .visit = list_batch, .state = &listing});
    oc_graph_rest(graph);
    qsort(neighbors, listing.count, sizeof *neighbors, by_rank);
    return status;
}
