/* A cursor on the stored graph: lists in, batches out.
 *
 * When the image has all that a slice needs, lists are decoded where they lie. Otherwise the
 * loader brings them in. Short lists, of one chunk, are gathered and decoded in one call; a long
 * one goes a chunk at a time, so that the visitor can stop it.
 */
#include "storage/codec.h"
#include "storage/loader.h"
#include "storage/stored.h"
#include "storage/weights.h"

/* How many lists ahead to prefetch the index. The lists follow a batch later. */
#define INDEX_LOOKAHEAD 16

/* Counts the blocks under byte ranges that ascend, each block once. */
struct coverage {
    uint64_t blocks, next_block;
};

struct stored_cursor {
    oc_cursor cursor;
    const struct oc_stored_edges *stored;
    const struct oc_index *index;
    oc_decoder *decode;
    oc_widener *widen;

    bool in_place;
    oc_vertices set; /* in place: what is left after `group` */
    oc_vertex group[OC_BATCH_SPANS + INDEX_LOOKAHEAD];
    uint32_t group_size, group_next;

    struct oc_loader *loader;
    const struct oc_piece *pieces; /* otherwise: what the loader gave and is not yet used */
    uint32_t piece_count;

    struct oc_piece long_list; /* what is left of the one under way */

    uint64_t fetches, edges, list_bytes;
    struct coverage lists, weights;

    struct oc_coded chunks[OC_BATCH_SPANS];
    const uint8_t *stored_weights[OC_BATCH_SPANS];
    struct oc_batch_buffer buffer;
};

uint64_t oc_stored_cursor_bytes(const oc_context *context)
{
    /* Copying from a mapping may fault in a huge page on either side of a boundary. */
    const uint64_t mapped = context->settings.storage == OC_STORAGE_MMAP ? OC_EXTENT_BYTES : 0;
    return sizeof(struct stored_cursor) + 2 * OC_PAGE_BYTES + oc_loader_bytes(context, true) +
           mapped;
}

oc_status oc_stored_cursor_open(oc_edges *edges, oc_cursor **cursor)
{
    struct stored_cursor *self;
    OC_TRY(OC_ALLOCATE(edges->context, &self, 1));
    self->stored = (const struct oc_stored_edges *)edges;
    self->decode = oc_decoder_for(edges->context->isa);
    self->widen = oc_widener_for(edges->context->isa);
    self->in_place = true;
    *cursor = &self->cursor;
    return OC_OK;
}

/* ---- Counting ---- */

static inline void cover(struct coverage *coverage, uint64_t offset, uint64_t size, unsigned shift)
{
    const uint64_t end = ((offset + size - 1) >> shift) + 1;
    coverage->blocks += end - oc_max(offset >> shift, oc_min(coverage->next_block, end));
    coverage->next_block = end;
}

static void hand_in_counts(struct stored_cursor *self)
{
    oc_context *context = self->stored->edges.context;
    oc_count(context, OC_MODEL_FETCHES, self->fetches);
    oc_count(context, OC_MODEL_EDGES, self->edges);
    oc_count(context, OC_MODEL_BLOCKS, self->lists.blocks + self->weights.blocks);
    if (self->in_place) /* the loader counts its own hits */
        oc_count(context, self->stored->store->hit_counter, self->list_bytes);
    self->fetches = self->edges = self->list_bytes = 0;
    self->lists = self->weights = (struct coverage){0};
}

static void tally_fetch(struct stored_cursor *self, oc_vertex vertex)
{
    const oc_request *request = &self->cursor.request;
    oc_fetch_add(&self->stored->tally->fetches[request->direction][vertex], 1);
    if (request->weights)
        oc_put(&self->stored->tally->weights, true);
}

/* Adds a delivered batch to the model. Its blocks were counted as its spans were added. */
static void count_batch(struct stored_cursor *self, uint32_t short_lists)
{
    const oc_batch *batch = &self->cursor.batch;
    self->edges += batch->edge_count;
    self->fetches += short_lists;
    for (uint32_t i = 0; self->stored->tally && i < short_lists; i++)
        tally_fetch(self, batch->spans[i].vertex);
}

static inline void cover_weights(struct stored_cursor *self, uint64_t first_arc, uint32_t count)
{
    const uint64_t width = self->index->weight_bytes;
    if (width == 0)
        return;
    cover(&self->weights, first_arc * width, count * width, self->stored->model_shift);
    self->list_bytes += count * width;
}

