/* The simple undirected graph under a source: a vertex's out-list and in-list, merged as they
 * stream by, without the vertex itself. It keeps nothing per vertex.
 *
 * The same merge serves the view that counts arcs, where loops stay and weights are multiplicities.
 */
#include "storage/merge.h"
#include "storage/source.h"

/* With less room than this left in a chunk, merging goes on one neighbour at a time. */
#define LEAST_BULK 32

/* One of the two streams of lists, and the part of its current span that is still to merge. */
struct side {
    oc_cursor *cursor; /* NULL for the in-lists of an undirected graph */
    const oc_batch *batch;
    const oc_span *span;
    const oc_vertex *next, *end;
    oc_vertex vertex; /* OC_NO_VERTEX once the stream has ended */
    bool counts_arcs;
};

struct merged_edges {
    oc_edges edges;
    bool counts_arcs;
};

/* The neighbour to leave out of the side's current list. */
static inline oc_vertex unwanted(const struct side *side)
{
    return side->counts_arcs ? OC_NO_VERTEX : side->vertex;
}

struct merging_cursor {
    oc_cursor cursor;
    oc_merger *merge, *interleave;
    struct side out, in;
    oc_vertex vertex; /* whose list is under way, or OC_NO_VERTEX between lists */
    uint32_t chunk;
    oc_vertex dropped; /* the last vertex whose list was given up */
    struct oc_batch_buffer buffer;
};

static oc_status next_batch(struct side *side)
{
    OC_TRY(oc_cursor_next(side->cursor, &side->batch));
    side->span = side->batch ? side->batch->spans : NULL;
    return OC_OK;
}

/* Moves to the next span if this one is used up. */
static inline oc_status refill(struct side *side)
{
    if (side->next < side->end || side->vertex == OC_NO_VERTEX)
        return OC_OK;
    if (!side->batch || ++side->span == side->batch->spans + side->batch->span_count)
        OC_TRY(next_batch(side));
    if (!side->span) {
        side->vertex = OC_NO_VERTEX;
        return OC_OK;
    }
    side->vertex = side->span->vertex;
    side->next = side->span->neighbors;
    side->end = side->next + side->span->count;
    return OC_OK;
}

/* Refills, and steps over a loop, so that a side still on `vertex` has an edge to give. */
static inline oc_status settle(struct side *side, oc_vertex vertex)
{
    OC_TRY(refill(side));
    if (side->vertex != vertex || *side->next != unwanted(side))
        return OC_OK;
    side->next++;
    return refill(side);
}

static inline double weight_of(const struct side *side, const oc_vertex *neighbor)
{
    return side->counts_arcs ? 1 : side->batch->weights[neighbor - side->batch->neighbors];
}

/* Merges until a span or the room runs out. The steps do not branch on the data. */
static inline uint32_t merge_spans(struct side *out, struct side *in, oc_vertex *merged,
                                   double *weights, uint32_t room)
{
    const oc_vertex *a = out->next, *b = in->next, loop = unwanted(out);
    const oc_vertex *a_end = out->end, *b_end = in->end;
    uint32_t count = 0;
    while (a < a_end && b < b_end && count < room) {
        const oc_vertex x = *a, y = *b, least = x < y ? x : y;
        merged[count] = least;
        if (weights && out->counts_arcs) {
            weights[count] = 1 + (x == y);
        } else if (weights) {
            const double p = weight_of(out, a), q = weight_of(in, b);
            weights[count] = x < y || (x == y && p < q) ? p : q;
        }
        count += least != loop;
        a += x <= y;
        b += y <= x;
    }
    out->next = a;
    in->next = b;
    return count;
}

/* How many of the first `count` neighbours that the side has left are at most `last`. */
static inline uint32_t count_up_to(const struct side *side, uint32_t count, oc_vertex last)
{
    uint32_t found = 0;
#pragma omp simd reduction(+ : found)
    for (uint32_t i = 0; i < count; i++)
        found += side->next[i] <= last;
    return found;
}

