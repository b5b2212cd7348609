/* A cursor on a flat snapshot. A C-tree is cut where its heads fall, and a list must be delivered
 * in spans of OC_CHUNK_EDGES, so the chunk that a span ends in is kept decoded for the next.
 *
 * Model blocks are counted as if the lists lay end to end, with 4 bytes for each neighbour and 8
 * for each weight.
 */
#include "dynamic/versioned/flat.h"
#include "storage/format.h"

#define VERTICES_PER_BLOCK (OC_BLOCK_BYTES / sizeof(oc_vertex))
#define WEIGHTS_PER_BLOCK (OC_BLOCK_BYTES / sizeof(double))

struct coverage {
    uint64_t blocks, next_block;
};

struct flat_cursor {
    oc_cursor cursor;
    const struct oc_flat *flat;
    oc_decoder *decode;
    oc_vertices set; /* what is left after `group` */
    oc_vertex group[OC_BATCH_SPANS];
    uint32_t group_size, group_next;
    uint32_t chunk; /* the next one of group[group_next] */

    const oc_ctree *held; /* whose keys are in `held_keys` */
    oc_vertex held_keys[OC_CHUNK_EDGES + OC_GROUP_GAPS];

    uint64_t fetches, edges;
    struct coverage lists, weights;
    struct oc_batch_buffer buffer;
};

static inline void cover(struct coverage *coverage, uint64_t first, uint32_t count,
                         uint64_t per_block)
{
    const uint64_t end = (first + count - 1) / per_block + 1;
    coverage->blocks += end - oc_max(first / per_block, oc_min(coverage->next_block, end));
    coverage->next_block = end;
}

static void hand_in_counts(struct flat_cursor *self)
{
    oc_context *context = self->flat->edges.context;
    oc_count(context, OC_MODEL_FETCHES, self->fetches);
    oc_count(context, OC_MODEL_EDGES, self->edges);
    oc_count(context, OC_MODEL_BLOCKS, self->lists.blocks + self->weights.blocks);
    self->fetches = self->edges = self->lists.blocks = self->weights.blocks = 0;
}

oc_status oc_flat_cursor_open(oc_edges *edges, oc_cursor **cursor)
{
    struct flat_cursor *self;
    OC_TRY(OC_ALLOCATE(edges->context, &self, 1));
    self->flat = (const struct oc_flat *)edges;
    self->decode = oc_decoder_for(edges->context->isa, OC_PACKED);
    *cursor = &self->cursor;
    return OC_OK;
}

void oc_flat_cursor_close(oc_cursor *cursor)
{
    hand_in_counts((struct flat_cursor *)cursor);
    oc_free(cursor->edges->context, cursor);
}

oc_status oc_flat_cursor_seek(oc_cursor *cursor, const struct oc_slice *slice)
{
    struct flat_cursor *self = (struct flat_cursor *)cursor;
    hand_in_counts(self);
    self->lists = self->weights = (struct coverage){0};
    self->set = oc_vertices_below(slice->set, self->flat->edges.shape.linked);
    self->group_size = self->group_next = 0;
    self->chunk = slice->first_chunk;
    return OC_OK;
}

/* Where the first and the last lie in neighbouring blocks, the others add none. */
static void cover_heads(struct flat_cursor *self, uint32_t count)
{
    const oc_span *spans = self->buffer.spans;
    const bool close = count > 1 && spans[count - 1].vertex - spans[0].vertex <= VERTICES_PER_BLOCK;
    for (uint32_t i = 0; i < count; i += close ? count - 1 : 1)
        cover(&self->lists, spans[i].vertex, 1, VERTICES_PER_BLOCK);
}

static void deliver_heads(struct flat_cursor *self)
{
    const oc_vertex *heads = self->flat->heads[self->cursor.request.direction];
    oc_vertex *neighbors = self->buffer.neighbors;
    oc_span *spans = self->buffer.spans;
    size_t count = 0;
    for (uint32_t i = 0, size = self->group_size; i < size; i++) {
        const oc_vertex vertex = self->group[i], head = heads[vertex];
        neighbors[count] = head;
        spans[count] = (oc_span){neighbors + count, vertex, 1, 0, true, true};
        count += head != OC_NO_VERTEX;
    }
    cover_heads(self, (uint32_t)count);
    self->group_next = self->group_size;
    self->fetches += count;
    self->cursor.batch.span_count = self->cursor.batch.edge_count = (uint32_t)count;
}

