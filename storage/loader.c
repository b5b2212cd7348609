#include "storage/loader.h"

#include "storage/codec.h"
#include "storage/window.h"

#define STAGES 3

/* A stage has room for a piece in every this many bytes of its window. */
#define BYTES_PER_PIECE 64

/* Vertices are looked up in groups. A paged index makes a round of reads for each. */
#define GROUP 4096

struct stage {
    struct oc_window lists, weights;
    struct oc_piece *pieces;
    uint32_t piece_count;
};

struct oc_loader {
    struct oc_store *store;
    struct oc_queue *queue;
    uint32_t capacity; /* of each window */

    const struct oc_index *index;
    const oc_request *request;
    struct oc_slice slice; /* its set loses vertices as they are looked up */
    bool weighted;

    struct oc_window entries; /* for a paged index */
    oc_vertex group[GROUP];
    const struct oc_index_entry *group_entries[GROUP];
    uint32_t group_size, group_found, group_next;

    struct oc_list list; /* being placed, from `chunk` up to `end_chunk` */
    uint32_t chunk, end_chunk;

    struct stage stages[STAGES];
    unsigned oldest, in_flight;
    uint64_t list_horizon, weight_horizon;
};

static uint32_t window_capacity(const oc_context *context)
{
    const uint64_t share = context->settings.memory / context->threads / 128;
    return (uint32_t)oc_round_down(oc_clamp(share, 64 * OC_KIB, 512 * OC_KIB), OC_BLOCK_BYTES);
}

uint64_t oc_loader_bytes(const oc_context *context, bool weighted)
{
    const uint32_t capacity = window_capacity(context);
    const uint64_t pieces = capacity / BYTES_PER_PIECE * sizeof(struct oc_piece);
    const uint64_t queue_and_rounding = 48 * OC_KIB;
    return sizeof(struct oc_loader) + queue_and_rounding + STAGES * pieces +
           (STAGES * (weighted ? 2 : 1) + 1) * oc_window_bytes(capacity);
}

oc_status oc_loader_create(struct oc_store *store, struct oc_loader **loader)
{
    OC_TRY(OC_ALLOCATE(store->context, loader, 1));
    (*loader)->store = store;
    (*loader)->capacity = window_capacity(store->context);
    const oc_status status = oc_queue_create(store->context, &(*loader)->queue);
    if (status != OC_OK) {
        oc_loader_destroy(*loader);
        *loader = NULL;
    }
    return status;
}

void oc_loader_destroy(struct oc_loader *loader)
{
    if (!loader)
        return;
    oc_queue_destroy(loader->queue);
    oc_window_destroy(&loader->entries);
    for (struct stage *stage = loader->stages; stage < loader->stages + STAGES; stage++) {
        oc_window_destroy(&stage->lists);
        oc_window_destroy(&stage->weights);
        oc_free(loader->store->context, stage->pieces);
    }
    oc_free(loader->store->context, loader);
}

/* Windows get their memory when they are first used, which for many is never. */
static oc_status begin_window(struct oc_loader *loader, struct oc_window *window, uint64_t horizon)
{
    if (!window->buffer) {
        oc_window_destroy(window);
        OC_TRY(oc_window_create(window, loader->store, loader->capacity));
    }
    oc_window_reset(window, horizon);
    return OC_OK;
}

oc_status oc_loader_seek(struct oc_loader *loader, const struct oc_index *index,
                         const struct oc_slice *slice, const oc_request *request)
{
    for (struct stage *stage = loader->stages; stage < loader->stages + STAGES; stage++) {
        OC_TRY(oc_queue_wait(loader->queue, &stage->lists.ticket));
        OC_TRY(oc_queue_wait(loader->queue, &stage->weights.ticket));
    }
    loader->index = index;
    loader->request = request;
    loader->slice = *slice;
    loader->weighted = request->weights && index->weight_bytes > 0;
    loader->group_size = loader->group_found = loader->group_next = 0;
    loader->chunk = loader->end_chunk = 0;
    loader->oldest = loader->in_flight = 0;
    loader->list_horizon = loader->weight_horizon = 0;
    return OC_OK;
}