/* The same without weights, for as much of the spans as is sure to fit the room. */
static inline uint32_t merge_in_bulk(struct merging_cursor *self, oc_vertex *merged, uint32_t room)
{
    struct side *out = &self->out, *in = &self->in;
    const uint32_t out_left = (uint32_t)(out->end - out->next);
    uint32_t b = (uint32_t)oc_min(in->end - in->next, room - oc_min(out_left, room / 2));
    uint32_t a = (uint32_t)oc_min(out_left, room - b);
    const oc_vertex last = (oc_vertex)oc_min(out->next[a - 1], in->next[b - 1]);
    a = count_up_to(out, a, last);
    b = count_up_to(in, b, last);
    out->next += a;
    in->next += b;
    return self->merge(out->next - a, a, in->next - b, b, unwanted(out), merged);
}

static inline uint32_t copy_span(struct side *side, oc_vertex *merged, double *weights,
                                 uint32_t room)
{
    const oc_vertex *next = side->next, *end = side->end, loop = unwanted(side);
    const uint32_t fitting = (uint32_t)oc_min(end - next, room);
    if (!weights && (loop < *next || loop > next[fitting - 1])) {
        memcpy(merged, next, fitting * sizeof *next);
        side->next += fitting;
        return fitting;
    }
    uint32_t count = 0;
    for (; next < end && count < room; next++) {
        merged[count] = *next;
        if (weights)
            weights[count] = weight_of(side, next);
        count += *next != loop;
    }
    side->next = next;
    return count;
}

/* Writes the next chunk of the current list after the batch's edges, without adding it. */
static oc_status merge_chunk(struct merging_cursor *self, oc_span *span)
{
    const oc_request *request = &self->cursor.request;
    const uint32_t room = request->limit ? request->limit : OC_CHUNK_EDGES;
    const oc_vertex vertex = self->vertex;
    oc_vertex *merged = self->buffer.neighbors + self->cursor.batch.edge_count;
    double *weights = self->buffer.weights + self->cursor.batch.edge_count;
    *span = (oc_span){merged, vertex, 0, self->chunk, self->chunk == 0, false};
    self->chunk++;
    for (;;) {
        OC_TRY(settle(&self->out, vertex));
        OC_TRY(settle(&self->in, vertex));
        const bool out = self->out.vertex == vertex, in = self->in.vertex == vertex;
        const uint32_t done = span->count;
        span->last = !out && !in;
        if (span->last || done == room)
            return OC_OK;
        if (!out || !in)
            span->count += copy_span(out ? &self->out : &self->in, merged + done,
                                     request->weights ? weights + done : NULL, room - done);
        else if (request->weights)
            span->count +=
                merge_spans(&self->out, &self->in, merged + done, weights + done, room - done);
        else if (room - done >= LEAST_BULK)
            span->count += merge_in_bulk(self, merged + done, room - done);
        else
            span->count += merge_spans(&self->out, &self->in, merged + done, NULL, room - done);
    }
}

static oc_status drop_list(struct merging_cursor *self)
{
    self->dropped = self->vertex;
    for (struct side *side = &self->out; side; side = side == &self->out ? &self->in : NULL)
        while (side->vertex == self->vertex) {
            side->next = side->end;
            OC_TRY(refill(side));
        }
    self->vertex = OC_NO_VERTEX;
    return OC_OK;
}

static uint32_t next_inner_chunk(void *state, oc_vertex vertex, uint32_t chunk)
{
    return vertex == ((const struct merging_cursor *)state)->dropped ? OC_NO_CHUNK : chunk;
}

/* Adds the next wanted chunk of the current list, if there is one, to the batch. */
static oc_status add_chunk(struct merging_cursor *self)
{
    const oc_request *request = &self->cursor.request;
    oc_batch *batch = &self->cursor.batch;
    oc_span *span = &self->buffer.spans[batch->span_count];
    const bool selective = request->next_chunk && !request->limit;
    uint32_t wanted = self->chunk;
    if (selective && self->chunk > 0)
        wanted = request->next_chunk(request->state, self->vertex, self->chunk);
    if (wanted == OC_NO_CHUNK)
        return drop_list(self);
    do {
        OC_TRY(merge_chunk(self, span));
        /* Only now is a list known to have several chunks. */
        if (selective && span->first && !span->last)
            wanted = request->next_chunk(request->state, self->vertex, 0);
    } while (span->chunk < wanted && wanted != OC_NO_CHUNK && !span->last);

    span->last |= request->limit > 0;
    if (span->count > 0 && span->chunk >= wanted) {
        batch->span_count++;
        batch->edge_count += span->count;
    }
    return span->last || wanted == OC_NO_CHUNK ? drop_list(self) : OC_OK;
}

