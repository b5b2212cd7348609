/* A cursor on the stored graph: pieces in, batches out.
 *
 * When the image has all that a slice needs, that is its one piece. Otherwise the loader brings
 * pieces in. Short lists, of one chunk, are gathered and decoded in one call; a long one goes a
 * chunk at a time, so that the visitor can stop it.
 */
#include "storage/codec.h"
#include "storage/first_neighbors.h"
#include "storage/loader.h"
#include "storage/spans.h"
#include "storage/stored.h"
#include "storage/weights.h"

/* Counts the blocks under byte ranges that ascend, each block once. */
struct coverage {
    uint64_t blocks, next_block;
};

/* What is left of a long list in this piece. */
struct long_list {
    struct oc_list list;
    oc_vertex vertex;
    uint32_t chunk, end_chunk;
    uint64_t at, end; /* in the file */
};

struct stored_cursor {
    oc_cursor cursor;
    const struct oc_stored_edges *stored;
    const struct oc_index *index;
    oc_decoder *decoders[2]; /* by coding */
    oc_widener *widen;
    oc_vertex_taker *take;
    oc_span_layer *lay_spans;
    oc_head_layer *lay_heads;

    bool in_place;
    struct oc_loader *loader;
    const struct oc_piece *pieces; /* what the loader gave and is not yet begun */
    uint32_t piece_count;
    struct oc_piece piece; /* its set is what is left after the group */

    /* Consecutive vertices have `lengths`, and only the next one's place is kept, in lists[0]. */
    oc_vertex group[OC_BATCH_SPANS];
    uint32_t group_size, group_next;
    bool consecutive;
    struct oc_list lists[OC_BATCH_SPANS];
    struct oc_lengths lengths;

    struct long_list long_list;

    uint64_t fetches, edges, list_bytes;
    struct coverage covered_lists, covered_weights;

    struct oc_coded chunks[OC_BATCH_SPANS];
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
    self->index = self->stored->indexes;
    self->decoders[OC_PACKED] = oc_decoder_for(edges->context->isa, OC_PACKED);
    self->decoders[OC_TAGGED] = oc_decoder_for(edges->context->isa, OC_TAGGED);
    self->widen = oc_widener_for(edges->context->isa);
    self->lay_spans = oc_span_layer_for(edges->context->isa);
    self->lay_heads = oc_head_layer_for(edges->context->isa);
    self->take = oc_vertex_taker_for(edges->context->isa);
    self->in_place = true;
    *cursor = &self->cursor;
    return OC_OK;
}

static oc_status undecodable(const struct stored_cursor *self)
{
    return oc_store_damaged(self->index->store, "a list of neighbours does not decode");
}

/* Such a request is decoded as it is gathered. */
static bool wants_first_only(const oc_request *request)
{
    return request->limit == 1 && !request->weights;
}

/* ---- Counting ---- */

static inline void cover(struct coverage *coverage, uint64_t offset, uint64_t size, unsigned shift)
{
    const uint64_t end = ((offset + size - 1) >> shift) + 1;
    coverage->blocks += end - oc_max(offset >> shift, oc_min(coverage->next_block, end));
    coverage->next_block = end;
}

static void count_read(struct stored_cursor *self, struct coverage *coverage, uint64_t offset,
                       uint64_t size)
{
    cover(coverage, offset, size, self->stored->model_shift);
    self->list_bytes += size;
}

static void hand_in_counts(struct stored_cursor *self)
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
    self->covered_lists = self->covered_weights = (struct coverage){0};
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

