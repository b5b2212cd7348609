#include "storage/loader.h"

#include "storage/codec.h"
#include "storage/index_pager.h"

#define STAGES 3

/* A stage has room for a piece in every this many bytes of its window, and for copies of a paged
 * index in every fourth. */
#define BYTES_PER_PIECE 256

/* A longer piece would miss the cache of recent blocks. A scan has no use for that cache, so the
 * lists of its consecutive vertices may fill this share of a window as one piece. */
#define LARGEST_PIECE (OC_SMALL_READ - OC_BLOCK_BYTES)
#define SOLID_PIECE_SHARE 4

/* A set with fewer than one in this many of the vertices that it spans is no scan. */
#define THIN_SET 8

/* Buffers of this size are rounded up to a huge page. A read into one is a single piece for the
 * kernel and the device, which took a twentieth to a tenth off PageRank under a cap. */
#define NEARLY_HUGE (3 * OC_HUGE_PAGE_BYTES / 4)

struct stage {
    struct oc_window lists, weights;
    struct oc_piece *pieces;
    uint32_t piece_count;
    uint8_t *views;
    uint32_t view_bytes;
};

/* What a piece needs of the file. */
struct needs {
    struct oc_section lists, weights;
};

struct oc_loader {
    struct oc_store *store;
    struct oc_queue *queue;
    oc_vertex_taker *take;
    uint8_t *buffers;  /* of the windows, pieces and views */
    uint32_t capacity; /* of each window */

    const struct oc_index *index;
    const oc_request *request;
    struct oc_slice slice;
    bool weighted, heads, paged;

    struct oc_index_pager pager;
    struct oc_indexed ahead; /* the vertices after the group whose index is at hand */

    /* The vertices being placed, and the set that they were taken from. */
    oc_vertices taken;
    oc_vertex group[OC_BATCH_SPANS];
    struct oc_list lists[OC_BATCH_SPANS];
    uint32_t group_size, group_next;
    bool is_one_piece; /* then only the first and the last list have been located */
    uint32_t chunk;    /* where the next list goes on */

    struct stage stages[STAGES];
    unsigned oldest, in_flight;
    uint64_t list_horizon, weight_horizon;
};

static uint32_t window_capacity(const oc_context *context)
{
    const uint64_t share = oc_min(context->settings.memory / context->threads / 128, 512 * OC_KIB);
    return (uint32_t)oc_round_down(oc_max(share >> context->narrowings, 64 * OC_KIB),
                                   OC_BLOCK_BYTES);
}

static uint32_t view_capacity(uint32_t capacity)
{
    return capacity / 4;
}

static uint32_t piece_capacity(uint32_t capacity)
{
    return capacity / BYTES_PER_PIECE;
}

static uint64_t buffer_bytes(uint32_t capacity, bool weighted)
{
    const uint64_t pieces = piece_capacity(capacity) * sizeof(struct oc_piece);
    const uint64_t bytes = STAGES * (pieces + view_capacity(capacity)) +
                           (STAGES * (weighted ? 2 : 1) + 2) * oc_window_bytes(capacity);
    return bytes < NEARLY_HUGE ? oc_round_up(bytes, OC_PAGE_BYTES)
                               : oc_max(oc_round_up(bytes, OC_PAGE_BYTES), OC_HUGE_PAGE_BYTES);
}

uint64_t oc_loader_bytes(const oc_context *context, bool weighted)
{
    const uint64_t queue_and_rounding = 48 * OC_KIB;
    return sizeof(struct oc_loader) + queue_and_rounding +
           buffer_bytes(window_capacity(context), weighted);
}

/* What is read into most comes first, where a huge page is likeliest. */
static void divide_buffers(struct oc_loader *loader, bool weighted)
{
    struct oc_store *store = loader->store;
    const uint32_t capacity = loader->capacity;
    uint8_t *next = loader->buffers;
    for (unsigned i = 0; i < STAGES; i++)
        next = oc_window_open(&loader->stages[i].lists, store, capacity, next);
    for (unsigned i = 0; weighted && i < STAGES; i++)
        next = oc_window_open(&loader->stages[i].weights, store, capacity, next);
    next = oc_window_open(&loader->pager.entries, store, capacity, next);
    next = oc_window_open(&loader->pager.larges, store, capacity, next);
    for (struct stage *stage = loader->stages; stage < loader->stages + STAGES; stage++) {
        stage->views = next;
        stage->pieces = (void *)(stage->views + view_capacity(capacity));
        next = (void *)(stage->pieces + piece_capacity(capacity));
    }
}