/* The spans that a side has in hand, from one that starts a list. */
struct spans {
    const oc_span *next, *end;
};

static inline struct spans spans_of(const struct side *side)
{
    static const oc_vertex none[1];
    static const oc_span ended[] = {{none, OC_NO_VERTEX, 0, 0, true, true}};
    return side->vertex == OC_NO_VERTEX
               ? (struct spans){ended, ended + 1}
               : (struct spans){side->span, side->batch->spans + side->batch->span_count};
}

static oc_status pass_to(struct side *side, const oc_span *span)
{
    if (side->vertex == OC_NO_VERTEX || span == side->span)
        return OC_OK;
    side->span = span - 1;
    side->next = side->end;
    return refill(side);
}

/* Merges two whole lists of under a chunk in all, and counts the arcs to each neighbour. */
static inline uint32_t merge_and_count(struct merging_cursor *self, const oc_vertex *a,
                                       uint32_t a_count, const oc_vertex *b, uint32_t b_count,
                                       oc_vertex *merged)
{
    double *arcs = self->buffer.weights + (merged - self->buffer.neighbors);
    oc_vertex both[OC_CHUNK_EDGES + 16], last = OC_NO_VERTEX;
    const uint32_t all = self->interleave(a, a_count, b, b_count, OC_NO_VERTEX, both);
    uint32_t count = 0;
    for (uint32_t i = 0; i < all; last = both[i++]) {
        static const double arcs_if[] = {2, 1};
        count += both[i] != last;
        merged[count - 1] = both[i];
        arcs[count - 1] = arcs_if[both[i] != last];
    }
    return count;
}

/* Between lists, and without stored weights: adds the next ones while each makes a single chunk. */
static oc_status add_short_lists(struct merging_cursor *self)
{
    oc_batch *batch = &self->cursor.batch;
    const uint32_t limit = self->cursor.request.limit ? self->cursor.request.limit : OC_CHUNK_EDGES;
    const oc_vertex keeps_loops = self->out.counts_arcs ? OC_NO_VERTEX : 0;
    struct spans out = spans_of(&self->out), in = spans_of(&self->in);
    while (out.next < out.end && in.next < in.end && oc_batch_has_room(batch)) {
        const oc_span a = *out.next, b = *in.next;
        const oc_vertex vertex = a.vertex < b.vertex ? a.vertex : b.vertex;
        const uint32_t has_a = a.vertex == vertex, has_b = b.vertex == vertex;
        const uint32_t a_count = a.count & -has_a, b_count = b.count & -has_b;
        if (vertex == OC_NO_VERTEX || a_count + b_count >= OC_CHUNK_EDGES ||
            (has_a & !a.last) | (has_b & !b.last))
            break;
        oc_vertex *merged = self->buffer.neighbors + batch->edge_count;
        const uint32_t count = (uint32_t)oc_min(
            self->cursor.request.weights
                ? merge_and_count(self, a.neighbors, a_count, b.neighbors, b_count, merged)
                : self->merge(a.neighbors, a_count, b.neighbors, b_count, vertex | keeps_loops,
                              merged),
            limit);
        self->buffer.spans[batch->span_count] = (oc_span){merged, vertex, count, 0, true, true};
        batch->span_count += count > 0;
        batch->edge_count += count;
        out.next += has_a;
        in.next += has_b;
    }
    OC_TRY(pass_to(&self->out, out.next));
    return pass_to(&self->in, in.next);
}

static oc_status next(oc_cursor *cursor)
{
    struct merging_cursor *self = (struct merging_cursor *)cursor;
    oc_batch_begin(cursor, &self->buffer);
    for (;;) {
        if (self->vertex == OC_NO_VERTEX && (!cursor->request.weights || self->out.counts_arcs))
            OC_TRY(add_short_lists(self));
        if (!oc_batch_has_room(&cursor->batch))
            break;
        if (self->vertex == OC_NO_VERTEX) {
            self->vertex = (oc_vertex)oc_min(self->out.vertex, self->in.vertex);
            self->chunk = 0;
            if (self->vertex == OC_NO_VERTEX)
                break;
        } else if (cursor->request.next_chunk && cursor->batch.span_count > 0) {
            break; /* the visitor sees each chunk before it is asked about the next */
        }
        OC_TRY(add_chunk(self));
    }
    return OC_OK;
}

