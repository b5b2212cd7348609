#include "output/id_reader.h"

#include "base/parallel.h"

/* The names of one column in a piece, so that two columns stay within OC_PIECE_BYTES. Each piece
 * waits for two reads, so it pays to have it large. */
#define PIECE_NAME_BYTES (112 * OC_KIB)

/* Waiting for those small reads took half of the time of writing 8 million names. */
#define LEAST_SHARED_TEXT (512 * OC_KIB)
#define MOST_SHARED_TEXT (4 * OC_MIB)
#define MEMORY_PER_SHARED_TEXT 16

oc_status oc_id_reader_open(struct oc_graph *graph, struct oc_id_reader *reader)
{
    struct oc_ids *ids = graph->ids;
    uint64_t ends[2] = {0};
    /* Updates only ever add ids. */
    *reader =
        (struct oc_id_reader){.graph = graph,
                              .ids = ids,
                              .stored = graph->store && ids->count == graph->header->vertices};
    if (!ids->named && ids->count > 0)
        OC_TRY(ids->ops->numbers(ids, (const uint32_t[]){0, ids->count - 1}, 2, ends));
    reader->first_id = ends[0];
    reader->consecutive = ids->count == 0 || (!ids->named && ends[1] - ends[0] == ids->count - 1);
    OC_TRY(oc_allocate(graph->context, &reader->windows, graph->context->threads,
                       sizeof(struct oc_id_window *)));
    reader->window_count = graph->context->threads;
    return OC_OK;
}

void oc_id_reader_close(struct oc_id_reader *reader)
{
    if (!reader->graph)
        return;
    for (unsigned worker = 0; worker < reader->window_count; worker++)
        oc_free(reader->graph->context, reader->windows[worker]);
    oc_free(reader->graph->context, reader->windows);
    oc_free(reader->graph->context, reader->shared);
    oc_free(reader->graph->context, reader->copy);
}

static const struct oc_section *section_of(const struct oc_id_reader *reader,
                                           enum oc_section_name name)
{
    return &reader->graph->header->sections[name];
}

uint64_t oc_mean_name_bytes(const struct oc_id_reader *reader)
{
    return reader->graph->store
               ? section_of(reader, OC_SECTION_NAMES)->size / oc_max(reader->ids->count, 1)
               : 2 * sizeof(uint64_t);
}

size_t oc_rows_per_piece(const struct oc_id_reader *reader)
{
    if (!reader->ids->named || !reader->graph->store)
        return OC_WINDOW_IDS;
    const uint64_t mean = oc_mean_name_bytes(reader);
    const uint64_t rows = oc_clamp(PIECE_NAME_BYTES / (mean + sizeof(uint64_t)), 1, OC_WINDOW_IDS);
    return (size_t)1 << (oc_bit_width(rows) - 1);
}

static oc_status read_numbers(struct oc_ids *ids, uint32_t first, uint32_t count, uint64_t *numbers)
{
    uint32_t ranks[OC_WINDOW_IDS];
    ranks[0] = first;
    for (uint32_t i = 1; i < count; i++)
        ranks[i] = first + i;
    return ids->ops->numbers(ids, ranks, count, numbers);
}

/* ---- All at once ---- */

static bool needs_copy(const struct oc_id_reader *reader)
{
    return !reader->ids->named &&
           (!reader->stored || reader->graph->header->id_kind == OC_IDS_SKIPPING);
}

uint64_t oc_held_id_bytes(const struct oc_id_reader *reader)
{
    if (reader->consecutive)
        return 0;
    uint64_t bytes = needs_copy(reader) ? reader->ids->count * sizeof *reader->copy : 0;
    if (needs_copy(reader) && !reader->stored)
        return bytes;
    for (unsigned i = 0; reader->graph->store && i < 2; i++) {
        const struct oc_section *section =
            section_of(reader, i ? OC_SECTION_NAMES : OC_SECTION_IDS);
        bytes += oc_image_cost(&reader->graph->store->image, section->offset, section->size);
    }
    return bytes;
}

static oc_status copy_some(void *state, uint64_t task, unsigned worker)
{
    const struct oc_id_reader *reader = state;
    const uint32_t first = (uint32_t)(task * OC_WINDOW_IDS);
    (void)worker;
    return read_numbers(reader->ids, first,
                        (uint32_t)oc_min(reader->ids->count - first, OC_WINDOW_IDS),
                        reader->copy + first);
}

oc_status oc_hold_ids(struct oc_id_reader *reader)
{
    struct oc_store *store = reader->graph->store;
    const uint32_t count = reader->ids->count;
    if (reader->consecutive)
        return OC_OK;
    if (needs_copy(reader)) {
        if (reader->stored)
            OC_TRY(oc_store_pin(store, OC_SECTION_IDS));
        OC_TRY(OC_ALLOCATE(reader->graph->context, &reader->copy, count));
        reader->held = (struct oc_id_span){.count = count, .words = reader->copy};
        return oc_parallel(reader->graph->context, oc_divide_up(count, OC_WINDOW_IDS), copy_some,
                           reader);
    }
    if (!store)
        return OC_OK;
    OC_TRY(oc_store_pin(store, OC_SECTION_IDS));
    OC_TRY(oc_store_pin(store, OC_SECTION_NAMES));
    /* Names that updates have added to are asked for one by one, and found in what is pinned. */
    const struct oc_section *names = section_of(reader, OC_SECTION_NAMES);
    const char *image = (const char *)store->image.bytes;
    if (reader->stored)
        reader->held = (struct oc_id_span){
            .count = count,
            .words = (const void *)(image + section_of(reader, OC_SECTION_IDS)->offset),
            .text = reader->ids->named ? image + names->offset : NULL,
            .size = names->size};
    return OC_OK;
}

