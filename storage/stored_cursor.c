/* A cursor on the stored graph: pieces in, batches out.
 *
 * When the image has all that a slice needs, that is its one piece. Otherwise the loader brings
 * pieces in. Short lists, of one chunk, are gathered and decoded in one call; a long one goes a
 * chunk at a time, so that the visitor can stop it.
 */
#include "storage/stored_cursor.h"

uint64_t oc_stored_cursor_bytes(const oc_context *context)
{
    /* Copying from a mapping may fault in a huge page on either side of a boundary. */
    const uint64_t mapped = context->settings.storage == OC_STORAGE_MMAP ? OC_EXTENT_BYTES : 0;
    return sizeof(struct oc_stored_cursor) + 2 * OC_PAGE_BYTES + oc_loader_bytes(context, true) +
           mapped;
}

oc_status oc_stored_cursor_open(oc_edges *edges, oc_cursor **cursor)
{
    struct oc_stored_cursor *self;
    OC_TRY(OC_ALLOCATE(edges->context, &self, 1));
    self->stored = (const struct oc_stored_edges *)edges;
    self->index = self->stored->indexes;
    for (enum oc_coding coding = 0; coding < OC_LENGTH(self->decoders); coding++) {
        self->decoders[coding] = oc_decoder_for(edges->context->isa, coding);
        self->head_finders[coding] = oc_head_finder_for(edges->context->isa, coding);
    }
    self->widen = oc_widener_for(edges->context->isa);
    self->lay_spans = oc_span_layer_for(edges->context->isa);
    self->lay_heads = oc_head_layer_for(edges->context->isa);
    self->take = oc_vertex_taker_for(edges->context->isa);
    self->in_place = true;
    *cursor = &self->cursor;
    return OC_OK;
}

/* ---- Counting ---- */

static void hand_in_counts(struct oc_stored_cursor *self)
{
    oc_context *context = self->stored->edges.context;
    if ((self->fetches | self->edges | self->list_bytes) == 0)
        return;
    oc_count(context, OC_MODEL_FETCHES, self->fetches);
    oc_count(context, OC_MODEL_EDGES, self->edges);
    oc_count(context, OC_MODEL_BLOCKS, self->covered_lists.blocks + self->covered_weights.blocks);
    if (self->in_place) /* the loader counts its own hits */
        oc_count(context, self->stored->store->hit_counter, self->list_bytes);
    self->fetches = self->edges = self->list_bytes = 0;
    self->covered_lists = self->covered_weights = (struct oc_coverage){0};
}

static void tally_fetch(struct oc_stored_cursor *self, oc_vertex vertex)
{
    const oc_request *request = &self->cursor.request;
    oc_fetch_add(&self->stored->tally->fetches[request->direction][vertex], 1);
    if (request->weights)
        oc_put(&self->stored->tally->weights, true);
}

/* Adds a delivered batch to the model. Its blocks were counted as its spans were added. */
static void count_batch(struct oc_stored_cursor *self, uint32_t short_lists)
{
    const oc_batch *batch = &self->cursor.batch;
    self->edges += batch->edge_count;
    self->fetches += short_lists;
    for (uint32_t i = 0; self->stored->tally && i < short_lists; i++)
        tally_fetch(self, batch->spans[i].vertex);
}

void oc_stored_cursor_close(oc_cursor *cursor)
{
    struct oc_stored_cursor *self = (struct oc_stored_cursor *)cursor;
    hand_in_counts(self);
    oc_loader_destroy(self->loader);
    oc_free(cursor->edges->context, self);
}

/* ---- Seeking ---- */

static bool find_in_image(const struct oc_image *image, uint64_t offset, uint64_t size,
                          struct oc_loaded *loaded)
{
    *loaded = (struct oc_loaded){image->bytes + offset, offset, size};
    return oc_image_has(image, offset, size);
}

/* Completes the piece, if the image has everything that its set needs. */
static bool image_has_piece(struct oc_stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const struct oc_image *image = &index->store->image;
    struct oc_piece *piece = &self->piece;
    const oc_vertex ends[] = {oc_least_of(piece->set), oc_greatest_of(piece->set)};
    if (oc_wants_heads(index, &self->cursor.request))
        return find_in_image(image, index->heads.offset + (uint64_t)ends[0] * index->head_bytes,
                             (ends[1] - ends[0] + 1ULL) * index->head_bytes, &piece->lists);

    struct oc_list lists[2];
    if (!oc_view_in_image(index, ends[0], ends[1], &piece->view))
        return false;
    if (oc_image_is_whole(image))
        return find_in_image(image, index->lists.offset, index->lists.size, &piece->lists) &&
               find_in_image(image, index->weights.offset, index->weights.size, &piece->weights);
    if (index->layout->locate(index, &piece->view, ends, 2, lists) != OC_OK)
        return false;
    const struct oc_list low = lists[0], high = lists[1];
    const uint64_t width = self->cursor.request.weights ? index->weight_bytes : 0;
    return oc_index_admits(index, &low) && oc_index_admits(index, &high) &&
           low.offset <= high.offset && low.first_arc <= high.first_arc &&
           find_in_image(image, low.offset, high.offset + high.size - low.offset, &piece->lists) &&
           find_in_image(image, index->weights.offset + low.first_arc * width,
                         (high.first_arc + high.degree - low.first_arc) * width, &piece->weights);
}

