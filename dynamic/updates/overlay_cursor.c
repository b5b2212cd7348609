/* A cursor on an overlay. One cursor underneath reads every list once. Batches that no patch
 * touches are passed on as they are; a patched list is merged and cut into chunks afresh. */
#include "dynamic/updates/overlay.h"

struct overlay_cursor {
    oc_cursor cursor;
    const struct oc_overlay *overlay;
    const struct oc_overlay_side *side;
    oc_vertices set;                  /* a list loses its front as the cursor goes on */
    const struct oc_patched *patched; /* the member of the set that is merged now, or next */
    bool trims;                       /* the cursor underneath was not given the limit */

    oc_cursor *inner;
    const oc_batch *batch;          /* NULL at the end */
    const oc_span *span, *span_end; /* what is left of it */

    /* The list under way, if `patch` is not NULL: */
    const struct oc_patch *patch, *patch_end;
    const oc_vertex *old, *old_end;
    bool more_spans;
    uint32_t chunk;
    oc_vertex dropped; /* the last vertex whose list was given up */

    struct oc_batch_buffer buffer;
};

oc_status oc_overlay_cursor_open(oc_edges *edges, oc_cursor **cursor)
{
    struct overlay_cursor *self;
    OC_TRY(OC_ALLOCATE(edges->context, &self, 1));
    self->overlay = (const struct oc_overlay *)edges;
    const oc_status status = oc_inner_cursor_open(edges->under, &self->inner);
    if (status == OC_OK)
        *cursor = &self->cursor;
    else
        oc_free(edges->context, self);
    return status;
}

void oc_overlay_cursor_close(oc_cursor *cursor)
{
    oc_inner_cursor_close(((struct overlay_cursor *)cursor)->inner);
    oc_free(cursor->edges->context, cursor);
}

/* ---- Seeking ---- */

/* Moves `patched` on to the first patched vertex from it that is in the set. */
static void find_patched_member(struct overlay_cursor *self)
{
    oc_vertices *set = &self->set;
    while (self->patched->vertex != OC_NO_VERTEX) {
        const oc_vertex vertex = self->patched->vertex;
        if (set->sorted) {
            set->first = oc_vertices_below(*set, vertex).end;
            const oc_vertex member = set->first < set->end ? set->sorted[set->first] : OC_NO_VERTEX;
            if (member == vertex)
                return;
            self->patched = oc_patched_from(self->side, member);
        } else if (vertex >= set->end) {
            self->patched = self->side->vertices + self->side->vertex_count;
        } else if (set->bits && !(set->bits[vertex / 64] >> vertex % 64 & 1)) {
            self->patched++;
        } else {
            return;
        }
    }
}

/* The chunks of a patched list are numbered otherwise underneath, so none of them is skipped. */
static uint32_t next_inner_chunk(void *state, oc_vertex vertex, uint32_t chunk)
{
    const struct overlay_cursor *self = state;
    const oc_request *request = &self->cursor.request;
    const struct oc_patched *patched = oc_patched_from(self->side, vertex);
    const bool is_patched = patched->vertex == vertex;
    if (request->limit) {
        const uint64_t deleted = is_patched ? patched[1].deletions - patched->deletions : 0;
        return (uint64_t)chunk * OC_CHUNK_EDGES < request->limit + deleted ? chunk : OC_NO_CHUNK;
    }
    if (!is_patched)
        return request->next_chunk(request->state, vertex, chunk);
    return vertex == self->dropped ? OC_NO_CHUNK : chunk;
}

static oc_status next_inner_batch(struct overlay_cursor *self)
{
    OC_TRY(oc_cursor_next(self->inner, &self->batch));
    self->span = self->batch ? self->batch->spans : NULL;
    self->span_end = self->batch ? self->span + self->batch->span_count : NULL;
    return OC_OK;
}