static oc_status seek_side(struct merging_cursor *self, struct side *side, oc_direction direction)
{
    const oc_request *outer = &self->cursor.request;
    const bool counts_arcs = ((const struct merged_edges *)self->cursor.edges)->counts_arcs;
    /* A loop may take the place of one wanted neighbour. */
    const uint32_t limit = outer->limit + (self->cursor.edges->under->shape.self_loops > 0);
    const oc_request request = {.direction = direction,
                                .weights = outer->weights && !counts_arcs,
                                .limit = outer->limit && limit <= OC_CHUNK_EDGES ? limit : 0,
                                .next_chunk = outer->next_chunk ? next_inner_chunk : NULL,
                                .state = self};
    *side = (struct side){.cursor = side->cursor,
                          .vertex = side->cursor ? 0 : OC_NO_VERTEX,
                          .counts_arcs = counts_arcs};
    return side->cursor ? oc_cursor_seek(side->cursor, self->cursor.slice.set, &request) : OC_OK;
}

static oc_status seek(oc_cursor *cursor, const struct oc_slice *slice)
{
    struct merging_cursor *self = (struct merging_cursor *)cursor;
    (void)slice;
    self->vertex = self->dropped = OC_NO_VERTEX;
    OC_TRY(seek_side(self, &self->out, OC_OUT));
    OC_TRY(seek_side(self, &self->in, OC_IN));
    OC_TRY(refill(&self->out));
    return refill(&self->in);
}

static void close_cursor(oc_cursor *cursor)
{
    struct merging_cursor *self = (struct merging_cursor *)cursor;
    oc_inner_cursor_close(self->out.cursor);
    oc_inner_cursor_close(self->in.cursor);
    oc_free(cursor->edges->context, self);
}

static oc_status open_cursor(oc_edges *edges, oc_cursor **cursor)
{
    struct merging_cursor *self;
    OC_TRY(OC_ALLOCATE(edges->context, &self, 1));
    self->cursor.edges = edges;
    self->merge = oc_merger_for(edges->context->isa, false);
    self->interleave = oc_merger_for(edges->context->isa, true);
    self->vertex = self->out.vertex = self->in.vertex = OC_NO_VERTEX;
    oc_status status = oc_inner_cursor_open(edges->under, &self->out.cursor);
    if (status == OC_OK && edges->under->shape.directed)
        status = oc_inner_cursor_open(edges->under, &self->in.cursor);
    if (status == OC_OK)
        *cursor = &self->cursor;
    else
        close_cursor(&self->cursor);
    return status;
}

static uint64_t arcs_before(const oc_edges *edges, oc_direction direction, oc_vertex vertex)
{
    (void)direction;
    return oc_arcs_before(edges->under, OC_BOTH, vertex);
}

static void destroy(oc_edges *edges)
{
    oc_free(edges->context, edges);
}

static oc_status merged_view(oc_edges *under, bool counts_arcs, oc_edges **view)
{
    static const struct oc_edges_ops ops = {.open_cursor = open_cursor,
                                            .close_cursor = close_cursor,
                                            .seek = seek,
                                            .next = next,
                                            .arcs_before = arcs_before,
                                            .destroy = destroy};
    oc_shape shape = under->shape;
    const uint64_t ways = shape.directed ? 2 : 1;
    shape.self_loops = counts_arcs ? shape.self_loops : 0;
    shape.arcs = ways * (shape.arcs - under->shape.self_loops) + shape.self_loops;
    shape.max_degree = (uint32_t)oc_min(ways * shape.max_degree, shape.linked);
    shape.directed = false;

    struct merged_edges *self;
    *view = NULL;
    OC_TRY(OC_ALLOCATE(under->context, &self, 1));
    *self = (struct merged_edges){{&ops, under->context, shape, under, NULL}, counts_arcs};
    *view = &self->edges;
    return OC_OK;
}

oc_status oc_undirected_view(oc_edges *under, oc_edges **view)
{
    if (under->shape.directed || under->shape.self_loops > 0)
        return merged_view(under, false, view);
    *view = under;
    return OC_OK;
}

oc_status oc_arc_count_view(oc_edges *under, oc_edges **view)
{
    return merged_view(under, true, view);
}