oc_status oc_stored_cursor_seek(oc_cursor *cursor, const struct oc_slice *slice)
{
    struct oc_stored_cursor *self = (struct oc_stored_cursor *)cursor;
    hand_in_counts(self);
    self->index = &self->stored->indexes[cursor->request.direction];
    self->group_size = self->group_next = self->piece_count = 0;
    self->long_list.chunk = self->long_list.end_chunk = 0;
    self->long_list.vertex = OC_NO_VERTEX;

    const oc_vertices set = self->piece.set = oc_vertices_below(slice->set, self->index->linked);
    self->piece.chunk = 0;
    self->piece.end_chunk = slice->end_chunk;
    self->in_place = set.first >= set.end || image_has_piece(self);
    if (self->in_place)
        return OC_OK;
    self->piece.set = oc_vertex_range(0, 0);
    if (!self->loader)
        OC_TRY(oc_loader_create(self->index->store, &self->loader));
    const struct oc_slice linked = {set, slice->first_chunk, slice->end_chunk};
    return oc_loader_seek(self->loader, self->index, &linked, &cursor->request);
}

/* ---- Long lists ---- */

static oc_status skip_to_chunk(struct oc_stored_cursor *self, uint32_t chunk)
{
    struct oc_long_list *rest = &self->long_list;
    if (chunk >= rest->end_chunk) {
        rest->chunk = rest->end_chunk;
        return OC_OK;
    }
    if (chunk <= rest->chunk)
        return OC_OK;

    uint32_t start;
    const uint64_t entry = rest->list.offset + rest->list.size -
                           (uint64_t)(oc_chunk_count(rest->list.degree) - chunk) * sizeof start;
    if (oc_loaded_has(&self->piece.lists, entry, sizeof start))
        start = oc_get32(oc_loaded_at(&self->piece.lists, entry));
    else
        OC_TRY(oc_index_chunk_start(self->index, &rest->list, chunk, &start));
    if (rest->list.offset + start < rest->at || rest->list.offset + start >= rest->end)
        return oc_undecodable(self);
    rest->at = rest->list.offset + start;
    rest->chunk = chunk;
    return OC_OK;
}

/* Takes the group's next list. */
static oc_status begin_long_list(struct oc_stored_cursor *self)
{
    const struct oc_piece *piece = &self->piece;
    const uint32_t i = self->group_next++;
    struct oc_list list = self->lists[self->consecutive ? 0 : i];
    if (self->consecutive) {
        list.degree = self->lengths.degrees[i];
        list.size = self->lengths.sizes[i];
        self->lists[0].offset += list.size;
        self->lists[0].first_arc += list.degree;
    }
    const uint64_t at = piece->chunk > 0 ? piece->lists.offset : list.offset;
    const uint64_t end = oc_min(list.offset + list.size, piece->lists.offset + piece->lists.size);
    if (!oc_index_admits(self->index, &list) || at < piece->lists.offset || at >= end)
        return oc_index_damaged(self->index);

    if (!self->consecutive && !self->cursor.request.next_chunk && i + 1 < self->group_size)
        oc_expect_next_list(self, &self->lists[i + 1]);

    /* A hub's later pieces continue the same fetch. */
    if (self->long_list.vertex != self->group[i] && self->cursor.slice.first_chunk == 0) {
        self->fetches++;
        if (self->stored->tally)
            tally_fetch(self, self->group[i]);
    }
    const uint32_t end_chunk = (uint32_t)oc_min(oc_chunk_count(list.degree), piece->end_chunk);
    self->long_list = (struct oc_long_list){list, self->group[i], piece->chunk, end_chunk, at, end};
    return skip_to_chunk(self, self->cursor.slice.first_chunk);
}