oc_status oc_overlay_cursor_seek(oc_cursor *cursor, const struct oc_slice *slice)
{
    struct overlay_cursor *self = (struct overlay_cursor *)cursor;
    const oc_vertices set = self->set = slice->set;
    self->side = &self->overlay->sides[cursor->request.direction];
    self->patch = NULL;
    self->dropped = OC_NO_VERTEX;
    self->batch = &self->inner->batch;
    self->span = self->span_end = NULL;

    const bool listed = set.sorted && set.first < set.end;
    self->patched = oc_patched_from(self->side, listed ? set.sorted[set.first] : set.first);
    find_patched_member(self);

    /* A deleted edge may be among a list's first few, and then others move up. */
    oc_request request = cursor->request;
    const oc_vertex end = listed ? set.sorted[set.end - 1] + 1 : set.end;
    self->trims =
        request.limit && oc_patched_from(self->side, end)->deletions > self->patched->deletions;
    request.limit = self->trims ? 0 : request.limit;
    request.next_chunk = self->trims || request.next_chunk ? next_inner_chunk : NULL;
    request.state = self;
    return oc_cursor_seek(self->inner, oc_vertices_below(set, cursor->edges->under->shape.vertices),
                          &request);
}

/* ---- Patched lists ---- */

static void copy_edges(struct overlay_cursor *self, const oc_vertex *neighbors, uint32_t count,
                       uint32_t place)
{
    memcpy(self->buffer.neighbors + place, neighbors, count * sizeof *neighbors);
    if (self->cursor.request.weights)
        memcpy(self->buffer.weights + place,
               self->batch->weights + (neighbors - self->batch->neighbors), count * sizeof(double));
}

/* Moves to the list's next span underneath, if this one is used up. */
static oc_status refill(struct overlay_cursor *self)
{
    if (self->old < self->old_end || !self->more_spans)
        return OC_OK;
    if (self->batch && self->span == self->span_end)
        OC_TRY(next_inner_batch(self));
    self->more_spans = self->batch && self->span->vertex == self->patched->vertex;
    if (self->more_spans) {
        self->old = self->span->neighbors;
        self->old_end = self->old + self->span->count;
        self->more_spans = !self->span++->last;
    }
    return OC_OK;
}

static void begin_list(struct overlay_cursor *self)
{
    self->patch = self->side->patches + self->patched->patches;
    self->patch_end = self->side->patches + self->patched[1].patches;
    self->old = self->old_end = NULL;
    self->more_spans = true;
    self->chunk = 0;
}

static oc_status end_list(struct overlay_cursor *self)
{
    self->dropped = self->patched->vertex;
    while (self->more_spans) {
        self->old = self->old_end;
        OC_TRY(refill(self));
    }
    self->patch = NULL;
    self->patched++;
    find_patched_member(self);
    return OC_OK;
}

/* Adds to `span` the old neighbours that come before the next patch, as far as there is room. */
static void keep_old(struct overlay_cursor *self, oc_span *span, uint32_t room)
{
    const uint32_t most =
        (uint32_t)oc_min((uint64_t)(self->old_end - self->old), room - span->count);
    const oc_vertex bound = self->patch < self->patch_end ? self->patch->target : OC_NO_VERTEX;
    const uint32_t count = oc_vertices_below(oc_vertex_list(self->old, most), bound).end;
    copy_edges(self, self->old, count, self->cursor.batch.edge_count + span->count);
    self->old += count;
    span->count += count;
}

static oc_status apply_patch(struct overlay_cursor *self, oc_span *span)
{
    const struct oc_patch *patch = self->patch++;
    const uint32_t place = self->cursor.batch.edge_count + span->count;
    if (patch->was_there != (self->old < self->old_end && *self->old == patch->target))
        return oc_overlay_mismatch(self->overlay);
    if (patch->was_there)
        self->old++;
    else
        oc_count(self->overlay->edges.context, OC_MODEL_EDGES, 1);
    self->buffer.neighbors[place] = patch->target;
    self->buffer.weights[place] = patch->weight;
    span->count += patch->is_there;
    return OC_OK;
}