/* ---- Finding lists ---- */

/* Reads the entries of as many more of the group as fit in a window. */
static oc_status page_in_entries(struct oc_loader *loader)
{
    struct oc_window *window = &loader->entries;
    OC_TRY(begin_window(loader, window, 0));
    for (uint32_t *i = &loader->group_found; *i < loader->group_size; ++*i) {
        const void *entry = oc_window_add(window, oc_entry_offset(loader->index, loader->group[*i]),
                                          2 * sizeof(struct oc_index_entry));
        if (!entry)
            break;
        loader->group_entries[*i] = entry;
    }
    OC_TRY(oc_window_submit(window, loader->queue));
    return oc_window_await(window, loader->queue);
}

/* Moves on to the next vertex; `*found` is false if there is none. */
static inline oc_status find_list(struct oc_loader *loader, bool *found)
{
    const struct oc_index *index = loader->index;
    if (loader->group_next == loader->group_size) {
        loader->group_size = oc_vertices_take(&loader->slice.set, loader->group, GROUP);
        loader->group_found = loader->group_next = 0;
    }
    *found = loader->group_size > 0;
    if (!*found)
        return OC_OK;

    const uint32_t i = loader->group_next++;
    const oc_vertex vertex = loader->group[i];
    if (oc_wants_heads(loader->request)) {
        loader->list = (struct oc_list){index->heads.offset + (uint64_t)vertex * sizeof vertex, 0,
                                        vertex, 1, sizeof vertex};
    } else {
        if (!index->held && i == loader->group_found)
            OC_TRY(page_in_entries(loader));
        OC_TRY(oc_index_list(
            index, vertex, index->held ? oc_index_image(index) + vertex : loader->group_entries[i],
            &loader->list));
    }
    const uint32_t wanted = loader->request->limit ? 1 : loader->slice.end_chunk;
    loader->chunk = loader->slice.first_chunk;
    loader->end_chunk = (uint32_t)oc_min(oc_chunk_count(loader->list.degree), wanted);
    return OC_OK;
}

/* ---- Placing them in stages ---- */

static uint64_t weight_bytes(const struct oc_loader *loader, const struct oc_piece *piece)
{
    const uint64_t end = loader->request->limit ? loader->request->limit
                                                : (uint64_t)piece->end_chunk * OC_CHUNK_EDGES;
    const uint64_t edges =
        oc_min(end, piece->list.degree) - (uint64_t)piece->chunk * OC_CHUNK_EDGES;
    return loader->weighted ? edges * loader->index->weight_bytes : 0;
}

/* Narrows a piece to as many wanted chunks as are sure to fit in a window. */
static oc_status cut_hub(const struct oc_loader *loader, struct oc_piece *piece)
{
    const oc_request *request = loader->request;
    const uint32_t limit = oc_window_range_limit(loader->capacity);
    const uint32_t widest_chunk =
        loader->weighted ? OC_CHUNK_EDGES * sizeof(double) : oc_chunk_bound(OC_CHUNK_EDGES);
    if (request->next_chunk) {
        const uint32_t next = request->next_chunk(request->state, piece->list.vertex, piece->chunk);
        piece->chunk = (uint32_t)oc_clamp(next, piece->chunk, piece->end_chunk);
    }
    piece->end_chunk = (uint32_t)oc_min(piece->end_chunk, piece->chunk + limit / widest_chunk);
    if (piece->chunk == piece->end_chunk)
        return OC_OK;
    OC_TRY(oc_index_chunk_start(loader->index, &piece->list, piece->chunk, &piece->start));
    OC_TRY(oc_index_chunk_start(loader->index, &piece->list, piece->end_chunk, &piece->end));
    if (piece->end <= piece->start || piece->end - piece->start > limit)
        return oc_index_damaged(loader->index);
    return OC_OK;
}

