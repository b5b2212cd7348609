#include "output/namers.h"

static bool is_scattered(const struct oc_namers *namers, unsigned column)
{
    return oc_type_is_id(namers->output.result->layout.all_columns[column].type) &&
           !(column == 0 && namers->ascends);
}

/* A block of rows, and how far the work on it has come. */
struct pass {
    struct oc_namers *namers;
    size_t width;
    const oc_cell *rows;
    size_t count;
    uint64_t place; /* of the first */

    struct oc_sink *sink;
    oc_row_speller *spell;
    void *state;
    size_t piece_rows;
};

/* ---- Holding the ids that occur ---- */

static oc_status mark_ranks(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct oc_namers *namers = state;
    const size_t width = namers->output.result->layout.column_count;
    (void)worker;
    for (unsigned column = 0; column < width; column++)
        for (size_t at = column; is_scattered(namers, column) && at < count * width; at += width)
            if (oc_is_id(cells[at]))
                oc_mark_rank(&namers->sample, cells[at].whole);
    return OC_OK;
}

/* Leaves the sample closed if it would take more than `memory`. */
static oc_status fill_sample(struct oc_namers *namers, uint64_t memory)
{
    struct oc_output *output = &namers->output, marking = *output;
    struct oc_gathering gathering;
    uint64_t bytes = oc_id_marks_bytes(&namers->reader);
    if (bytes > memory / 2)
        return OC_OK;
    marking.memory -= bytes;
    OC_TRY(oc_id_sample_open(&namers->reader, &namers->sample));
    oc_status status = oc_gathering_begin(&marking, &gathering);
    gathering.take = mark_ranks;
    gathering.state = namers;
    if (status == OC_OK)
        status = oc_gather_rows(&gathering);
    oc_run_release(&output->result->run);
    OC_TRY(status);
    OC_TRY(oc_graph_prepare(namers->reader.graph, output->reserved + memory, false));
    OC_TRY(oc_fill_id_sample(&namers->sample, memory, &bytes));
    output->memory -= bytes;
    return OC_OK;
}

/* ---- Filling the queues ---- */

static oc_status ask_for_some(void *state, uint64_t task, unsigned worker)
{
    const struct pass *pass = state;
    const size_t first = task * OC_ROW_BATCH, end = oc_min(first + OC_ROW_BATCH, pass->count);
    for (unsigned column = 0; column < pass->width; column++) {
        struct oc_id_queue *queue = &pass->namers->queues[column];
        struct oc_id_request requests[OC_ROW_BATCH];
        size_t count = 0;
        for (size_t row = first; queue->reader && row < end; row++) {
            const oc_cell cell = pass->rows[row * pass->width + column];
            requests[count] = (struct oc_id_request){cell.whole, pass->place + row};
            count += oc_is_id(cell);
        }
        if (count > 0)
            OC_TRY(oc_ask_for_ids(queue, worker, requests, count));
    }
    return OC_OK;
}

static oc_status ask_for_block(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct pass *pass = state;
    (void)worker;
    pass->place += pass->count;
    pass->rows = cells;
    pass->count = count;
    return oc_parallel(pass->namers->reader.graph->context, oc_divide_up(count, OC_ROW_BATCH),
                       ask_for_some, pass);
}

/* The queues' sorts by rank get a quarter of the memory, and so do those by place. The rows are
 * put in order beside the one kind, and again beside the other. */
static oc_status fill_queues(struct oc_namers *namers, unsigned queue_count)
{
    struct oc_output *output = &namers->output;
    const uint64_t quarter = output->memory / 4;
    struct pass pass = {.namers = namers, .width = output->result->layout.column_count};
    output->memory -= quarter;
    output->reserved += quarter;
    for (unsigned column = 0; column < pass.width; column++)
        if (is_scattered(namers, column))
            OC_TRY(
                oc_id_queue_open(&namers->reader, quarter / queue_count, &namers->queues[column]));
    OC_TRY(oc_rows_in_order(output, ask_for_block, &pass));
    OC_TRY(oc_graph_prepare(namers->reader.graph, output->reserved + quarter, false));
    for (unsigned column = 0; column < pass.width; column++)
        if (is_scattered(namers, column))
            OC_TRY(oc_fetch_ids(&namers->queues[column]));
    return OC_OK;
}