/* Writes the next chunk of the list after the batch's edges, without adding it. */
static oc_status merge_chunk(struct overlay_cursor *self, oc_span *span)
{
    const uint32_t limit = self->cursor.request.limit, room = limit ? limit : OC_CHUNK_EDGES;
    *span = (oc_span){.neighbors = self->buffer.neighbors + self->cursor.batch.edge_count,
                      .vertex = self->patched->vertex,
                      .chunk = self->chunk,
                      .first = self->chunk == 0,
                      .last = true};
    self->chunk++;
    while (!limit || span->count < limit) {
        OC_TRY(refill(self));
        const bool has_old = self->old < self->old_end;
        const bool patch_next =
            self->patch < self->patch_end && (!has_old || self->patch->target <= *self->old);
        if (!patch_next && !has_old)
            break;
        if (span->count == room && (!patch_next || self->patch->is_there)) {
            span->last = false;
            break;
        }
        if (patch_next)
            OC_TRY(apply_patch(self, span));
        else
            keep_old(self, span, room);
    }
    return OC_OK;
}

/* Adds the next wanted chunk of the list, if there is one, to the batch. */
static oc_status add_merged(struct overlay_cursor *self)
{
    const oc_request *request = &self->cursor.request;
    oc_batch *batch = &self->cursor.batch;
    oc_span *span = &self->buffer.spans[batch->span_count];
    OC_TRY(merge_chunk(self, span));
    uint32_t wanted = span->chunk;
    if (request->next_chunk && !(span->first && span->last))
        wanted = request->next_chunk(request->state, span->vertex, span->chunk);
    if (span->count > 0 && wanted <= span->chunk) {
        batch->span_count++;
        batch->edge_count += span->count;
    }
    return span->last || wanted == OC_NO_CHUNK ? end_list(self) : OC_OK;
}

/* ---- Other lists ---- */

static void add_unpatched(struct overlay_cursor *self)
{
    oc_batch *batch = &self->cursor.batch;
    oc_span span = *self->span++;
    if (self->trims) {
        span.count = (uint32_t)oc_min(span.count, self->cursor.request.limit);
        span.last = true;
    }
    copy_edges(self, span.neighbors, span.count, batch->edge_count);
    span.neighbors = self->buffer.neighbors + batch->edge_count;
    self->buffer.spans[batch->span_count++] = span;
    batch->edge_count += span.count;
}

static void pass_on(struct overlay_cursor *self)
{
    const unsigned worker = self->cursor.batch.worker;
    self->cursor.batch = *self->batch;
    self->cursor.batch.worker = worker;
    self->span = self->span_end;
}

static oc_status fill_batch(struct overlay_cursor *self)
{
    const oc_batch *batch = &self->cursor.batch;
    while (oc_batch_has_room(batch)) {
        /* The visitor sees each chunk of a long list before it is asked about the next. */
        if (self->patch && self->chunk > 0 && self->cursor.request.next_chunk && batch->span_count)
            break;
        if (self->patch) {
            OC_TRY(add_merged(self));
        } else if (self->batch && self->span == self->span_end) {
            if (batch->span_count > 0)
                break;
            OC_TRY(next_inner_batch(self));
            if (self->batch && !self->trims && self->span_end[-1].vertex < self->patched->vertex) {
                pass_on(self);
                break;
            }
        } else if (self->batch && self->span->vertex < self->patched->vertex) {
            add_unpatched(self);
        } else if (self->patched->vertex != OC_NO_VERTEX) {
            begin_list(self);
        } else {
            break;
        }
    }
    return OC_OK;
}

oc_status oc_overlay_cursor_next(oc_cursor *cursor)
{
    struct overlay_cursor *self = (struct overlay_cursor *)cursor;
    oc_batch_begin(cursor, &self->buffer);
    OC_TRY(fill_batch(self));

    /* Algorithms size their buffers by the largest degree, which only the log vouches for. */
    uint64_t longest = 0;
    OC_FOR_EACH_SPAN (&cursor->batch, span)
        longest = oc_max(longest, (uint64_t)span->chunk * OC_CHUNK_EDGES + span->count);
    return longest <= cursor->edges->shape.max_degree ? OC_OK : oc_overlay_mismatch(self->overlay);
}