static oc_status open_parts(struct oc_loader *loader)
{
    oc_context *context = loader->store->context;
    const bool weighted = loader->store->header.weight_type != OC_WEIGHTS_NONE;
    loader->take = oc_vertex_taker_for(context->isa);
    loader->capacity = window_capacity(context);
    OC_TRY(OC_ALLOCATE(context, &loader->buffers, buffer_bytes(loader->capacity, weighted)));
    divide_buffers(loader, weighted);
    return oc_queue_create(context, &loader->queue);
}

oc_status oc_loader_create(struct oc_store *store, struct oc_loader **loader)
{
    OC_TRY(OC_ALLOCATE(store->context, loader, 1));
    (*loader)->store = store;
    const oc_status status = open_parts(*loader);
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
    oc_free(loader->store->context, loader->buffers);
    oc_free(loader->store->context, loader);
}

static bool is_scattered(oc_vertices set)
{
    return (uint64_t)oc_vertices_count(set) * THIN_SET <= oc_greatest_of(set) - oc_least_of(set);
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
    loader->heads = oc_wants_heads(index, request);
    loader->paged =
        !loader->heads && !oc_view_in_image(index, oc_least_of(slice->set),
                                            oc_greatest_of(slice->set), &loader->ahead.view);
    loader->ahead.set = loader->paged ? oc_vertex_range(0, 0) : slice->set;
    oc_index_pager_seek(&loader->pager, index, loader->paged ? slice->set : oc_vertex_range(0, 0),
                        is_scattered(slice->set));
    loader->group_size = loader->group_next = 0;
    loader->chunk = slice->first_chunk;
    loader->oldest = loader->in_flight = 0;
    loader->list_horizon = loader->weight_horizon = 0;
    return OC_OK;
}

/* ---- Finding lists ---- */

static oc_status locate(struct oc_loader *loader, uint32_t first, uint32_t count)
{
    const struct oc_index *index = loader->index;
    if (loader->heads) {
        for (uint32_t i = first; i < first + count; i++)
            loader->lists[i] = (struct oc_list){index->heads.offset +
                                                    (uint64_t)loader->group[i] * index->head_bytes,
                                                0, 1, index->head_bytes};
        return OC_OK;
    }
    OC_TRY(index->layout->locate(index, &loader->ahead.view, loader->group + first, count,
                                 loader->lists + first));
    for (uint32_t i = first; i < first + count; i++)
        if (!oc_index_admits(index, &loader->lists[i]))
            return oc_index_damaged(index);
    return OC_OK;
}

static inline struct needs needs_of(const struct oc_loader *loader, const struct oc_list *list)
{
    const uint32_t limit = loader->request->limit;
    const uint64_t width = loader->weighted ? loader->index->weight_bytes : 0;
    return (struct needs){
        {list->offset,
         limit ? oc_min(list->size, oc_prefix_bound(loader->index->coding, limit)) : list->size},
        {loader->index->weights.offset + list->first_arc * width,
         (limit ? oc_min(list->degree, limit) : list->degree) * width}};
}

/* How far a piece may stretch: over so many bytes that nobody wants, and to what size. */
struct reach {
    uint64_t gap, size;
};

/* A gap of less than a block holds no block that would otherwise go unread. */
static const struct reach nearby = {OC_BLOCK_BYTES - 1, LARGEST_PIECE};

static inline bool reaches(struct oc_section range, struct oc_section later, struct reach reach)
{
    return later.offset - (range.offset + range.size) <= reach.gap &&
           later.offset + later.size - range.offset <= reach.size;
}

/* Stretches `needs` over a later list, if that is within reach. */
static inline bool join(const struct oc_loader *loader, struct needs *needs,
                        const struct oc_list *list, struct reach reach)
{
    const struct needs more = needs_of(loader, list);
    if (!reaches(needs->lists, more.lists, reach) || !reaches(needs->weights, more.weights, reach))
        return false;
    needs->lists.size = more.lists.offset + more.lists.size - needs->lists.offset;
    needs->weights.size = more.weights.offset + more.weights.size - needs->weights.offset;
    return true;
}

