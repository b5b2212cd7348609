#include "dynamic/versioned/flat.h"

#include <math.h>

#include "ingest/table/read.h"
#include "storage/graph.h"

#define SLOTS_AT_ONCE 256
#define SLOTS_PER_TASK (64 * SLOTS_AT_ONCE)

/* ---- The edge source ---- */

static oc_status degrees(oc_edges *edges, oc_direction direction, const oc_vertex *vertices,
                         uint32_t count, uint32_t *found)
{
    const struct oc_flat_list *lists = ((const struct oc_flat *)edges)->lists[direction];
    for (uint32_t i = 0; i < count; i++)
        found[i] = (uint32_t)(lists[vertices[i] + 1].first_arc - lists[vertices[i]].first_arc);
    return OC_OK;
}

static uint64_t arcs_before(const oc_edges *edges, oc_direction direction, oc_vertex vertex)
{
    return ((const struct oc_flat *)edges)->lists[direction][vertex].first_arc;
}

static void destroy(oc_edges *edges)
{
    struct oc_flat *flat = (struct oc_flat *)edges;
    for (unsigned direction = OC_OUT; direction <= OC_IN; direction++) {
        oc_free(edges->context, flat->lists[direction]);
        oc_free(edges->context, flat->heads[direction]);
    }
    oc_free(edges->context, flat->vertex_of_slot);
    oc_snapshot_release(flat->snapshot);
    oc_free(edges->context, flat);
}

static const struct oc_edges_ops flat_ops = {.open_cursor = oc_flat_cursor_open,
                                             .close_cursor = oc_flat_cursor_close,
                                             .seek = oc_flat_cursor_seek,
                                             .next = oc_flat_cursor_next,
                                             .degrees = degrees,
                                             .arcs_before = arcs_before,
                                             .destroy = destroy,
                                             .splits = true};

/* ---- Flattening ---- */

static uint32_t list_slots(const oc_snapshot *snapshot, oc_direction direction, uint64_t first,
                           struct oc_listing listings[SLOTS_AT_ONCE])
{
    const uint32_t count = (uint32_t)oc_min(oc_excess(snapshot->slots, first), SLOTS_AT_ONCE);
    for (uint32_t i = 0; i < count; i++)
        listings[i].slot = (oc_vertex)first + i;
    oc_vertex_tree_find(snapshot->trees[direction], listings, count);
    return count;
}

/* Closes the gaps that absent vertices leave. Order is kept, so lists stay sorted. */
static oc_status number_vertices(struct oc_flat *flat)
{
    const oc_snapshot *snapshot = flat->snapshot;
    struct oc_listing listings[SLOTS_AT_ONCE];
    oc_vertex next = 0;
    if (snapshot->vertices == snapshot->slots)
        return OC_OK;
    OC_TRY(OC_ALLOCATE(flat->edges.context, &flat->vertex_of_slot, snapshot->slots));
    for (uint32_t first = 0, count; (count = list_slots(snapshot, OC_OUT, first, listings)) > 0;)
        for (uint32_t i = 0; i < count; i++)
            flat->vertex_of_slot[first++] = listings[i].present ? next++ : OC_NO_VERTEX;
    return OC_OK;
}

static oc_vertex vertex_of(const struct oc_flat *flat, oc_vertex slot)
{
    return flat->vertex_of_slot ? flat->vertex_of_slot[slot] : slot;
}

struct weights_seen {
    double least, most;
    bool fractions;
};

static void see_weights(const oc_ctree *list, struct weights_seen *seen)
{
    double weights[OC_CHUNK_EDGES];
    for (uint32_t done = 0; done < oc_ctree_size(list);) {
        const oc_ctree *chunk = oc_ctree_chunk_at(list, &(uint32_t){done});
        oc_chunk_values(chunk, 0, chunk->size, weights);
        for (uint32_t i = 0; i < chunk->size; i++) {
            seen->least = weights[i] < seen->least ? weights[i] : seen->least;
            seen->most = weights[i] > seen->most ? weights[i] : seen->most;
            seen->fractions |= weights[i] != trunc(weights[i]) || isinf(weights[i]);
        }
        done += chunk->size;
    }
}

struct flattening {
    struct oc_flat *flat;
    oc_direction direction;
};