/* ---- A window at a time ---- */

static oc_status open_window(oc_context *context, uint32_t most_ids, uint32_t most_text,
                             struct oc_id_window **window)
{
    const size_t text_room = most_text ? most_text + 2 * OC_BLOCK_BYTES : 0;
    const size_t bytes = sizeof **window + text_room + most_ids * sizeof(uint64_t);
    OC_TRY(oc_allocate(context, window, 1, oc_round_up(bytes, OC_PAGE_BYTES))); /* to be aligned */
    (*window)->words = (void *)((*window)->text + text_room);
    (*window)->most_ids = most_ids;
    (*window)->most_text = most_text;
    return OC_OK;
}

/* Cancels the visit once the window is full. */
static oc_status keep_name(void *state, const char *text, uint32_t length)
{
    struct oc_id_window *window = state;
    struct oc_id_span *span = &window->span;
    if (span->size + length > window->most_text)
        return OC_ERROR_CANCELLED;
    memcpy(window->text + span->size, text, length);
    span->size += length;
    window->words[span->count++] = span->size;
    return OC_OK;
}

/* Reads blocks straight into the window: first where the names end, then as many names as fit. */
static oc_status read_stored_names(const struct oc_id_reader *reader, struct oc_id_window *window,
                                   uint32_t count)
{
    struct oc_store *store = reader->graph->store;
    struct oc_id_span *span = &window->span;
    const struct oc_section *names = section_of(reader, OC_SECTION_NAMES);
    const uint64_t before = span->first > 0;
    const uint64_t *ends;
    OC_TRY(oc_store_read_blocks(
        store, section_of(reader, OC_SECTION_IDS)->offset + (span->first - before) * sizeof *ends,
        (before + count) * sizeof *ends, (uint8_t *)window->text, (const void **)&ends));
    const uint64_t start = before ? *ends++ : 0;
    const uint64_t most = oc_min(oc_excess(names->size, start), window->most_text);
    uint32_t fitting = 0;
    for (; fitting < count && ends[fitting] - start <= most; fitting++)
        window->words[fitting] = ends[fitting] - start;
    if (fitting == 0 || most == 0)
        return oc_store_damaged(store, "a name is out of range");
    span->size = window->words[fitting - 1];
    OC_TRY(oc_store_read_blocks(store, names->offset + start, span->size, (uint8_t *)window->text,
                                (const void **)&span->text));
    span->count = fitting;
    return OC_OK;
}

oc_status oc_move_id_window(const struct oc_id_reader *reader, unsigned worker, uint32_t rank,
                            uint64_t last)
{
    struct oc_ids *ids = reader->ids;
    if (!reader->windows[worker])
        OC_TRY(open_window(ids->context, OC_WINDOW_IDS, ids->named ? OC_WINDOW_TEXT : 0,
                           &reader->windows[worker]));
    struct oc_id_window *window = reader->windows[worker];
    const uint32_t count = (uint32_t)oc_min(oc_clamp(last, rank, ids->count - 1) - rank + 1,
                                            oc_rows_per_piece(reader));
    window->span = (struct oc_id_span){
        .first = rank, .words = window->words, .text = ids->named ? window->text : NULL};
    if (!ids->named) {
        window->span.count = count;
        return read_numbers(ids, rank, count, window->words);
    }
    if (reader->stored)
        return read_stored_names(reader, window, count);
    const oc_status status = ids->ops->names(ids, rank, count, keep_name, window);
    return status == OC_ERROR_CANCELLED && window->span.count > 0 ? OC_OK : status;
}

oc_status oc_open_shared_window(struct oc_id_reader *reader, uint64_t *memory)
{
    const uint32_t text = (uint32_t)oc_min(
        oc_round_down(*memory / MEMORY_PER_SHARED_TEXT, OC_BLOCK_BYTES), MOST_SHARED_TEXT);
    if (!reader->stored || !reader->ids->named || reader->held.count > 0 ||
        text < LEAST_SHARED_TEXT || section_of(reader, OC_SECTION_NAMES)->size < text)
        return OC_OK;
    const uint64_t most_ids = text / oc_max(oc_mean_name_bytes(reader), sizeof(uint64_t));
    OC_TRY(open_window(reader->graph->context, (uint32_t)most_ids - 1, text, &reader->shared));
    *memory -= oc_allocated_bytes(reader->shared);
    return OC_OK;
}

oc_status oc_move_shared_window(const struct oc_id_reader *reader, uint32_t first, uint32_t count)
{
    struct oc_id_window *window = reader->shared;
    if (!window || oc_window_has(window, first + count - 1))
        return OC_OK;
    const uint32_t most = window->most_ids, whole_steps = most < count ? most : most - most % count;
    window->span = (struct oc_id_span){.first = first, .words = window->words};
    return read_stored_names(reader, window,
                             (uint32_t)oc_min(whole_steps, reader->ids->count - first));
}