static struct reach solid_reach(const struct oc_loader *loader)
{
    const bool is_scan = !loader->pager.scattered && !loader->store->expects_nearby;
    const uint64_t size = is_scan ? loader->capacity / SOLID_PIECE_SHARE : LARGEST_PIECE;
    return (struct reach){size, size};
}

static oc_status take_group(struct oc_loader *loader)
{
    if (loader->ahead.set.first >= loader->ahead.set.end && oc_index_pager_has_more(&loader->pager))
        OC_TRY(oc_index_pager_next(&loader->pager, loader->queue, &loader->ahead));
    loader->taken = loader->ahead.set;
    loader->group_size = loader->take(&loader->ahead.set, loader->group, OC_BATCH_SPANS);
    loader->group_next = 0;
    loader->is_one_piece = false;
    if (loader->group_size <= 2)
        return locate(loader, 0, loader->group_size);

    const uint32_t last = loader->group_size - 1;
    const bool is_solid = loader->group[last] - loader->group[0] == last && !loader->request->limit;
    OC_TRY(locate(loader, 0, 1));
    OC_TRY(locate(loader, last, 1));
    struct needs needs = needs_of(loader, loader->lists);
    loader->is_one_piece =
        join(loader, &needs, &loader->lists[last], is_solid ? solid_reach(loader) : nearby);
    return loader->is_one_piece ? OC_OK : locate(loader, 1, last - 1);
}

/* ---- Cutting them into pieces ---- */

/* Takes in as many of the group's next lists as lie close together, and returns where they end. */
static uint32_t join_lists(const struct oc_loader *loader, struct needs *needs)
{
    uint32_t end = loader->group_next + 1;
    if (loader->is_one_piece) {
        join(loader, needs, &loader->lists[loader->group_size - 1], solid_reach(loader));
        return loader->group_size;
    }
    while (needs->lists.size > 0 && end < loader->group_size &&
           join(loader, needs, &loader->lists[end], nearby))
        end++;
    return end;
}

/* Narrows a piece to as many wanted chunks as are sure to fit in a window. */
static oc_status cut_hub(const struct oc_loader *loader, struct oc_piece *piece,
                         struct needs *needs)
{
    const oc_request *request = loader->request;
    const struct oc_list *list = &loader->lists[loader->group_next];
    const uint32_t limit = oc_window_range_limit(loader->capacity);
    const uint32_t widest_chunk =
        loader->weighted ? OC_CHUNK_EDGES * sizeof(double) : oc_chunk_bound(OC_CHUNK_EDGES);
    if (request->next_chunk) {
        const uint32_t next =
            request->next_chunk(request->state, loader->group[loader->group_next], piece->chunk);
        piece->chunk = (uint32_t)oc_max(next, piece->chunk);
    }
    piece->end_chunk = (uint32_t)oc_min(oc_min(piece->end_chunk, oc_chunk_count(list->degree)),
                                        (uint64_t)piece->chunk + limit / widest_chunk);
    needs->lists.size = 0;
    if (piece->chunk >= piece->end_chunk)
        return OC_OK;

    uint32_t start, end;
    OC_TRY(oc_index_chunk_start(loader->index, list, piece->chunk, &start));
    OC_TRY(oc_index_chunk_start(loader->index, list, piece->end_chunk, &end));
    const uint64_t width = loader->weighted ? loader->index->weight_bytes : 0;
    const uint64_t before = (uint64_t)piece->chunk * OC_CHUNK_EDGES;
    const uint64_t after = oc_min((uint64_t)piece->end_chunk * OC_CHUNK_EDGES, list->degree);
    *needs = (struct needs){{list->offset + start, end - start},
                            {needs->weights.offset + before * width, (after - before) * width}};
    return end > start && end - start <= limit ? OC_OK : oc_index_damaged(loader->index);
}

/* The members of the group from its next one up to `end`. */
static oc_vertices part_of_group(const struct oc_loader *loader, uint32_t end)
{
    oc_vertices set = loader->taken;
    set.end = set.sorted ? set.first + end : loader->group[end - 1] + 1;
    set.first = set.sorted ? set.first + loader->group_next : loader->group[loader->group_next];
    return set;
}

/* ---- Placing those in stages ---- */

static const void *keep(struct stage *stage, const void *bytes, uint64_t size)
{
    stage->view_bytes += (uint32_t)size;
    return memcpy(stage->views + stage->view_bytes - size, bytes, size);
}