static bool has_row_for_each_vertex(const struct oc_output *output)
{
    return output->result->layout.kind == OC_LAYOUT_VERTICES && output->top == 0;
}

static oc_status provide_scattered_ids(const struct oc_output *output, struct oc_namers *namers)
{
    const oc_result *result = output->result;
    unsigned scattered = 0;
    for (unsigned column = 0; column < result->layout.column_count; column++)
        scattered += is_scattered(namers, column);
    if (scattered == 0 || oc_rows_wanted(result, output->top) <= OC_FEW_IDS)
        return OC_OK;
    const uint64_t bytes = oc_held_id_bytes(&namers->reader);
    const bool fits = bytes <= output->memory / 4 * 3;
    if (has_row_for_each_vertex(output) && !fits)
        OC_TRY(fill_sample(namers, output->memory / 2));
    if (namers->sample.reader)
        return OC_OK;
    if (!fits)
        return fill_queues(namers, scattered);
    namers->output.memory -= bytes;
    return oc_hold_ids(&namers->reader);
}

oc_status oc_namers_open(const struct oc_output *output, const char *none, struct oc_namers *namers)
{
    oc_result *result = output->result;
    const bool is_sorted = output->top == 0 || result->layout.kind == OC_LAYOUT_WALKS;
    *namers = (struct oc_namers){.output = *output,
                                 .ascends = is_sorted && !oc_is_sequence(&result->run.answer)};
    OC_TRY(oc_id_reader_open(result->run.graph, &namers->reader));
    OC_TRY(oc_choose_marks(result, &namers->reader, none, &namers->marks));
    OC_TRY(provide_scattered_ids(output, namers));
    return has_row_for_each_vertex(output)
               ? oc_open_shared_window(&namers->reader, &namers->output.memory)
               : OC_OK;
}

void oc_namers_close(struct oc_namers *namers)
{
    for (unsigned column = 0; column < OC_WIDEST_ROW; column++)
        oc_id_queue_close(&namers->queues[column]);
    oc_id_sample_close(&namers->sample);
    oc_id_reader_close(&namers->reader);
    oc_graph_rest(namers->output.result->run.graph);
}

/* ---- Spelling ---- */

static oc_status fill_piece(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct pass *pass = state;
    const size_t first = number * pass->piece_rows;
    struct oc_naming naming = {.namers = pass->namers,
                               .worker = piece ? piece->worker : 0,
                               .rows = pass->rows + first * pass->width,
                               .count = oc_min(pass->count - first, pass->piece_rows),
                               .width = pass->width,
                               .place = pass->place + first};
    return pass->spell(pass->state, &naming, piece);
}

static oc_status spell_block(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct pass *pass = state;
    (void)worker;
    for (size_t done = 0; done < count; done += pass->count, pass->place += pass->count) {
        pass->rows = cells + done * pass->width;
        pass->count = count - done;
        for (unsigned column = 0; column < pass->width; column++)
            if (pass->namers->queues[column].reader)
                OC_TRY(oc_show_ids(&pass->namers->queues[column], pass->place, pass->piece_rows,
                                   &pass->count));
        OC_TRY(oc_move_shared_window(&pass->namers->reader, (uint32_t)pass->place,
                                     (uint32_t)pass->count));
        const uint64_t pieces = oc_divide_up(pass->count, pass->piece_rows);
        if (pass->sink)
            OC_TRY(oc_sink_pieces(pass->sink, pieces, fill_piece, pass));
        for (uint64_t number = 0; !pass->sink && number < pieces; number++)
            OC_TRY(fill_piece(pass, number, NULL));
    }
    return OC_OK;
}

oc_status oc_spell_rows(struct oc_namers *namers, struct oc_sink *sink, oc_row_speller *spell,
                        void *state)
{
    struct pass pass = {.namers = namers,
                        .width = namers->output.result->layout.column_count,
                        .sink = sink,
                        .spell = spell,
                        .state = state,
                        .piece_rows = oc_rows_per_piece(&namers->reader)};
    return oc_rows_in_order(&namers->output, spell_block, &pass);
}