void oc_stored_cursor_close(oc_cursor *cursor)
{
    struct stored_cursor *self = (struct stored_cursor *)cursor;
    hand_in_counts(self);
    oc_loader_destroy(self->loader);
    oc_free(cursor->edges->context, self);
}

/* ---- Seeking ---- */

/* Whether the image has everything that the vertices from `first` to `last` need. */
static bool image_has(struct stored_cursor *self, oc_vertex first, oc_vertex last)
{
    const struct oc_index *index = self->index;
    const struct oc_image *image = &index->store->image;
    const uint64_t count = (uint64_t)last - first + 1;
    if (oc_wants_heads(&self->cursor.request))
        return oc_image_has(image, index->heads.offset + 4 * (uint64_t)first, 4 * count);
    if (index->wide && !oc_index_is_narrow(index, first, last))
        return false;
    if (oc_image_is_whole(image))
        return true;
    if (!index->held && !oc_image_has(image, oc_entry_offset(index, first), 8 * (count + 1)))
        return false;

    const struct oc_list low = oc_index_narrow_list(index, first, oc_index_image(index) + first);
    const struct oc_list high = oc_index_narrow_list(index, last, oc_index_image(index) + last);
    if (!oc_index_admits(index, &high) || low.offset > high.offset ||
        low.first_arc > high.first_arc)
        return false;
    const uint64_t width = self->cursor.request.weights ? index->weight_bytes : 0;
    return oc_image_has(image, low.offset, high.offset + high.size - low.offset) &&
           oc_image_has(image, index->weights.offset + low.first_arc * width,
                        (high.first_arc + high.degree - low.first_arc) * width);
}

oc_status oc_stored_cursor_seek(oc_cursor *cursor, const struct oc_slice *slice)
{
    struct stored_cursor *self = (struct stored_cursor *)cursor;
    hand_in_counts(self);
    self->index = &self->stored->indexes[cursor->request.direction];
    self->group_size = self->group_next = self->piece_count = 0;
    self->long_list.chunk = self->long_list.end_chunk = 0;

    const oc_vertices set = self->set = oc_vertices_below(slice->set, self->index->linked);
    self->in_place = set.first >= set.end ||
                     (set.sorted ? image_has(self, set.sorted[set.first], set.sorted[set.end - 1])
                                 : image_has(self, set.first, set.end - 1));
    if (self->in_place)
        return OC_OK;
    if (!self->loader)
        OC_TRY(oc_loader_create(self->index->store, &self->loader));
    const struct oc_slice linked = {set, slice->first_chunk, slice->end_chunk};
    return oc_loader_seek(self->loader, self->index, &linked, &cursor->request);
}

/* ---- Short lists ---- */

/* A batch in the making, apart from the cursor so that it can live in registers. */
struct gathering {
    uint32_t spans, edges;
    uint32_t limit; /* on the neighbours of a list; lists that are still longer are long */
    uint32_t size_limit;
    unsigned shift;
    struct coverage lists;
    uint64_t bytes;
};

static inline struct gathering begin_gathering(const struct stored_cursor *self)
{
    const uint32_t limit = self->cursor.request.limit;
    return (struct gathering){.limit = limit ? limit : UINT32_MAX,
                              .size_limit = limit ? oc_chunk_bound(limit) : UINT32_MAX,
                              .shift = self->stored->model_shift,
                              .lists = self->lists};
}

/* False if the list is long, or the batch is full. */
static inline bool gather(struct stored_cursor *self, struct gathering *batch,
                          const struct oc_list *list, const uint8_t *bytes, const uint8_t *weights,
                          bool weighted)
{
    const uint32_t count = (uint32_t)oc_min(list->degree, batch->limit);
    const uint32_t size = (uint32_t)oc_min(list->size, batch->size_limit);
    if (count > OC_CHUNK_EDGES || batch->edges + count > OC_BATCH_EDGES)
        return false;
    self->buffer.spans[batch->spans] =
        (oc_span){self->buffer.neighbors + batch->edges, list->vertex, count, 0, true, true};
    self->chunks[batch->spans] = (struct oc_coded){bytes, size, count};
    if (weighted) {
        self->stored_weights[batch->spans] = weights;
        cover_weights(self, list->first_arc, count);
    }
    cover(&batch->lists, list->offset, size, batch->shift);
    batch->bytes += size;
    batch->spans++;
    batch->edges += count;
    return true;
}