/* The pager's windows move on, so a piece takes its part of the index with it. */
static bool keep_view(const struct oc_loader *loader, struct stage *stage, struct oc_piece *piece)
{
    const struct oc_index *index = loader->index;
    const struct oc_index_view *paged = &loader->ahead.view;
    const oc_vertex first = oc_least_of(piece->set), last = oc_greatest_of(piece->set);
    struct oc_index_view *view = &piece->view;
    const uint64_t entry_bytes = oc_view_entries(index, first, last, view).size;
    view->entries = paged->entries +
                    (size_t)(view->first_entry - paged->first_entry) * index->layout->entry_bytes;
    const bool has_larges = oc_view_larges(index, first, last, view).size > 0;
    view->first_large =
        (uint32_t)oc_clamp(view->first_large, paged->first_large, paged->last_large);
    view->last_large = (uint32_t)oc_clamp(view->last_large, view->first_large, paged->last_large);
    const uint64_t large_bytes = (view->last_large - view->first_large + 1) * sizeof *view->larges;
    if (stage->view_bytes + entry_bytes + large_bytes + OC_VIEW_SLACK >
        view_capacity(loader->capacity))
        return false;
    view->entries = keep(stage, view->entries, entry_bytes);
    if (has_larges)
        view->larges =
            keep(stage, paged->larges + (view->first_large - paged->first_large), large_bytes);
    return true;
}

static bool add_range(struct oc_window *window, struct oc_section range, struct oc_loaded *loaded)
{
    *loaded = (struct oc_loaded){oc_window_add(window, range.offset, (uint32_t)range.size),
                                 range.offset, range.size};
    return loaded->bytes != NULL;
}

/* Puts the next piece of the group in a stage; `*placed` is false if that is full. */
static oc_status place_piece(struct oc_loader *loader, struct stage *stage, bool *placed)
{
    const uint32_t limit = oc_window_range_limit(loader->capacity);
    const struct oc_list *list = &loader->lists[loader->group_next];
    struct oc_piece *piece = &stage->pieces[stage->piece_count];
    struct needs needs = needs_of(loader, list);
    const bool is_cut = loader->chunk > 0 || needs.lists.size > limit || needs.weights.size > limit;
    const uint32_t end = is_cut ? loader->group_next + 1 : join_lists(loader, &needs);
    *piece = (struct oc_piece){part_of_group(loader, end), loader->ahead.view,
                               .chunk = loader->chunk, .end_chunk = loader->slice.end_chunk};
    if (is_cut)
        OC_TRY(cut_hub(loader, piece, &needs));

    *placed = true;
    if (needs.lists.size > 0) {
        *placed = (!loader->paged || keep_view(loader, stage, piece)) &&
                  add_range(&stage->lists, needs.lists, &piece->lists) &&
                  (!loader->weighted || add_range(&stage->weights, needs.weights, &piece->weights));
        stage->piece_count += *placed;
    }
    if (!*placed)
        return OC_OK;
    const bool goes_on =
        is_cut && piece->end_chunk < oc_min(oc_chunk_count(list->degree), loader->slice.end_chunk);
    loader->chunk = goes_on ? piece->end_chunk : 0;
    loader->group_next = goes_on ? loader->group_next : end;
    return OC_OK;
}

static bool has_more(const struct oc_loader *loader)
{
    return loader->group_next < loader->group_size ||
           loader->ahead.set.first < loader->ahead.set.end ||
           oc_index_pager_has_more(&loader->pager);
}

static oc_status fill_stage(struct oc_loader *loader, struct stage *stage)
{
    const uint32_t most_pieces = piece_capacity(loader->capacity);
    oc_window_begin(&stage->lists, loader->list_horizon, loader->pager.scattered);
    if (loader->weighted)
        oc_window_begin(&stage->weights, loader->weight_horizon, loader->pager.scattered);

    stage->piece_count = stage->view_bytes = 0;
    for (bool placed = true; placed && stage->piece_count < most_pieces && has_more(loader);)
        OC_TRY(loader->group_next < loader->group_size ? place_piece(loader, stage, &placed)
                                                       : take_group(loader));

    loader->list_horizon = stage->lists.horizon;
    loader->weight_horizon = stage->weights.horizon;
    OC_TRY(oc_window_submit(&stage->lists, loader->queue));
    return loader->weighted ? oc_window_submit(&stage->weights, loader->queue) : OC_OK;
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
