/* What a graph filter has left, as an edge source.
 *
 * A cursor asks the source under it only for vertices that still have edges, and through
 * `next_chunk` only for chunks that do. Each batch that comes back is thinned by the bits.
 */
#include "psam/filter.h"

/* Enough for the source below to merge reads and keep many in flight. */
#define VERTICES_PER_SEEK 8192

struct view_cursor {
    oc_cursor base;
    oc_cursor *inner;
    const struct oc_filter_side *side;
    oc_vertices rest;
    bool seeking;     /* the inner cursor has more of `vertices` to deliver */
    oc_vertex open;   /* the vertex last delivered */
    uint32_t allowed; /* how many more of its neighbours the request's limit lets through */
    oc_vertex vertices[VERTICES_PER_SEEK];
    struct oc_batch_buffer buffer;
};

uint64_t oc_filter_cursor_bytes(const oc_run *run)
{
    return sizeof(struct view_cursor) + oc_cursor_bytes(run);
}

static oc_status side_for(oc_edges *edges, oc_direction direction,
                          const struct oc_filter_side **side)
{
    *side = &((const oc_filter *)edges)->sides[direction];
    if (!(*side)->degrees)
        return oc_fail(edges->context, OC_ERROR_ARGUMENT,
                       "this filter keeps no in-lists: make it OC_FILTER_ASYMMETRIC");
    return OC_OK;
}

static uint32_t first_live_chunk(const struct oc_filter_side *side, oc_vertex vertex,
                                 uint32_t chunk)
{
    const uint64_t start = side->starts[vertex], end = side->starts[vertex + 1];
    for (uint64_t word = start + (uint64_t)chunk * OC_CHUNK_WORDS; word < end; word++)
        if (side->bits[word])
            return (uint32_t)((word - start) / OC_CHUNK_WORDS);
    return OC_NO_CHUNK;
}

/* The first chunk that is both live and wanted by the cursor's own caller. */
static uint32_t next_chunk(void *state, oc_vertex vertex, uint32_t chunk)
{
    const struct view_cursor *cursor = state;
    const oc_request *request = &cursor->base.request;
    if (vertex == cursor->open && !cursor->allowed)
        return OC_NO_CHUNK;
    while (chunk != OC_NO_CHUNK) {
        const uint32_t live = first_live_chunk(cursor->side, vertex, chunk);
        if (live == OC_NO_CHUNK || !request->next_chunk)
            return live;
        chunk = request->next_chunk(request->state, vertex, live);
        if (chunk == live)
            break;
    }
    return chunk;
}

static oc_status seek_more(struct view_cursor *cursor)
{
    const uint32_t linked = cursor->base.edges->shape.linked;
    uint32_t count = 0, taken;
    do {
        const uint32_t first = count;
        taken =
            oc_vertices_take(&cursor->rest, cursor->vertices + first, VERTICES_PER_SEEK - first);
        for (uint32_t i = first; i < first + taken; i++) {
            const oc_vertex vertex = cursor->vertices[i];
            cursor->vertices[count] = vertex;
            count += vertex < linked && cursor->side->degrees[vertex];
        }
    } while (taken && count < VERTICES_PER_SEEK / 2);

    cursor->seeking = count > 0;
    if (!cursor->seeking)
        return OC_OK;
    const oc_request request = {.direction = cursor->base.request.direction,
                                .weights = cursor->base.request.weights,
                                .next_chunk = next_chunk,
                                .state = cursor};
    return oc_cursor_seek(cursor->inner, oc_vertex_list(cursor->vertices, count), &request);
}

static void add_survivors(struct view_cursor *cursor, const oc_batch *whole, const oc_span *span)
{
    oc_batch *batch = &cursor->base.batch;
    const struct oc_filter_block block = oc_filter_block(cursor->side, span->vertex, span->chunk);
    oc_vertex *neighbors = cursor->buffer.neighbors + batch->edge_count;
    double *weights = cursor->buffer.weights + batch->edge_count;
    uint32_t count = 0;
    for (uint32_t word = 0; word < block.count; word++)
        for (uint64_t rest = block.words[word]; rest; count++) {
            const uint32_t place = oc_take_bit(&rest, word);
            neighbors[count] = span->neighbors[place];
            if (batch->weights)
                weights[count] = oc_span_weights(whole, span)[place];
        }

    const bool opens = span->vertex != cursor->open;
    if (opens) {
        cursor->open = span->vertex;
        cursor->allowed = cursor->base.request.limit ? cursor->base.request.limit : UINT32_MAX;
    }
    count = oc_min(count, cursor->allowed);
    if (!count)
        return;
    cursor->allowed -= count;
    batch->edge_count += count;
    cursor->buffer.spans[batch->span_count++] =
        (oc_span){.neighbors = neighbors,
                  .vertex = span->vertex,
                  .count = count,
                  .chunk = span->chunk,
                  .first = opens && first_live_chunk(cursor->side, span->vertex, 0) == span->chunk,
                  .last = !cursor->allowed || first_live_chunk(cursor->side, span->vertex,
                                                               span->chunk + 1) == OC_NO_CHUNK};
}

static oc_status next(oc_cursor *base)
{
    struct view_cursor *cursor = (struct view_cursor *)base;
    oc_batch_begin(base, &cursor->buffer);
    while (cursor->seeking && !base->batch.span_count) {
        const oc_batch *whole;
        OC_TRY(oc_cursor_next(cursor->inner, &whole));
        if (whole)
            OC_FOR_EACH_SPAN (whole, span)
                add_survivors(cursor, whole, span);
        else
            OC_TRY(seek_more(cursor));
    }
    return OC_OK;
}

static oc_status seek(oc_cursor *base, const struct oc_slice *slice)
{
    struct view_cursor *cursor = (struct view_cursor *)base;
    cursor->seeking = false;
    cursor->rest = slice->set;
    cursor->open = OC_NO_VERTEX;
    OC_TRY(side_for(base->edges, base->request.direction, &cursor->side));
    return seek_more(cursor);
}

static oc_status open_cursor(oc_edges *edges, oc_cursor **opened)
{
    struct view_cursor *cursor;
    OC_TRY(OC_ALLOCATE(edges->context, &cursor, 1));
    const oc_status status = oc_inner_cursor_open(edges->under, &cursor->inner);
    if (status == OC_OK)
        *opened = &cursor->base;
    else
        oc_free(edges->context, cursor);
    return status;
}

static void close_cursor(oc_cursor *cursor)
{
    oc_inner_cursor_close(((struct view_cursor *)cursor)->inner);
    oc_free(cursor->edges->context, cursor);
}

static oc_status read_degrees(oc_edges *edges, oc_direction direction, const oc_vertex *vertices,
                              uint32_t count, uint32_t *degrees)
{
    const struct oc_filter_side *side;
    OC_TRY(side_for(edges, direction, &side));
    for (uint32_t i = 0; i < count; i++)
        degrees[i] = vertices[i] < edges->shape.linked ? side->degrees[vertices[i]] : 0;
    return OC_OK;
}

/* The view is part of its filter, in run memory, so it has no `destroy`. */
const struct oc_edges_ops oc_filter_view_ops = {.open_cursor = open_cursor,
                                                .close_cursor = close_cursor,
                                                .seek = seek,
                                                .next = next,
                                                .degrees = read_degrees};