static void widen_weights(struct stored_cursor *self)
{
    const oc_batch *batch = &self->cursor.batch;
    const size_t width = self->index->weight_bytes;
    for (uint32_t i = 0, done = 0; i < batch->span_count;) {
        /* The weights of consecutive lists are consecutive. */
        const uint8_t *stored = self->stored_weights[i];
        uint32_t count = batch->spans[i++].count;
        while (i < batch->span_count &&
               (width == 0 || self->stored_weights[i] == stored + count * width))
            count += batch->spans[i++].count;
        self->widen(self->index->store->header.weight_type, stored, count,
                    self->buffer.weights + done);
        done += count;
    }
}

static oc_status undecodable(const struct stored_cursor *self)
{
    return oc_store_damaged(self->index->store, "a list of neighbours does not decode");
}

static inline oc_status end_gathering(struct stored_cursor *self, const struct gathering *batch,
                                      bool weighted)
{
    if (batch->spans == 0)
        return OC_OK;
    self->cursor.batch.span_count = batch->spans;
    self->cursor.batch.edge_count = batch->edges;
    self->lists = batch->lists;
    self->list_bytes += batch->bytes;
    count_batch(self, batch->spans);
    if (!self->decode(self->chunks, batch->spans, self->index->linked, self->buffer.neighbors))
        return undecodable(self);
    if (weighted)
        widen_weights(self);
    return OC_OK;
}

/* ---- Long lists ---- */

static void begin_long_list(struct stored_cursor *self, const struct oc_piece *piece)
{
    /* A hub's later pieces continue the same fetch. */
    const bool continues =
        self->long_list.end_chunk > 0 && self->long_list.list.vertex == piece->list.vertex;
    self->long_list = *piece;
    if (continues || self->cursor.slice.first_chunk > 0)
        return;
    self->fetches++;
    if (self->stored->tally)
        tally_fetch(self, piece->list.vertex);
}

/* Drops the piece's chunks before `chunk`, which starts at byte `start` of the list. */
static void advance(struct oc_piece *piece, uint32_t chunk, uint32_t start, size_t weight_bytes)
{
    if (piece->weights)
        piece->weights += (size_t)(chunk - piece->chunk) * OC_CHUNK_EDGES * weight_bytes;
    piece->bytes += start - piece->start;
    piece->start = start;
    piece->chunk = chunk;
}

static oc_status skip_to_chunk(struct stored_cursor *self, uint32_t chunk)
{
    struct oc_piece *piece = &self->long_list;
    if (chunk >= piece->end_chunk) {
        piece->chunk = piece->end_chunk;
        return OC_OK;
    }
    if (chunk <= piece->chunk)
        return OC_OK;

    uint32_t start;
    const uint64_t from_end = (uint64_t)(oc_chunk_count(piece->list.degree) - chunk) * sizeof start;
    if (piece->end == piece->list.size && from_end <= piece->end - piece->start)
        start = oc_get32(piece->bytes + (piece->end - piece->start - from_end));
    else
        OC_TRY(oc_index_chunk_start(self->index, &piece->list, chunk, &start));
    if (start < piece->start || start >= piece->end)
        return undecodable(self);
    advance(piece, chunk, start, self->index->weight_bytes);
    return OC_OK;
}

static oc_status deliver_chunk(struct stored_cursor *self)
{
    struct oc_piece *piece = &self->long_list;
    oc_batch *batch = &self->cursor.batch;
    const uint32_t before = piece->chunk * OC_CHUNK_EDGES, left = piece->list.degree - before;
    const struct oc_coded chunk = {piece->bytes, piece->end - piece->start,
                                   (uint32_t)oc_min(left, OC_CHUNK_EDGES)};
    oc_vertex *neighbors = self->buffer.neighbors + batch->edge_count;
    const uint8_t *end = self->decode(&chunk, 1, self->index->linked, neighbors);
    if (!end)
        return undecodable(self);

    const uint32_t size = (uint32_t)(end - chunk.bytes);
    cover(&self->lists, piece->list.offset + piece->start, size, self->stored->model_shift);
    self->list_bytes += size;
    if (self->cursor.request.weights) {
        self->widen(self->index->store->header.weight_type, piece->weights, chunk.count,
                    self->buffer.weights + batch->edge_count);
        cover_weights(self, piece->list.first_arc + before, chunk.count);
    }
    self->buffer.spans[batch->span_count++] = (oc_span){
        neighbors, piece->list.vertex, chunk.count, piece->chunk, before == 0, left == chunk.count};
    batch->edge_count += chunk.count;
    advance(piece, piece->chunk + 1, piece->start + size, self->index->weight_bytes);
    return OC_OK;
}