static oc_status deliver_chunk(struct oc_stored_cursor *self)
{
    struct oc_long_list *rest = &self->long_list;
    oc_batch *batch = &self->cursor.batch;
    const uint32_t before = rest->chunk * OC_CHUNK_EDGES, left = rest->list.degree - before;
    const struct oc_coded chunk = {oc_loaded_at(&self->piece.lists, rest->at), rest->vertex,
                                   (uint16_t)oc_min(rest->end - rest->at, UINT16_MAX),
                                   (uint16_t)oc_min(left, OC_CHUNK_EDGES)};
    oc_vertex *neighbors = self->buffer.neighbors + batch->edge_count;
    const uint8_t *end = oc_decode_chunk(self->decoders, self->index->coding, before == 0, chunk,
                                         self->index->linked, neighbors);
    if (!end)
        return oc_undecodable(self);

    oc_count_read(self, &self->covered_lists, rest->at, (uint64_t)(end - chunk.bytes));
    if (self->cursor.request.weights)
        OC_TRY(oc_add_weights(self, rest->list.first_arc + before, chunk.count, batch->edge_count));
    self->buffer.spans[batch->span_count++] = (oc_span){
        neighbors, rest->vertex, chunk.count, rest->chunk++, before == 0, left == chunk.count};
    batch->edge_count += chunk.count;
    rest->at += (uint64_t)(end - chunk.bytes);
    return OC_OK;
}

static oc_status continue_long_list(struct oc_stored_cursor *self)
{
    const oc_request *request = &self->cursor.request;
    struct oc_long_list *rest = &self->long_list;
    if (request->next_chunk) {
        OC_TRY(skip_to_chunk(self, request->next_chunk(request->state, rest->vertex, rest->chunk)));
        if (rest->chunk < rest->end_chunk)
            OC_TRY(deliver_chunk(self));
    } else {
        while (rest->chunk < rest->end_chunk && oc_batch_has_room(&self->cursor.batch))
            OC_TRY(deliver_chunk(self));
    }
    count_batch(self, 0);
    return OC_OK;
}

/* ---- Batches ---- */

static oc_status look_up_group(struct oc_stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const uint32_t size = self->group_size;
    const oc_request *request = &self->cursor.request;
    self->consecutive = size > 1 && self->group[size - 1] - self->group[0] == size - 1 &&
                        (!request->limit || oc_wants_first_only(request));
    if (oc_wants_heads(index, request))
        return OC_OK;
    if (self->consecutive)
        index->layout->measure(index, &self->piece.view, self->group[0], size, &self->lengths);
    return (request->weights ? index->layout->locate : index->layout->locate_bytes)(
        index, &self->piece.view, self->group, self->consecutive ? 1 : size, self->lists);
}

/* Takes as many vertices as the batch has room for, which is none at the end. A batch that has
 * begun goes on only into a new piece of the same stage. */
static oc_status take_group(struct oc_stored_cursor *self)
{
    const uint32_t spans = self->cursor.batch.span_count;
    oc_vertices *set = &self->piece.set;
    self->group_size = self->group_next = 0;
    if (spans == OC_BATCH_SPANS || (spans > 0 && set->first < set->end))
        return OC_OK;
    while ((self->group_size = self->take(set, self->group, OC_BATCH_SPANS - spans)) == 0) {
        if (self->piece_count == 0 && spans == 0 && !self->in_place)
            OC_TRY(oc_loader_next(self->loader, &self->pieces, &self->piece_count));
        if (self->piece_count == 0)
            return OC_OK;
        self->piece = *self->pieces++;
        self->piece_count--;
    }
    return look_up_group(self);
}

/* Makes a batch of short lists, or else begins a long one. `*more` is false at the end. */
static oc_status take_lists(struct oc_stored_cursor *self, bool *more)
{
    const oc_request *request = &self->cursor.request;
    const oc_batch *batch = &self->cursor.batch;
    do {
        if (self->group_next == self->group_size)
            OC_TRY(take_group(self));
        if (self->group_size > 0)
            OC_TRY(oc_gather_short_lists(self));
    } while (self->group_size > 0 && self->group_next == self->group_size);

    *more = self->group_size > 0 || batch->span_count > 0;
    if (batch->span_count == 0)
        return *more ? begin_long_list(self) : OC_OK;
    count_batch(self, batch->span_count);
    const bool decoded =
        oc_wants_first_only(request) ||
        self->decoders[self->index->coding](self->chunks, batch->span_count,
                                            request->limit ? request->limit : OC_CHUNK_EDGES,
                                            self->index->linked, self->buffer.neighbors);
    return decoded ? OC_OK : oc_undecodable(self);
}

oc_status oc_stored_cursor_next(oc_cursor *cursor)
{
    struct oc_stored_cursor *self = (struct oc_stored_cursor *)cursor;
    oc_batch_begin(cursor, &self->buffer);
    for (bool more = true; cursor->batch.span_count == 0;) {
        if (self->long_list.chunk < self->long_list.end_chunk)
            OC_TRY(continue_long_list(self));
        else
            OC_TRY(take_lists(self, &more));
        if (!more) {
            hand_in_counts(self);
            break;
        }
    }
    return OC_OK;
}