/* Adds `count` entries of a tree, from `position` on, to the batch. */
static void read_entries(struct flat_cursor *self, const oc_ctree *tree, uint32_t position,
                         uint32_t count)
{
    oc_batch *batch = &self->cursor.batch;
    for (uint32_t end = position + count, step; position < end; position += step) {
        uint32_t skipped = position;
        const oc_ctree *chunk = oc_is_chunk(tree) ? tree : oc_ctree_chunk_at(tree, &skipped);
        struct oc_coded coded = oc_chunk_coded(chunk);
        oc_vertex *neighbors = self->buffer.neighbors + batch->edge_count;
        step = (uint32_t)oc_min(chunk->size - skipped, end - position);
        if (skipped == 0 && (step == chunk->size || self->cursor.request.limit)) {
            coded.count = (uint16_t)step;
            self->decode(&coded, 1, OC_CHUNK_EDGES, OC_CTREE_KEYS, neighbors);
        } else {
            if (self->held != chunk)
                self->decode(&coded, 1, OC_CHUNK_EDGES, OC_CTREE_KEYS, self->held_keys);
            self->held = chunk;
            memcpy(neighbors, self->held_keys + skipped, step * sizeof *neighbors);
        }
        if (batch->weights)
            oc_chunk_values(chunk, skipped, step, self->buffer.weights + batch->edge_count);
        batch->edge_count += step;
    }
}

static void add_span(struct flat_cursor *self, oc_vertex vertex, const struct oc_flat_list *list,
                     uint32_t length)
{
    oc_batch *batch = &self->cursor.batch;
    const uint32_t position = self->chunk * OC_CHUNK_EDGES;
    const uint32_t count = (uint32_t)oc_min(length - position, OC_CHUNK_EDGES);
    oc_vertex *neighbors = self->buffer.neighbors + batch->edge_count;
    self->buffer.spans[batch->span_count++] = (oc_span){
        neighbors, vertex, count, self->chunk++, position == 0, position + count == length};
    read_entries(self, list->tree, position, count);
    for (uint32_t i = 0; self->flat->vertex_of_slot && i < count; i++)
        neighbors[i] = self->flat->vertex_of_slot[neighbors[i]];
    cover(&self->lists, list->first_arc + position, count, VERTICES_PER_BLOCK);
    if (batch->weights && self->flat->edges.shape.weighted)
        cover(&self->weights, list->first_arc + position, count, WEIGHTS_PER_BLOCK);
}

static void deliver_lists(struct flat_cursor *self)
{
    const oc_request *request = &self->cursor.request;
    const struct oc_slice *slice = &self->cursor.slice;
    const struct oc_flat_list *lists = self->flat->lists[request->direction];
    while (self->group_next < self->group_size && oc_batch_has_room(&self->cursor.batch)) {
        const oc_vertex vertex = self->group[self->group_next];
        const struct oc_flat_list *list = &lists[vertex];
        const uint32_t length = (uint32_t)oc_min(list[1].first_arc - list->first_arc,
                                                 request->limit ? request->limit : UINT32_MAX);

        /* The visitor sees each chunk of a long list before it is asked about the next. */
        const bool asks = length > OC_CHUNK_EDGES && request->next_chunk;
        const bool begun = self->chunk > slice->first_chunk;
        const uint32_t end_chunk = (uint32_t)oc_min(oc_chunk_count(length), slice->end_chunk);
        if (asks && begun && self->cursor.batch.span_count > 0)
            return;
        self->fetches += self->chunk == 0 && length > 0;
        if (asks)
            self->chunk = (uint32_t)oc_max(request->next_chunk(request->state, vertex, self->chunk),
                                           self->chunk);
        if (self->chunk < end_chunk)
            add_span(self, vertex, list, length);
        if (self->chunk >= end_chunk) {
            self->group_next++;
            self->chunk = slice->first_chunk;
        }
    }
}

/* Each pass asks for what the next one reads, so that a whole group's cache misses overlap. */
static void take_group(struct flat_cursor *self, bool only_heads)
{
    const struct oc_flat_list *lists = self->flat->lists[self->cursor.request.direction];
    const uint32_t size = self->group_size =
        oc_vertices_take(&self->set, self->group, OC_BATCH_SPANS);
    self->group_next = 0;
    if (only_heads)
        return;
    for (uint32_t i = 0; i < size; i++)
        __builtin_prefetch(&lists[self->group[i]]);
    for (uint32_t i = 0; i < size; i++)
        __builtin_prefetch(lists[self->group[i]].tree);
    for (uint32_t i = 0; i < size; i++) {
        const oc_ctree *tree = lists[self->group[i]].tree;
        if (tree && !oc_is_chunk(tree)) {
            __builtin_prefetch(oc_as_branch(tree)->left);
            __builtin_prefetch(oc_as_branch(tree)->chunk);
            __builtin_prefetch(oc_as_branch(tree)->right);
        }
    }
}

oc_status oc_flat_cursor_next(oc_cursor *cursor)
{
    struct flat_cursor *self = (struct flat_cursor *)cursor;
    const bool only_heads = cursor->request.limit == 1 && !cursor->request.weights;
    oc_batch_begin(cursor, &self->buffer);
    while (cursor->batch.span_count == 0) {
        if (self->group_next == self->group_size)
            take_group(self, only_heads);
        if (self->group_size == 0) {
            hand_in_counts(self);
            break;
        }
        if (only_heads)
            deliver_heads(self);
        else
            deliver_lists(self);
    }
    self->edges += cursor->batch.edge_count;
    return OC_OK;
}