/* Puts the next piece of the current list in a stage; `*placed` is false if that is full. */
static inline oc_status place_piece(struct oc_loader *loader, struct stage *stage, bool *placed)
{
    const struct oc_index *index = loader->index;
    const uint32_t limit = oc_window_range_limit(loader->capacity);
    struct oc_piece *piece = &stage->pieces[stage->piece_count];
    *piece = (struct oc_piece){loader->list, loader->chunk, loader->end_chunk, 0, loader->list.size,
                               NULL,         NULL};
    if (loader->request->limit)
        piece->end = (uint32_t)oc_min(piece->end, oc_chunk_bound(loader->request->limit));
    else if (piece->chunk > 0 || piece->end > limit || weight_bytes(loader, piece) > limit)
        OC_TRY(cut_hub(loader, piece));

    *placed = true;
    if (piece->chunk < piece->end_chunk) {
        const uint64_t first_arc = piece->list.first_arc + (uint64_t)piece->chunk * OC_CHUNK_EDGES;
        piece->bytes = oc_window_add(&stage->lists, piece->list.offset + piece->start,
                                     piece->end - piece->start);
        if (piece->bytes && loader->weighted)
            piece->weights = oc_window_add(&stage->weights,
                                           index->weights.offset + first_arc * index->weight_bytes,
                                           (uint32_t)weight_bytes(loader, piece));
        *placed = piece->bytes && (piece->weights || !loader->weighted);
        stage->piece_count += *placed;
    }
    if (*placed)
        loader->chunk = piece->end_chunk;
    return OC_OK;
}

static oc_status fill_stage(struct oc_loader *loader, struct stage *stage)
{
    const uint32_t most_pieces = loader->capacity / BYTES_PER_PIECE;
    if (!stage->pieces)
        OC_TRY(OC_ALLOCATE(loader->store->context, &stage->pieces, most_pieces));
    OC_TRY(begin_window(loader, &stage->lists, loader->list_horizon));
    if (loader->weighted)
        OC_TRY(begin_window(loader, &stage->weights, loader->weight_horizon));

    stage->piece_count = 0;
    for (bool go_on = true; go_on && stage->piece_count < most_pieces;)
        OC_TRY(loader->chunk < loader->end_chunk ? place_piece(loader, stage, &go_on)
                                                 : find_list(loader, &go_on));

    loader->list_horizon = stage->lists.horizon;
    loader->weight_horizon = stage->weights.horizon;
    OC_TRY(oc_window_submit(&stage->lists, loader->queue));
    return loader->weighted ? oc_window_submit(&stage->weights, loader->queue) : OC_OK;
}

static bool has_more(const struct oc_loader *loader)
{
    return loader->chunk < loader->end_chunk || loader->group_next < loader->group_size ||
           loader->slice.set.first < loader->slice.set.end;
}

oc_status oc_loader_next(struct oc_loader *loader, const struct oc_piece **pieces, uint32_t *count)
{
    for (*count = 0; *count == 0 && (loader->in_flight > 0 || has_more(loader));) {
        for (; loader->in_flight < STAGES && has_more(loader); loader->in_flight++)
            OC_TRY(
                fill_stage(loader, &loader->stages[(loader->oldest + loader->in_flight) % STAGES]));

        struct stage *stage = &loader->stages[loader->oldest];
        loader->oldest = (loader->oldest + 1) % STAGES;
        loader->in_flight--;
        OC_TRY(oc_window_await(&stage->lists, loader->queue));
        if (loader->weighted)
            OC_TRY(oc_window_await(&stage->weights, loader->queue));
        *pieces = stage->pieces;
        *count = stage->piece_count;
    }
    return OC_OK;
}