void oc_stored_cursor_close(oc_cursor *cursor)
{
    struct stored_cursor *self = (struct stored_cursor *)cursor;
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
static bool image_has_piece(struct stored_cursor *self)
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
    struct stored_cursor *self = (struct stored_cursor *)cursor;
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

/* ---- Weights ---- */

/* Weights are copied so many bytes at a time, which is within the slack of what is loaded. */
#define WEIGHTS_STEP 32

/* Widens the weights of `count` consecutive arcs into the batch, from edge number `edge` on. */
static oc_status add_weights(struct stored_cursor *self, uint64_t first_arc, uint32_t count,
                             uint32_t edge)
{
    const struct oc_index *index = self->index;
    const uint64_t offset = index->weights.offset + first_arc * index->weight_bytes;
    const uint64_t size = (uint64_t)count * index->weight_bytes;
    if (size > 0 && !oc_loaded_has(&self->piece.weights, offset, size))
        return oc_index_damaged(index);
    if (size > 0)
        count_read(self, &self->covered_weights, offset, size);
    self->widen(index->store->header.weight_type,
                size > 0 ? oc_loaded_at(&self->piece.weights, offset) : NULL, count,
                self->buffer.weights + edge);
    return OC_OK;
}

/* For the group's lists from `first` up to its next, whose edges start at number `edge`. Their
 * stored weights are first put end to end, so that one call widens them all. */
static oc_status add_scattered_weights(struct stored_cursor *self, uint32_t first, uint32_t edge,
                                       uint32_t limit)
{
    const struct oc_loaded loaded = self->piece.weights;
    const uint64_t width = self->index->weight_bytes, base = self->index->weights.offset;
    const unsigned shift = self->stored->model_shift;
    struct coverage covered = self->covered_weights;
    uint8_t stored[OC_BATCH_EDGES * sizeof(double) + WEIGHTS_STEP];
    uint64_t at = 0;
    for (uint32_t i = first, end = self->group_next; width > 0 && i < end; i++) {
        const uint64_t offset = base + self->lists[i].first_arc * width;
        const uint64_t size = oc_min(self->lists[i].degree, limit) * width;
        if (size == 0)
            continue;
        if (OC_UNLIKELY(!oc_loaded_has(&loaded, offset, size)))
            return oc_index_damaged(self->index);
        for (uint64_t done = 0; done < size; done += WEIGHTS_STEP)
            memcpy(stored + at + done, oc_loaded_at(&loaded, offset + done), WEIGHTS_STEP);
        cover(&covered, offset, size, shift);
        at += size;
    }
    self->covered_weights = covered;
    self->list_bytes += at;
    self->widen(self->index->store->header.weight_type, stored,
                self->cursor.batch.edge_count - edge, self->buffer.weights + edge);
    return OC_OK;
}

/* ---- Short lists ----
 * Each of these adds the group's next lists to the batch, up to one that is long or has no room. */

/* The lines at both ends; the processor itself follows a list that has many between. The address is
 * not yet known to be sound, so it is no pointer. */
static inline void expect_bytes(uintptr_t address, uint64_t size)
{
    /* NOLINTBEGIN(performance-no-int-to-ptr) */
    __builtin_prefetch((const void *)address);
    __builtin_prefetch((const void *)(address + size));
    /* NOLINTEND(performance-no-int-to-ptr) */
}

static inline __attribute__((always_inline)) oc_status gather_scattered(struct stored_cursor *self,
                                                                        bool weighted, bool limited)
{
    const struct oc_loaded loaded = self->piece.lists;
    const uint32_t limit = limited ? self->cursor.request.limit : UINT32_MAX;
    const uint32_t most_bytes = oc_prefix_bound(self->index->coding, limited ? limit : 0);
    const uint32_t max_degree = self->index->max_degree, first = self->group_next;
    const uint64_t width = self->index->weight_bytes;
    const uintptr_t weights = (uintptr_t)self->piece.weights.bytes + self->index->weights.offset -
                              self->piece.weights.offset;
    const unsigned shift = self->stored->model_shift;
    oc_batch *batch = &self->cursor.batch;
    struct coverage covered = self->covered_lists;
    uint32_t i = first, spans = batch->span_count, edges = batch->edge_count;
    uint64_t all_bytes = 0;
    for (const uint32_t end = self->group_size; i < end; i++) {
        const struct oc_list list = self->lists[i];
        const uint32_t count = list.degree < limit ? list.degree : limit;
        const uint32_t size = limited && list.size > most_bytes ? most_bytes : list.size;
        const uint32_t coded = limited ? (uint32_t)oc_min(list.degree, OC_CHUNK_EDGES) : count;
        if (count > OC_CHUNK_EDGES || edges + count > OC_BATCH_EDGES)
            break;
        /* An empty list may lie past what is loaded, if the one before it was cut by a limit. */
        if (OC_UNLIKELY(!oc_loaded_has(&loaded, list.offset, size) || count > max_degree)) {
            if (count > 0)
                return oc_index_damaged(self->index);
            continue;
        }
        const uint8_t *bytes = oc_loaded_at(&loaded, list.offset);
        expect_bytes((uintptr_t)bytes, size);
        if (weighted)
            expect_bytes(weights + list.first_arc * width, count * width);
        self->buffer.spans[spans] =
            (oc_span){self->buffer.neighbors + edges, self->group[i], count, 0, true, true};
        self->chunks[spans] =
            (struct oc_coded){bytes, self->group[i], (uint16_t)size, (uint16_t)coded};
        spans += count > 0;
        struct coverage with_it = covered;
        cover(&with_it, list.offset, size, shift);
        covered.blocks = count > 0 ? with_it.blocks : covered.blocks;
        covered.next_block = count > 0 ? with_it.next_block : covered.next_block;
        all_bytes += size;
        edges += count;
    }
    const uint32_t first_edge = batch->edge_count;
    self->group_next = i;
    self->covered_lists = covered;
    self->list_bytes += all_bytes;
    batch->span_count = spans;
    batch->edge_count = edges;
    if (limited && wants_first_only(&self->cursor.request) && edges > first_edge &&
        !self->decoders[self->index->coding](self->chunks + first_edge, edges - first_edge, 1,
                                             self->index->linked,
                                             self->buffer.neighbors + first_edge))
        return undecodable(self);
    return weighted ? add_scattered_weights(self, first, first_edge, limit) : OC_OK;
}

/* The lists and weights of consecutive vertices lie end to end. They can be tested and counted as
 * one, which halves the cost of a very short list. */
static oc_status gather_consecutive(struct stored_cursor *self)
{
    const struct oc_list start = self->lists[0];
    if (!oc_loaded_has(&self->piece.lists, start.offset, 0))
        return oc_index_damaged(self->index);
    const uint8_t *const first = oc_loaded_at(&self->piece.lists, start.offset);
    const uint64_t room = self->piece.lists.offset + self->piece.lists.size - start.offset;
    const uint32_t longest = (uint32_t)oc_min(self->index->max_degree, OC_CHUNK_EDGES);
    oc_batch *batch = &self->cursor.batch;
    const uint32_t i = self->group_next, first_edge = batch->edge_count;
    struct oc_laying next = {self->buffer.spans + batch->span_count,
                             self->chunks + batch->span_count, self->buffer.neighbors + first_edge,
                             first, self->group[0] + i};
    self->group_next += self->lay_spans(&next, self->lengths.degrees + i, self->lengths.sizes + i,
                                        self->group_size - i, longest, OC_BATCH_EDGES - first_edge);
    const uint64_t bytes = (uint64_t)(next.bytes - first);
    if (bytes > room)
        return oc_index_damaged(self->index);

    const uint32_t edges = (uint32_t)(next.neighbors - self->buffer.neighbors);
    const uint32_t arcs = edges - first_edge;
    self->lists[0] = (struct oc_list){start.offset + bytes, start.first_arc + arcs, 0, 0};
    batch->span_count = (uint32_t)(next.span - self->buffer.spans);
    batch->edge_count = edges;
    if (arcs == 0)
        return OC_OK;
    count_read(self, &self->covered_lists, start.offset, bytes);
    return self->cursor.request.weights ? add_weights(self, start.first_arc, arcs, first_edge)
                                        : OC_OK;
}

/* Lays out the group from heads of `width` bytes, the first of which is that of vertex `first`. */
static oc_status add_heads(struct stored_cursor *self, const void *heads, oc_vertex first,
                           uint32_t width)
{
    oc_batch *batch = &self->cursor.batch;
    struct oc_laying next = {self->buffer.spans + batch->span_count,
                             .neighbors = self->buffer.neighbors + batch->edge_count, heads, first};
    const uint32_t above_all = self->lay_heads(&next, width, self->group, self->group_size);
    self->group_next = self->group_size;
    batch->span_count = batch->edge_count = (uint32_t)(next.span - self->buffer.spans);
    return above_all <= self->index->linked ? OC_OK : undecodable(self);
}

/* Where there are no heads, the lists are short, and those of consecutive vertices count as read.
 */
static oc_status gather_first_neighbors(struct stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const struct oc_loaded *loaded = &self->piece.lists;
    const uint64_t start = self->lists[0].offset,
                   passed = oc_min(start - loaded->offset, loaded->size);
    const struct oc_consecutive lists = {
        loaded->bytes + passed,       loaded->size - passed, self->lengths.degrees,
        self->lengths.sizes,          self->group[0],        self->group_size,
        oc_longest_gap(index->linked)};
    oc_vertex heads[OC_BATCH_SPANS];
    uint64_t size;
    if (!oc_head_finder_for(self->cursor.edges->context->isa, index->coding)(lists, heads, &size))
        return oc_index_damaged(index);
    if (oc_min(size, lists.room) > 0)
        count_read(self, &self->covered_lists, start, oc_min(size, lists.room));
    return add_heads(self, heads, lists.first, sizeof *heads);
}

static void cover_heads(struct stored_cursor *self, const oc_span *spans, uint32_t count)
{
    const uint64_t size = self->index->head_bytes, offset = self->index->heads.offset;
    const unsigned shift = self->stored->model_shift;
    const uint64_t reach = spans[count - 1].vertex - spans->vertex + 1;
    if ((reach - count) * size >> shift == 0) /* then no block between them is passed over */
        cover(&self->covered_lists, offset + spans->vertex * size, reach * size, shift);
    else
        for (uint32_t i = 0; i < count; i++)
            cover(&self->covered_lists, offset + spans[i].vertex * size, size, shift);
    self->list_bytes += count * size;
}

static oc_status gather_heads(struct stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const uint64_t first = (self->piece.lists.offset - index->heads.offset) / index->head_bytes;
    const uint32_t before = self->cursor.batch.span_count;
    OC_TRY(add_heads(self, self->piece.lists.bytes, (oc_vertex)first, index->head_bytes));
    if (self->cursor.batch.span_count > before)
        cover_heads(self, self->buffer.spans + before, self->cursor.batch.span_count - before);
    return OC_OK;
}

static oc_status gather(struct stored_cursor *self)
{
    const oc_request *request = &self->cursor.request;
    if (oc_wants_heads(self->index, request))
        return gather_heads(self);
    if (self->consecutive)
        return request->limit ? gather_first_neighbors(self) : gather_consecutive(self);
    if (request->limit)
        return gather_scattered(self, request->weights, true);
    return request->weights ? gather_scattered(self, true, false)
                            : gather_scattered(self, false, false);
}

/* ---- Long lists ---- */

static oc_status skip_to_chunk(struct stored_cursor *self, uint32_t chunk)
{
    struct long_list *rest = &self->long_list;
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
        return undecodable(self);
    rest->at = rest->list.offset + start;
    rest->chunk = chunk;
    return OC_OK;
}

/* Takes the group's next list. */
static oc_status begin_long_list(struct stored_cursor *self)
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

    /* A hub's later pieces continue the same fetch. */
    if (self->long_list.vertex != self->group[i] && self->cursor.slice.first_chunk == 0) {
        self->fetches++;
        if (self->stored->tally)
            tally_fetch(self, self->group[i]);
    }
    const uint32_t end_chunk = (uint32_t)oc_min(oc_chunk_count(list.degree), piece->end_chunk);
    self->long_list = (struct long_list){list, self->group[i], piece->chunk, end_chunk, at, end};
    return skip_to_chunk(self, self->cursor.slice.first_chunk);
}

