/* FETCHEDGES over any source: cursors, and the parallel fetch on top of them. */
#include "base/parallel.h"
#include "storage/schedule.h"

/* A shared round needs atomic updates, and moves their cache lines between cores. With two threads
 * on grid:2000x2000, whose rounds have up to 10,000 arcs, that made betweenness twice as slow. */
#define THIN_ROUND_ARCS 32768

static void enter(oc_edges *edges)
{
    for (; edges; edges = edges->under)
        if (edges->ops->enter)
            edges->ops->enter(edges);
}

static void leave(oc_edges *edges)
{
    for (; edges; edges = edges->under)
        if (edges->ops->leave)
            edges->ops->leave(edges);
}

const oc_shape *oc_edges_shape(const oc_edges *edges)
{
    return &edges->shape;
}

/* ---- Cursors ---- */

oc_status oc_inner_cursor_open(oc_edges *under, oc_cursor **cursor)
{
    *cursor = NULL;
    OC_TRY(under->ops->open_cursor(under, cursor));
    (*cursor)->edges = under;
    return OC_OK;
}

void oc_inner_cursor_close(oc_cursor *cursor)
{
    if (cursor)
        cursor->edges->ops->close_cursor(cursor);
}

/* A user's cursor holds the cache still from a seek until it runs dry. While it is idle, the cache
 * can adapt and give memory back. */
static void hold_cache(oc_cursor *cursor, bool holds)
{
    if (!cursor->is_users || cursor->has_entered == holds)
        return;
    cursor->has_entered = holds;
    (holds ? enter : leave)(cursor->edges);
}

oc_status oc_cursor_open(oc_edges *edges, oc_cursor **cursor)
{
    OC_TRY(oc_inner_cursor_open(edges, cursor));
    (*cursor)->is_users = true;
    return OC_OK;
}

void oc_cursor_close(oc_cursor *cursor)
{
    if (!cursor)
        return;
    oc_edges *entered = cursor->has_entered ? cursor->edges : NULL;
    oc_inner_cursor_close(cursor);
    leave(entered);
}

oc_status oc_cursor_seek_slice(oc_cursor *cursor, const struct oc_slice *slice,
                               const oc_request *request)
{
    oc_edges *edges = cursor->edges;
    if (request->limit > OC_CHUNK_EDGES || request->direction > OC_BOTH)
        return oc_fail(edges->context, OC_ERROR_ARGUMENT,
                       "a request has an unknown direction, or a limit above %d", OC_CHUNK_EDGES);
    hold_cache(cursor, true);
    cursor->in_lists_follow = edges->shape.directed && request->direction == OC_BOTH;
    cursor->slice = *slice;
    cursor->request = *request;
    if (!edges->shape.directed || request->direction == OC_BOTH)
        cursor->request.direction = OC_OUT;
    return edges->ops->seek(cursor, &cursor->slice);
}

oc_status oc_cursor_seek(oc_cursor *cursor, oc_vertices set, const oc_request *request)
{
    const struct oc_slice slice = {set, 0, OC_NO_CHUNK};
    return oc_cursor_seek_slice(cursor, &slice, request);
}

oc_status oc_cursor_next(oc_cursor *cursor, const oc_batch **batch)
{
    const struct oc_edges_ops *ops = cursor->edges->ops;
    *batch = NULL;
    OC_TRY(ops->next(cursor));
    if (cursor->batch.span_count == 0 && cursor->in_lists_follow) {
        cursor->in_lists_follow = false;
        cursor->request.direction = OC_IN;
        OC_TRY(ops->seek(cursor, &cursor->slice));
        OC_TRY(ops->next(cursor));
    }
    cursor->batch.direction = cursor->request.direction;
    if (cursor->batch.span_count > 0)
        *batch = &cursor->batch;
    else
        hold_cache(cursor, false);
    return OC_OK;
}