/* Leaves each degree in the place of the next vertex's first arc. */
static oc_status flatten_some(void *state, uint64_t task, unsigned worker)
{
    const struct flattening *work = state;
    struct oc_flat *flat = work->flat;
    oc_shape *shape = &flat->edges.shape;
    struct oc_listing listings[SLOTS_AT_ONCE];
    struct weights_seen seen = {INFINITY, -INFINITY, false};
    (void)worker;
    for (uint64_t done = 0; done < SLOTS_PER_TASK; done += SLOTS_AT_ONCE) {
        const uint32_t count =
            list_slots(flat->snapshot, work->direction, task * SLOTS_PER_TASK + done, listings);
        for (uint32_t i = 0; i < count; i++) {
            const oc_vertex vertex = vertex_of(flat, listings[i].slot);
            const oc_ctree *list = listings[i].list;
            if (vertex == OC_NO_VERTEX)
                continue;
            flat->lists[work->direction][vertex].tree = list;
            flat->lists[work->direction][vertex + 1].first_arc = oc_ctree_size(list);
            flat->heads[work->direction][vertex] =
                list ? vertex_of(flat, list->least) : OC_NO_VERTEX;
            if (shape->weighted && work->direction == OC_OUT)
                see_weights(list, &seen);
        }
    }
    oc_write_min(&shape->min_weight, seen.least);
    oc_write_max(&shape->max_weight, seen.most);
    if (seen.fractions)
        oc_put(&shape->whole_weights, false);
    return OC_OK;
}

static oc_status flatten(struct oc_flat *flat, oc_direction direction)
{
    oc_context *context = flat->edges.context;
    oc_shape *shape = &flat->edges.shape;
    OC_TRY(OC_ALLOCATE(context, &flat->lists[direction], (uint64_t)shape->vertices + 1));
    OC_TRY(OC_ALLOCATE(context, &flat->heads[direction], shape->vertices));
    OC_TRY(oc_parallel(context, oc_divide_up(flat->snapshot->slots, SLOTS_PER_TASK), flatten_some,
                       &(struct flattening){flat, direction}));

    struct oc_flat_list *lists = flat->lists[direction];
    for (oc_vertex vertex = 0; vertex < shape->vertices; vertex++) {
        const uint64_t degree = lists[vertex + 1].first_arc;
        lists[vertex + 1].first_arc += lists[vertex].first_arc;
        shape->max_degree = (uint32_t)oc_max(shape->max_degree, degree);
        if (degree > 0)
            shape->linked = (uint32_t)oc_max(shape->linked, vertex + 1);
    }
    return OC_OK;
}

static oc_status fill(struct oc_flat *flat, struct oc_ids **ids)
{
    const oc_snapshot *snapshot = flat->snapshot;
    const bool has_weights = snapshot->weighted && snapshot->arcs > 0;
    flat->edges.shape = (oc_shape){.vertices = snapshot->vertices,
                                   .arcs = snapshot->arcs,
                                   .self_loops = snapshot->self_loops,
                                   .directed = snapshot->graph->directed,
                                   .weighted = snapshot->weighted,
                                   .whole_weights = true,
                                   .min_weight = has_weights ? INFINITY : 1,
                                   .max_weight = has_weights ? -INFINITY : 1};
    OC_TRY(number_vertices(flat));
    OC_TRY(oc_flat_ids(flat, ids));
    OC_TRY(flatten(flat, OC_OUT));
    return snapshot->graph->directed ? flatten(flat, OC_IN) : OC_OK;
}

oc_status oc_snapshot_open(oc_snapshot *snapshot, oc_context *context, oc_graph **graph)
{
    struct oc_flat *flat;
    struct oc_ids *ids = NULL;
    *graph = NULL;
    OC_TRY(OC_ALLOCATE(context, &flat, 1));
    *flat = (struct oc_flat){.edges = {.ops = &flat_ops, .context = context}, .snapshot = snapshot};
    oc_snapshot_hold(snapshot);
    const oc_status status = fill(flat, &ids);
    if (status != OC_OK) {
        if (ids)
            ids->ops->destroy(ids);
        destroy(&flat->edges);
        return status;
    }
    OC_TRY(oc_graph_from_parts(&flat->edges, ids, graph));
    (*graph)->read_table = oc_read_table;
    (*graph)->read_listed = oc_read_listed;
    /* Hashing the contents would cost a pass over them. A fingerprint that nothing else has is as
     * safe: no checkpoint of another graph is ever taken for this one's. */
    (*graph)->fingerprint = oc_random((uintptr_t)snapshot, (uint64_t)(oc_now() * 1e9));
    return OC_OK;
}