static oc_status continue_long_list(struct stored_cursor *self)
{
    const oc_request *request = &self->cursor.request;
    struct oc_piece *piece = &self->long_list;
    if (request->next_chunk) {
        OC_TRY(skip_to_chunk(
            self, request->next_chunk(request->state, piece->list.vertex, piece->chunk)));
        if (piece->chunk < piece->end_chunk)
            OC_TRY(deliver_chunk(self));
    } else {
        while (piece->chunk < piece->end_chunk && oc_batch_has_room(&self->cursor.batch))
            OC_TRY(deliver_chunk(self));
    }
    count_batch(self, 0);
    return OC_OK;
}

/* ---- Lists in place ---- */

static void cover_heads(struct stored_cursor *self, uint32_t count)
{
    const oc_span *spans = self->buffer.spans;
    const uint64_t size = sizeof(oc_vertex), offset = self->index->heads.offset;
    const unsigned shift = self->stored->model_shift;
    const uint64_t reach = spans[count - 1].vertex - spans->vertex + 1;
    if ((reach - count) * size >> shift == 0) /* then no block between them is passed over */
        cover(&self->lists, offset + spans->vertex * size, reach * size, shift);
    else
        for (uint32_t i = 0; i < count; i++)
            cover(&self->lists, offset + spans[i].vertex * size, size, shift);
    self->list_bytes += count * size;
}

static oc_status heads_in_place(struct stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const oc_vertex *heads = (const void *)(index->store->image.bytes + index->heads.offset);
    oc_span *span = self->buffer.spans;
    oc_vertex *neighbor = self->buffer.neighbors, above_all = 0;
    for (uint32_t i = 0, size = self->group_size; i < size; i++) {
        const oc_vertex vertex = self->group[i], head = heads[vertex];
        *neighbor = head;
        *span = (oc_span){neighbor, vertex, 1, 0, true, true};
        above_all = head + 1 > above_all ? head + 1 : above_all; /* OC_NO_VERTEX wraps to 0 */
        span += head != OC_NO_VERTEX;
        neighbor += head != OC_NO_VERTEX;
    }
    const uint32_t count = (uint32_t)(span - self->buffer.spans);
    self->group_next = self->group_size;
    self->cursor.batch.span_count = self->cursor.batch.edge_count = count;
    if (count > 0)
        cover_heads(self, count);
    count_batch(self, count);
    return above_all <= index->linked ? OC_OK : undecodable(self);
}

static oc_status long_list_in_place(struct stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const uint8_t *image = index->store->image.bytes;
    const oc_vertex vertex = self->group[self->group_next++];
    struct oc_piece piece = {0};
    OC_TRY(oc_index_list(index, vertex, oc_index_image(index) + vertex, &piece.list));
    piece.end_chunk =
        (uint32_t)oc_min(oc_chunk_count(piece.list.degree), self->cursor.slice.end_chunk);
    piece.end = piece.list.size;
    piece.bytes = image + piece.list.offset;
    piece.weights = image + index->weights.offset + piece.list.first_arc * index->weight_bytes;
    begin_long_list(self, &piece);
    return skip_to_chunk(self, self->cursor.slice.first_chunk);
}

static inline __attribute__((always_inline)) oc_status lists_in_place(struct stored_cursor *self,
                                                                      bool weighted)
{
    const struct oc_index index = *self->index;
    const struct oc_index_entry *entries = oc_index_image(&index);
    const uint8_t *image = index.store->image.bytes, *weights = image + index.weights.offset;
    struct gathering batch = begin_gathering(self);
    uint32_t i = self->group_next;
    for (const uint32_t size = self->group_size; i < size; i++) {
        const oc_vertex vertex = self->group[i];
        const struct oc_list list = oc_index_narrow_list(&index, vertex, entries + vertex);
        __builtin_prefetch(entries + self->group[i + INDEX_LOOKAHEAD]);
        if (list.degree == 0)
            continue;
        if (OC_UNLIKELY(!oc_index_admits(&index, &list)))
            return oc_index_damaged(self->index);
        const uint8_t *own_weights = weights + list.first_arc * index.weight_bytes;
        __builtin_prefetch(image + list.offset);
        if (weighted)
            __builtin_prefetch(own_weights);
        if (!gather(self, &batch, &list, image + list.offset, own_weights, weighted))
            break;
    }
    self->group_next = i;
    if (batch.spans == 0 && i < self->group_size)
        return long_list_in_place(self);
    return end_gathering(self, &batch, weighted);
}

/* The same for consecutive vertices, whose lists and weights lie end to end. They can be tested
 * and counted as one, which halves the cost of a very short list. */