oc_status oc_fetch_neighbors(oc_cursor *cursor, oc_vertex vertex, oc_direction direction,
                             oc_vertex *neighbors, double *weights, uint32_t capacity,
                             uint32_t *count)
{
    const oc_request request = {.direction = direction,
                                .weights = weights != NULL,
                                .limit = capacity <= OC_CHUNK_EDGES ? capacity : 0};
    *count = 0;
    OC_TRY(oc_cursor_seek(cursor, oc_vertex_range(vertex, vertex + 1), &request));
    while (*count < capacity) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            break;
        const uint32_t taken = (uint32_t)oc_min(batch->edge_count, capacity - *count);
        memcpy(neighbors + *count, batch->neighbors, taken * sizeof *neighbors);
        if (weights)
            memcpy(weights + *count, batch->weights, taken * sizeof *weights);
        *count += taken;
    }
    return OC_OK;
}

/* ---- The parallel fetch ---- */

struct fetch {
    oc_edges *edges;
    const oc_request *request;
    struct oc_slice slices[OC_MOST_SLICES];
};

/* Workers may race to make the first fetch. */
static oc_status make_cursor_table(oc_edges *edges)
{
    oc_cursor **table;
    if (oc_acquire(&edges->cursors))
        return OC_OK;
    OC_TRY(oc_allocate(edges->context, &table, edges->context->settings.threads, sizeof(void *)));
    if (!__atomic_compare_exchange_n(&edges->cursors, &(oc_cursor **){NULL}, table, false,
                                     __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        oc_free(edges->context, (void *)table);
    return OC_OK;
}

static oc_status visit_slice(oc_edges *edges, unsigned worker, const struct oc_slice *slice,
                             const oc_request *request)
{
    oc_cursor **cursor = &oc_load(&edges->cursors)[worker];
    if (!*cursor)
        OC_TRY(oc_inner_cursor_open(edges, cursor));
    (*cursor)->batch.worker = worker;
    OC_TRY(oc_cursor_seek_slice(*cursor, slice, request));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(*cursor, &batch));
        if (!batch)
            return OC_OK;
        (*cursor)->visiting = true;
        const oc_status status = request->visit(request->state, batch);
        (*cursor)->visiting = false;
        OC_TRY(status);
    }
}

static oc_status fetch_slice(void *state, uint64_t slice, unsigned worker)
{
    const struct fetch *fetch = state;
    return visit_slice(fetch->edges, worker, &fetch->slices[slice], fetch->request);
}

oc_status oc_fetch_edges(oc_edges *edges, oc_vertices set, const oc_request *request)
{
    struct fetch fetch; /* too large to clear in every round */
    fetch.edges = edges;
    fetch.request = request;
    OC_TRY(make_cursor_table(edges));
    enter(edges);
    const oc_status status = oc_parallel(
        edges->context, oc_schedule(edges, set, request, fetch.slices), fetch_slice, &fetch);
    leave(edges);
    return status;
}

oc_status oc_fetch_alone(oc_edges *edges, unsigned worker, oc_vertices set,
                         const oc_request *request)
{
    if (worker >= edges->context->settings.threads)
        return oc_fail(edges->context, OC_ERROR_ARGUMENT, "there is no worker %u", worker);
    OC_TRY(make_cursor_table(edges));
    enter(edges);
    const oc_status status =
        visit_slice(edges, worker, &(struct oc_slice){set, 0, OC_NO_CHUNK}, request);
    leave(edges);
    return status;
}

oc_status oc_fetch_round(oc_edges *edges, oc_vertices set, const oc_request *request)
{
    return oc_estimate_arcs(edges, set, request->direction) > THIN_ROUND_ARCS
               ? oc_fetch_edges(edges, set, request)
               : oc_fetch_alone(edges, 0, set, request);
}

void oc_edges_rest(oc_edges *edges)
{
    /* A fetch that runs on the calling thread uses the first cursor. */
    if (edges->cursors && edges->cursors[0] && edges->cursors[0]->visiting)
        return;
    for (unsigned worker = 0; edges->cursors && worker < edges->context->settings.threads; worker++)
        oc_inner_cursor_close(edges->cursors[worker]);
    oc_free(edges->context, (void *)edges->cursors);
    edges->cursors = NULL;
}

void oc_edges_destroy(oc_edges *edges)
{
    if (!edges)
        return;
    oc_edges_rest(edges);
    edges->ops->destroy(edges);
}
