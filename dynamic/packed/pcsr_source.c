/* A PCSR as an edge source. Opening it counts the degrees; the lists stay where they are.
 *
 * Model blocks are those of the array itself, gaps included.
 */
#include "dynamic/packed/pcsr.h"
#include "ingest/table/read.h"
#include "storage/graph.h"

#define LEAVES_PER_BLOCK (OC_BLOCK_BYTES / sizeof(uint64_t) / OC_LEAF_SLOTS)

struct source {
    oc_edges edges;
    oc_pcsr *pcsr;
    uint64_t *first_arcs[2]; /* by direction, with one more entry than vertices */
};

/* ---- The cursor ---- */

struct list_cursor {
    oc_cursor cursor;
    const oc_pma *arcs;
    const uint64_t *first_arcs;
    oc_vertices set;
    oc_vertex vertex;
    uint32_t length, chunk; /* of the list in hand, which is done when `chunk` passes its end */
    struct oc_pma_place place;
    uint64_t arc; /* how many lie before `place` */
    uint64_t fetches, blocks, next_block;
    struct oc_batch_buffer buffer;
};

static oc_status open_cursor(oc_edges *edges, oc_cursor **cursor)
{
    struct list_cursor *self;
    OC_TRY(OC_ALLOCATE(edges->context, &self, 1));
    for (size_t i = 0; i < OC_LENGTH(self->buffer.weights); i++)
        self->buffer.weights[i] = 1;
    *cursor = &self->cursor;
    return OC_OK;
}

static void close_cursor(oc_cursor *cursor)
{
    oc_free(cursor->edges->context, cursor);
}

static oc_status seek(oc_cursor *cursor, const struct oc_slice *slice)
{
    struct list_cursor *self = (struct list_cursor *)cursor;
    const struct source *source = (const struct source *)cursor->edges;
    self->arcs = source->pcsr->arcs[cursor->request.direction];
    self->first_arcs = source->first_arcs[cursor->request.direction];
    self->set = oc_vertices_below(slice->set, source->edges.shape.linked);
    self->place = (struct oc_pma_place){0};
    self->length = 0;
    self->arc = self->next_block = 0;
    return OC_OK;
}

static bool start_list(struct list_cursor *self)
{
    const uint32_t limit = self->cursor.request.limit ? self->cursor.request.limit : UINT32_MAX;
    if (oc_vertices_take(&self->set, &self->vertex, 1) == 0)
        return false;
    const uint64_t first = self->first_arcs[self->vertex];
    self->length = (uint32_t)oc_min(self->first_arcs[self->vertex + 1] - first, limit);
    self->chunk = 0;
    self->fetches += self->length > 0;
    /* A nearby list is reached by walking, and a far one by searching. */
    if (self->length > 0 && first - self->arc > OC_CHUNK_EDGES) {
        self->place = oc_pma_seek(self->arcs, oc_arc_key(self->vertex, 0));
        self->arc = first;
    }
    return true;
}

static void add_span(struct list_cursor *self)
{
    oc_batch *batch = &self->cursor.batch;
    const uint32_t position = self->chunk * OC_CHUNK_EDGES;
    const uint32_t count = (uint32_t)oc_min(self->length - position, OC_CHUNK_EDGES);
    const uint64_t first = self->first_arcs[self->vertex] + position;
    oc_vertex *neighbors = self->buffer.neighbors + batch->edge_count;
    self->buffer.spans[batch->span_count++] =
        (oc_span){neighbors,     self->vertex,  count,
                  self->chunk++, position == 0, position + count == self->length};
    batch->edge_count += count;

    oc_pma_read(self->arcs, &self->place, first - self->arc, NULL);
    for (uint32_t done = 0; done < count;) {
        const uint64_t *keys;
        const uint32_t taken = oc_pma_take(self->arcs, &self->place, count - done, &keys);
        for (uint32_t i = 0; i < taken; i++)
            neighbors[done++] = oc_key_target(keys[i]);
        self->blocks += self->place.leaf / LEAVES_PER_BLOCK >= self->next_block;
        self->next_block = self->place.leaf / LEAVES_PER_BLOCK + 1;
    }
    self->arc = first + count;
}

static bool has_chunk(const struct list_cursor *self)
{
    return (uint64_t)self->chunk * OC_CHUNK_EDGES < self->length;
}

static oc_status next(oc_cursor *cursor)
{
    struct list_cursor *self = (struct list_cursor *)cursor;
    const oc_request *request = &cursor->request;
    oc_batch_begin(cursor, &self->buffer);
    while (oc_batch_has_room(&cursor->batch) && (has_chunk(self) || start_list(self))) {
        if (self->length > OC_CHUNK_EDGES && request->next_chunk) {
            /* The visitor sees each chunk of a long list before it is asked about the next. */
            if (self->chunk > 0 && cursor->batch.span_count > 0)
                break;
            self->chunk = (uint32_t)oc_max(
                request->next_chunk(request->state, self->vertex, self->chunk), self->chunk);
        }
        if (has_chunk(self))
            add_span(self);
    }
    oc_count(cursor->edges->context, OC_MODEL_FETCHES, self->fetches);
    oc_count(cursor->edges->context, OC_MODEL_EDGES, cursor->batch.edge_count);
    oc_count(cursor->edges->context, OC_MODEL_BLOCKS, self->blocks);
    self->fetches = self->blocks = 0;
    return OC_OK;
}

