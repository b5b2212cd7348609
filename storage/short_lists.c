/* Gathering a group's short lists into a batch: their spans, the bytes that one call will decode,
 * and their weights. */
#include "base/streams.h"
#include "storage/stored_cursor.h"

/* ---- Weights ---- */

/* Weights are copied so many bytes at a time, which is within the slack of what is loaded. */
#define WEIGHTS_STEP 32

oc_status oc_add_weights(struct oc_stored_cursor *self, uint64_t first_arc, uint32_t count,
                         uint32_t edge)
{
    const struct oc_index *index = self->index;
    const uint64_t offset = index->weights.offset + first_arc * index->weight_bytes;
    const uint64_t size = (uint64_t)count * index->weight_bytes;
    if (size > 0 && !oc_loaded_has(&self->piece.weights, offset, size))
        return oc_index_damaged(index);
    if (size > 0)
        oc_count_read(self, &self->covered_weights, offset, size);
    self->widen(index->store->header.weight_type,
                size > 0 ? oc_loaded_at(&self->piece.weights, offset) : NULL, count,
                self->buffer.weights + edge);
    return OC_OK;
}

/* For the group's lists from `first` up to its next, whose edges start at number `edge`. Their
 * stored weights are first put end to end, so that one call widens them all. */
static oc_status add_scattered_weights(struct oc_stored_cursor *self, uint32_t first, uint32_t edge,
                                       uint32_t limit)
{
    const struct oc_loaded loaded = self->piece.weights;
    const uint64_t width = self->index->weight_bytes, base = self->index->weights.offset;
    const unsigned shift = self->stored->model_shift;
    struct oc_coverage covered = self->covered_weights;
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
        oc_cover(&covered, offset, size, shift);
        at += size;
    }
    self->covered_weights = covered;
    self->list_bytes += at;
    self->widen(self->index->store->header.weight_type, stored,
                self->cursor.batch.edge_count - edge, self->buffer.weights + edge);
    return OC_OK;
}

/* ---- Lists ---- */

/* Where scattered lists take this many bytes in the mean, all their lines are asked for. That took
 * a seventh off sssp on a social graph, and would add a tenth on roads. */
#define BULKY_LIST 24

/* From one vertex in this many on, the decoder's own reading ahead finds the lists. */
#define DENSE_GROUP 3

/* A decoder's last load ends about so far past its list. */
#define OVERREACH 40

/* Of a long list; the processor follows the rest by itself. */
#define OPENING_BYTES 1536

static bool has_bulky_lists(const struct oc_stored_cursor *self)
{
    const uint64_t size = self->group_size, reach = self->group[size - 1] - self->group[0];
    return self->index->lists.size > BULKY_LIST * (uint64_t)self->index->linked &&
           reach > DENSE_GROUP * size;
}

/* The range is not yet known to be sound, so no pointer is made to it. */
static inline __attribute__((always_inline)) void
expect_bytes(const struct oc_loaded *loaded, uint64_t offset, uint64_t size, bool is_bulky)
{
    const uintptr_t first = (uintptr_t)loaded->bytes + (offset - loaded->offset);
    const uint64_t skipped = first % OC_CACHE_LINE;
    /* NOLINTBEGIN(performance-no-int-to-ptr) */
    if (is_bulky) {
        oc_stream_stretch((const void *)(first - skipped), skipped + size + OVERREACH, 0);
    } else {
        __builtin_prefetch((const void *)first);
        __builtin_prefetch((const void *)(first + size));
    }
    /* NOLINTEND(performance-no-int-to-ptr) */
}

void oc_expect_next_list(const struct oc_stored_cursor *self, const struct oc_list *list)
{
    const uint64_t width = self->index->weight_bytes;
    expect_bytes(&self->piece.lists, list->offset, oc_min(list->size, OPENING_BYTES), true);
    if (self->cursor.request.weights)
        expect_bytes(&self->piece.weights, self->index->weights.offset + list->first_arc * width,
                     oc_min(list->degree * width, OPENING_BYTES), true);
}