static oc_status deliver_chunk(struct stored_cursor *self)
{
    struct long_list *rest = &self->long_list;
    oc_batch *batch = &self->cursor.batch;
    const uint32_t before = rest->chunk * OC_CHUNK_EDGES, left = rest->list.degree - before;
    const struct oc_coded chunk = {oc_loaded_at(&self->piece.lists, rest->at), rest->vertex,
                                   (uint16_t)oc_min(rest->end - rest->at, UINT16_MAX),
                                   (uint16_t)oc_min(left, OC_CHUNK_EDGES)};
    oc_vertex *neighbors = self->buffer.neighbors + batch->edge_count;
    const uint8_t *end = oc_decode_chunk(self->decoders, self->index->coding, before == 0, chunk,
                                         self->index->linked, neighbors);
    if (!end)
        return undecodable(self);

    count_read(self, &self->covered_lists, rest->at, (uint64_t)(end - chunk.bytes));
    if (self->cursor.request.weights)
        OC_TRY(add_weights(self, rest->list.first_arc + before, chunk.count, batch->edge_count));
    self->buffer.spans[batch->span_count++] = (oc_span){
        neighbors, rest->vertex, chunk.count, rest->chunk++, before == 0, left == chunk.count};
    batch->edge_count += chunk.count;
    rest->at += (uint64_t)(end - chunk.bytes);
    return OC_OK;
}