/* ---- The source ---- */

static uint64_t arcs_before(const oc_edges *edges, oc_direction direction, oc_vertex vertex)
{
    return ((const struct source *)edges)->first_arcs[direction][vertex];
}

static oc_status degrees(oc_edges *edges, oc_direction direction, const oc_vertex *vertices,
                         uint32_t count, uint32_t *found)
{
    for (uint32_t i = 0; i < count; i++)
        found[i] = (uint32_t)(arcs_before(edges, direction, vertices[i] + 1) -
                              arcs_before(edges, direction, vertices[i]));
    return OC_OK;
}

static void destroy_source(oc_edges *edges)
{
    struct source *source = (struct source *)edges;
    source->pcsr->open_count--;
    oc_free(edges->context, source->first_arcs[OC_OUT]);
    oc_free(edges->context, source->first_arcs[OC_IN]);
    oc_free(edges->context, source);
}

static const struct oc_edges_ops source_ops = {.open_cursor = open_cursor,
                                               .close_cursor = close_cursor,
                                               .seek = seek,
                                               .next = next,
                                               .degrees = degrees,
                                               .arcs_before = arcs_before,
                                               .destroy = destroy_source};

static oc_status index_lists(struct source *source, oc_direction direction)
{
    oc_shape *shape = &source->edges.shape;
    OC_TRY(OC_ALLOCATE(source->edges.context, &source->first_arcs[direction],
                       (uint64_t)shape->vertices + 1));
    uint64_t *first_arcs = source->first_arcs[direction];
    OC_FOR_EACH_KEY (source->pcsr->arcs[direction], key) {
        first_arcs[oc_key_source(*key) + 1]++;
        shape->self_loops += direction == OC_OUT && oc_key_source(*key) == oc_key_target(*key);
    }
    for (oc_vertex vertex = 0; vertex < shape->vertices; vertex++) {
        const uint64_t degree = first_arcs[vertex + 1];
        shape->max_degree = (uint32_t)oc_max(shape->max_degree, degree);
        shape->linked = (uint32_t)oc_max(shape->linked, degree > 0 ? vertex + 1 : 0);
        first_arcs[vertex + 1] += first_arcs[vertex];
    }
    return OC_OK;
}

/* ---- Ids: a vertex is its own rank and its own id ---- */

static oc_status read_ranking(struct oc_ids *ids, enum oc_ranking ranking, uint32_t first,
                              uint32_t count, uint32_t *entries)
{
    (void)ids;
    (void)ranking;
    for (uint32_t i = 0; i < count; i++)
        entries[i] = first + i;
    return OC_OK;
}

static oc_status numbers_of(struct oc_ids *ids, const uint32_t *ranks, uint32_t count,
                            uint64_t *numbers)
{
    (void)ids;
    for (uint32_t i = 0; i < count; i++)
        numbers[i] = ranks[i];
    return OC_OK;
}

static void destroy_ids(struct oc_ids *ids)
{
    oc_free(ids->context, ids);
}

static oc_status fill(struct source *source, struct oc_ids **ids)
{
    static const struct oc_ids_ops ops = {
        .read = read_ranking, .numbers = numbers_of, .destroy = destroy_ids};
    const oc_pcsr *pcsr = source->pcsr;
    source->edges.shape = (oc_shape){.vertices = pcsr->vertices,
                                     .arcs = pcsr->arcs[OC_OUT]->count,
                                     .directed = pcsr->directed,
                                     .whole_weights = true,
                                     .min_weight = 1,
                                     .max_weight = 1};
    OC_TRY(index_lists(source, OC_OUT));
    if (pcsr->directed)
        OC_TRY(index_lists(source, OC_IN));
    OC_TRY(OC_ALLOCATE(pcsr->context, ids, 1));
    **ids = (struct oc_ids){&ops, pcsr->context, pcsr->vertices, false};
    return OC_OK;
}

oc_status oc_pcsr_open(oc_pcsr *pcsr, oc_graph **graph)
{
    struct source *source;
    struct oc_ids *ids;
    *graph = NULL;
    OC_TRY(OC_ALLOCATE(pcsr->context, &source, 1));
    *source = (struct source){{.ops = &source_ops, .context = pcsr->context}, .pcsr = pcsr};
    pcsr->open_count++;
    const oc_status status = fill(source, &ids);
    if (status != OC_OK) {
        destroy_source(&source->edges);
        return status;
    }
    OC_TRY(oc_graph_from_parts(&source->edges, ids, graph));
    (*graph)->read_table = oc_read_table;
    (*graph)->read_listed = oc_read_listed;
    /* One that nothing else has, so that no other graph's checkpoint is taken for this one's. */
    (*graph)->fingerprint = oc_random((uintptr_t)pcsr, (uint64_t)(oc_now() * 1e9));
    return OC_OK;
}