static inline __attribute__((always_inline)) oc_status
gather_scattered(struct oc_stored_cursor *self, bool weighted, bool limited)
{
    const struct oc_loaded loaded = self->piece.lists, weights = self->piece.weights;
    const uint32_t limit = limited ? self->cursor.request.limit : UINT32_MAX;
    const uint32_t most_bytes = oc_prefix_bound(self->index->coding, limited ? limit : 0);
    const uint32_t max_degree = self->index->max_degree, first = self->group_next;
    const uint64_t width = self->index->weight_bytes, weights_offset = self->index->weights.offset;
    const unsigned shift = self->stored->model_shift;
    const bool is_bulky = has_bulky_lists(self);
    oc_batch *batch = &self->cursor.batch;
    struct oc_coverage covered = self->covered_lists;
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
        expect_bytes(&loaded, list.offset, size, is_bulky);
        if (weighted)
            expect_bytes(&weights, weights_offset + list.first_arc * width, count * width,
                         is_bulky);
        self->buffer.spans[spans] =
            (oc_span){self->buffer.neighbors + edges, self->group[i], count, 0, true, true};
        self->chunks[spans] =
            (struct oc_coded){bytes, self->group[i], (uint16_t)size, (uint16_t)coded};
        spans += count > 0;
        struct oc_coverage with_it = covered;
        oc_cover(&with_it, list.offset, size, shift);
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
    if (limited && oc_wants_first_only(&self->cursor.request) && edges > first_edge &&
        !self->decoders[self->index->coding](self->chunks + first_edge, edges - first_edge, 1,
                                             self->index->linked,
                                             self->buffer.neighbors + first_edge))
        return oc_undecodable(self);
    return weighted ? add_scattered_weights(self, first, first_edge, limit) : OC_OK;
}

/* The lists and weights of consecutive vertices lie end to end. They can be tested and counted as
 * one, which halves the cost of a very short list. */
static oc_status gather_consecutive(struct oc_stored_cursor *self)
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
    oc_count_read(self, &self->covered_lists, start.offset, bytes);
    return self->cursor.request.weights ? oc_add_weights(self, start.first_arc, arcs, first_edge)
                                        : OC_OK;
}

/* Lays out the group from heads of `width` bytes, the first of which is that of vertex `first`. */
static oc_status add_heads(struct oc_stored_cursor *self, const void *heads, oc_vertex first,
                           uint32_t width)
{
    oc_batch *batch = &self->cursor.batch;
    struct oc_laying next = {self->buffer.spans + batch->span_count,
                             .neighbors = self->buffer.neighbors + batch->edge_count, heads, first};
    const uint32_t above_all = self->lay_heads(&next, width, self->group, self->group_size);
    self->group_next = self->group_size;
    batch->span_count = batch->edge_count = (uint32_t)(next.span - self->buffer.spans);
    return above_all <= self->index->linked ? OC_OK : oc_undecodable(self);
}

/* Where there are no heads, the lists are short, and those of consecutive vertices count as read.
 */
static oc_status gather_first_neighbors(struct oc_stored_cursor *self)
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
    if (!self->head_finders[index->coding](lists, heads, &size))
        return oc_index_damaged(index);
    if (oc_min(size, lists.room) > 0)
        oc_count_read(self, &self->covered_lists, start, oc_min(size, lists.room));
    return add_heads(self, heads, lists.first, sizeof *heads);
}

static void cover_heads(struct oc_stored_cursor *self, const oc_span *spans, uint32_t count)
{
    const uint64_t size = self->index->head_bytes, offset = self->index->heads.offset;
    const unsigned shift = self->stored->model_shift;
    const uint64_t reach = spans[count - 1].vertex - spans->vertex + 1;
    if ((reach - count) * size >> shift == 0) /* then no block between them is passed over */
        oc_cover(&self->covered_lists, offset + spans->vertex * size, reach * size, shift);
    else
        for (uint32_t i = 0; i < count; i++)
            oc_cover(&self->covered_lists, offset + spans[i].vertex * size, size, shift);
    self->list_bytes += count * size;
}

static oc_status gather_heads(struct oc_stored_cursor *self)
{
    const struct oc_index *index = self->index;
    const uint64_t first = (self->piece.lists.offset - index->heads.offset) / index->head_bytes;
    const uint32_t before = self->cursor.batch.span_count;
    OC_TRY(add_heads(self, self->piece.lists.bytes, (oc_vertex)first, index->head_bytes));
    if (self->cursor.batch.span_count > before)
        cover_heads(self, self->buffer.spans + before, self->cursor.batch.span_count - before);
    return OC_OK;
}

oc_status oc_gather_short_lists(struct oc_stored_cursor *self)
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