static oc_status continue_long_list(struct stored_cursor *self)
{
    const oc_request *request = &self->cursor.request;
    struct long_list *rest = &self->long_list;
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

static oc_status look_up_group(struct stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const uint32_t size = self->group_size;
    const oc_request *request = &self->cursor.request;
    self->consecutive = size > 1 && self->group[size - 1] - self->group[0] == size - 1 &&
                        (!request->limit || wants_first_only(request));
    if (oc_wants_heads(index, request))
        return OC_OK;
    if (self->consecutive)
        index->layout->measure(index, &self->piece.view, self->group[0], size, &self->lengths);
    return (request->weights ? index->layout->locate : index->layout->locate_bytes)(
        index, &self->piece.view, self->group, self->consecutive ? 1 : size, self->lists);
}

/* Takes as many vertices as the batch has room for, which is none at the end. A batch that has
 * begun goes on only into a new piece of the same stage. */
static oc_status take_group(struct stored_cursor *self)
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
static oc_status take_lists(struct stored_cursor *self, bool *more)
{
    const oc_request *request = &self->cursor.request;
    const oc_batch *batch = &self->cursor.batch;
    do {
        if (self->group_next == self->group_size)
            OC_TRY(take_group(self));
        if (self->group_size > 0)
            OC_TRY(gather(self));
    } while (self->group_size > 0 && self->group_next == self->group_size);

    *more = self->group_size > 0 || batch->span_count > 0;
    if (batch->span_count == 0)
        return *more ? begin_long_list(self) : OC_OK;
    count_batch(self, batch->span_count);
    const bool decoded =
        wants_first_only(request) ||
        self->decoders[self->index->coding](self->chunks, batch->span_count,
                                            request->limit ? request->limit : OC_CHUNK_EDGES,
                                            self->index->linked, self->buffer.neighbors);
    return decoded ? OC_OK : undecodable(self);
}

oc_status oc_stored_cursor_next(oc_cursor *cursor)
{
    struct stored_cursor *self = (struct stored_cursor *)cursor;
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