static oc_status consecutive_lists_in_place(struct stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const uint8_t *image = index->store->image.bytes;
    const oc_vertex first = self->group[self->group_next];
    const oc_vertex end = first + (self->group_size - self->group_next);
    const struct oc_index_entry *entries = oc_index_image(index);
    const struct oc_list start = oc_index_narrow_list(index, first, entries + first);
    const uint32_t longest = (uint32_t)oc_min(index->max_degree, OC_CHUNK_EDGES);

    oc_span *span = self->buffer.spans;
    struct oc_coded *chunk = self->chunks;
    uint64_t offset = start.offset, edges = 0;
    oc_vertex vertex = first;
    for (struct oc_index_entry entry = entries[first]; vertex < end; vertex++) {
        const struct oc_index_entry next = entries[vertex + 1];
        const uint32_t count = next.arcs - entry.arcs, size = next.bytes - entry.bytes;
        if (count > longest || edges + count > OC_BATCH_EDGES)
            break;
        *span = (oc_span){self->buffer.neighbors + edges, vertex, count, 0, true, true};
        *chunk = (struct oc_coded){image + offset, size, count};
        span += count > 0;
        chunk += count > 0;
        offset += size;
        edges += count;
        entry = next;
    }
    self->group_next += vertex - first;
    if (edges == 0)
        return vertex < end ? long_list_in_place(self) : OC_OK;
    if (offset > index->lists.offset + index->lists.size || start.first_arc + edges > index->arcs)
        return oc_index_damaged(index);

    struct gathering batch = begin_gathering(self);
    batch.spans = (uint32_t)(span - self->buffer.spans);
    batch.edges = (uint32_t)edges;
    batch.bytes = offset - start.offset;
    cover(&batch.lists, start.offset, batch.bytes, batch.shift);
    if (self->cursor.request.weights) {
        cover_weights(self, start.first_arc, batch.edges);
        self->widen(index->store->header.weight_type,
                    image + index->weights.offset + start.first_arc * index->weight_bytes, edges,
                    self->buffer.weights);
    }
    return end_gathering(self, &batch, false);
}

static bool group_is_consecutive(const struct stored_cursor *self)
{
    return self->group[self->group_size - 1] - self->group[0] == self->group_size - 1;
}

static oc_status step_in_place(struct stored_cursor *self, bool *more)
{
    if (self->group_next == self->group_size) {
        self->group_size = oc_vertices_take(&self->set, self->group, OC_BATCH_SPANS);
        self->group_next = 0;
    }
    *more = self->group_size > 0;
    if (!*more)
        return OC_OK;
    if (oc_wants_heads(&self->cursor.request))
        return heads_in_place(self);
    if (!self->cursor.request.limit && group_is_consecutive(self))
        return consecutive_lists_in_place(self);
    return self->cursor.request.weights ? lists_in_place(self, true) : lists_in_place(self, false);
}

/* ---- Lists from the loader ---- */

static oc_status step_loaded(struct stored_cursor *self, bool *more)
{
    if (self->piece_count == 0)
        OC_TRY(oc_loader_next(self->loader, &self->pieces, &self->piece_count));
    *more = self->piece_count > 0;

    const bool heads = oc_wants_heads(&self->cursor.request);
    const bool weighted = self->cursor.request.weights;
    const struct oc_piece *piece = self->pieces;
    struct gathering batch = begin_gathering(self);
    uint32_t left = self->piece_count;
    for (; left > 0 && batch.spans < OC_BATCH_SPANS; piece++, left--)
        if (!(heads && oc_get32(piece->bytes) == OC_NO_VERTEX) &&
            !gather(self, &batch, &piece->list, piece->bytes, piece->weights, weighted))
            break;
    if (batch.spans == 0 && left > 0) {
        begin_long_list(self, piece++);
        left--;
    }
    self->pieces = piece;
    self->piece_count = left;
    return end_gathering(self, &batch, weighted);
}

oc_status oc_stored_cursor_next(oc_cursor *cursor)
{
    struct stored_cursor *self = (struct stored_cursor *)cursor;
    oc_batch_begin(cursor, &self->buffer);
    for (bool more = true; cursor->batch.span_count == 0;) {
        if (self->long_list.chunk < self->long_list.end_chunk)
            OC_TRY(continue_long_list(self));
        else
            OC_TRY(self->in_place ? step_in_place(self, &more) : step_loaded(self, &more));
        if (!more) {
            hand_in_counts(self);
            break;
        }
    }
    return OC_OK;
}
