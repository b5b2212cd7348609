/* Rows in order. Columns in memory are looked up rank by rank, and walks that were made in order
 * are read as they lie; everything else is sorted. */
#include "output/rows.h"

#include "base/threads.h"
#include "output/top.h"

/* A thread's share of a block. Wide rows make tasks long enough without several batches. */
static uint64_t rows_per_thread(const oc_layout *layout)
{
    return (uint64_t)OC_LANE_BATCH * (layout->column_count <= OC_MAX_COLUMNS ? 4 : 1);
}

struct delivery {
    const struct oc_output *output;
    oc_context *context;
    const oc_layout *layout;
    oc_row_taker *take;
    void *state;
    oc_cell *block; /* after room for the last row of the block before */
    size_t block_rows;
    uint64_t delivered;

    struct oc_record_shape shape;
    struct oc_lanes *lanes;
    struct oc_stretch stretch; /* what goes into the block */
    uint64_t walks;
};

uint64_t oc_rows_thread_bytes(const oc_layout *layout)
{
    const uint64_t row_bytes = layout->column_count * sizeof(oc_cell);
    const uint64_t scanning = oc_max(OC_TABLE_PAGE_BYTES, OC_WINDOW_VERTICES * row_bytes);
    return oc_max(rows_per_thread(layout) * row_bytes, scanning) + 16 * OC_KIB;
}

/* Only now, since gathering has had this memory for its own buffers. */
static oc_status make_block(struct delivery *delivery)
{
    const size_t width = delivery->layout->column_count;
    delivery->block_rows = oc_min(delivery->layout->row_count,
                                  delivery->context->threads * rows_per_thread(delivery->layout));
    OC_TRY(OC_NEW(&delivery->output->result->run, &delivery->block,
                  (delivery->block_rows + 1) * width));
    delivery->block += width;
    return OC_OK;
}

static void drop_places(oc_cell *rows, size_t count, size_t written)
{
    for (size_t row = 0; row < count; row++)
        memmove(rows + row * written, rows + row * (written + 1) + 1, written * sizeof *rows);
}

static oc_status deliver(struct delivery *delivery, size_t count)
{
    const size_t width = delivery->output->result->layout.column_count;
    OC_TRY(oc_progress(delivery->context, "writing", delivery->delivered,
                       delivery->layout->row_count));
    if (count == 0)
        return OC_OK;
    delivery->delivered += count;
    if (width < delivery->layout->column_count)
        drop_places(delivery->block, count, width);
    OC_TRY(delivery->take(delivery->state, delivery->block, count, 0));
    memcpy(delivery->block - width, delivery->block + (count - 1) * width,
           width * sizeof *delivery->block);
    return OC_OK;
}

static oc_status deliver_by_rank(struct delivery *delivery, const struct oc_gathering *gathering)
{
    const uint64_t rows = delivery->layout->row_count;
    OC_TRY(make_block(delivery));
    for (uint64_t first = 0; first < rows; first += delivery->block_rows) {
        const uint32_t count = (uint32_t)oc_min(rows - first, delivery->block_rows);
        OC_TRY(oc_look_up_rows(gathering, (uint32_t)first, count, delivery->block));
        OC_TRY(deliver(delivery, count));
    }
    return OC_OK;
}

static oc_status add_to_lanes(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    const struct delivery *delivery = state;
    const struct oc_record_shape shape = delivery->shape;
    uint64_t records[OC_BATCH_CELLS + OC_ROW_BATCH];
    for (size_t row = 0; row < count; row++)
        oc_pack_row(&shape, cells + row * shape.width, records + row * shape.words);
    return oc_lanes_add(delivery->lanes, worker, records, count);
}

static oc_status unpack_some(void *state, uint64_t task, unsigned worker)
{
    const struct delivery *delivery = state;
    const struct oc_record_shape shape = delivery->shape;
    const size_t end = oc_min((task + 1) * OC_LANE_BATCH, delivery->stretch.count);
    (void)worker;
    for (size_t row = task * OC_LANE_BATCH; row < end; row++)
        oc_unpack_row(&shape, delivery->stretch.records + row * shape.words,
                      delivery->block + row * shape.width);
    return OC_OK;
}

/* How many of the `count` rows in the block are among the top ones. */
static size_t count_wanted(struct delivery *delivery, size_t count)
{
    const uint64_t top = delivery->output->top;
    const size_t width = delivery->shape.width;
    if (top == 0 || delivery->layout->kind != OC_LAYOUT_WALKS)
        return top ? oc_min(count, top - delivery->delivered) : count;
    for (size_t row = 0; row < count; row++) {
        const oc_cell *step = delivery->block + row * width;
        delivery->walks += delivery->walks == 0 || oc_starts_walk(step, step - width);
        if (delivery->walks > top)
            return row;
    }
    return count;
}

static oc_status deliver_sorted(struct delivery *delivery)
{
    struct oc_stretch *stretch = &delivery->stretch;
    OC_TRY(oc_lanes_rewind(delivery->lanes));
    OC_TRY(make_block(delivery));
    for (;;) {
        OC_TRY(oc_lanes_look(delivery->lanes, stretch));
        /* Whole batches, so that the pieces of output are the same with any number of threads. */
        if (!stretch->last)
            stretch->count = oc_round_down(stretch->count, OC_LANE_BATCH);
        stretch->count = oc_min(stretch->count, delivery->block_rows);
        OC_TRY(oc_parallel(delivery->context, oc_divide_up(stretch->count, OC_LANE_BATCH),
                           unpack_some, delivery));
        oc_lanes_take(delivery->lanes, stretch->count);
        const size_t wanted = count_wanted(delivery, stretch->count);
        OC_TRY(deliver(delivery, wanted));
        if (wanted == 0 || wanted < stretch->count)
            return OC_OK;
    }
}

/* A block that fills from a table's pages. */
struct filling {
    struct delivery *delivery;
    const struct oc_gathering *gathering;
    size_t rows;
    bool is_done;
};

static oc_status rank_some(void *state, uint64_t task, unsigned worker)
{
    const struct filling *filling = state;
    const size_t first = task * OC_LANE_BATCH, width = filling->delivery->shape.width;
    (void)worker;
    return oc_rank_cells(filling->gathering, filling->delivery->block + first * width,
                         oc_min(filling->rows - first, OC_LANE_BATCH));
}

static oc_status empty_block(struct filling *filling)
{
    struct delivery *delivery = filling->delivery;
    OC_TRY(oc_parallel(delivery->context, oc_divide_up(filling->rows, OC_LANE_BATCH), rank_some,
                       filling));
    const size_t wanted = count_wanted(delivery, filling->rows);
    filling->is_done = wanted < filling->rows;
    filling->rows = 0;
    return deliver(delivery, wanted);
}

static oc_status fill_block(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct filling *filling = state;
    const struct delivery *delivery = filling->delivery;
    const size_t width = delivery->shape.width;
    (void)worker;
    for (size_t step; count > 0 && !filling->is_done; count -= step, cells += step * width) {
        step = oc_min(count, delivery->block_rows - filling->rows);
        memcpy(delivery->block + filling->rows * width, cells, step * width * sizeof *cells);
        if ((filling->rows += step) == delivery->block_rows)
            OC_TRY(empty_block(filling));
    }
    return OC_OK;
}

static oc_status deliver_by_page(struct delivery *delivery, const struct oc_gathering *gathering)
{
    struct oc_table *table = delivery->output->result->run.answer.table;
    struct filling filling = {delivery, .gathering = gathering};
    delivery->shape = oc_record_shape_of(delivery->layout, false);
    OC_TRY(make_block(delivery));
    for (uint64_t page = 0; page < oc_table_pages(table) && !filling.is_done; page++)
        OC_TRY(oc_table_read(table, page, fill_block, &filling, 0));
    return empty_block(&filling);
}

/* Each thread has a heap, so as many take part as there is room for. */
static oc_status select_top(struct delivery *delivery, struct oc_gathering *gathering, uint64_t top,
                            uint64_t memory)
{
    const unsigned threads =
        oc_limit_threads(delivery->context, memory / oc_heap_bytes(&delivery->shape, top));
    const oc_status status = oc_select_top(gathering, &delivery->shape, top, delivery->lanes);
    oc_restore_threads(delivery->context, threads);
    return status;
}

static oc_status sort_and_deliver(struct delivery *delivery, struct oc_gathering *gathering)
{
    const oc_layout *layout = delivery->layout;
    const bool by_value = delivery->output->top > 0 && layout->kind != OC_LAYOUT_WALKS;
    const uint64_t top = oc_min(delivery->output->top, layout->row_count);
    const uint64_t share = gathering->memory / 4;
    delivery->shape = oc_record_shape_of(layout, by_value);
    const bool selects = by_value && top < layout->row_count / OC_TOP_SHARE &&
                         oc_heap_bytes(&delivery->shape, top) < share;

    /* Heaps, and a join with the ranks, take their share while the lanes fill. */
    const bool shared = selects || oc_must_join(gathering);
    gathering->memory = selects ? 2 * share : 3 * share;
    gathering->take = add_to_lanes;
    gathering->state = delivery;
    OC_TRY(oc_lanes_create(delivery->context, delivery->shape.words, delivery->shape.key_words,
                           shared ? share : 4 * share, &delivery->lanes));
    OC_TRY(selects ? select_top(delivery, gathering, top, share) : oc_gather_rows(gathering));
    return deliver_sorted(delivery);
}

static oc_status deliver_all(struct delivery *delivery)
{
    const struct oc_output *output = delivery->output;
    if (delivery->layout->row_count == 0)
        return OC_OK;
    if (delivery->layout->kind == OC_LAYOUT_TOTAL)
        return delivery->take(delivery->state, &(oc_cell){output->result->run.answer.total}, 1, 0);

    struct oc_gathering gathering;
    OC_TRY(oc_gathering_begin(output, &gathering));
    if (oc_is_in_order(&gathering))
        return deliver_by_page(delivery, &gathering);
    return output->top == 0 && oc_can_look_up(&gathering) ? deliver_by_rank(delivery, &gathering)
                                                          : sort_and_deliver(delivery, &gathering);
}

oc_status oc_rows_in_order(const struct oc_output *output, oc_row_taker *take, void *state)
{
    oc_result *result = output->result;
    struct delivery delivery = {.output = output,
                                .context = result->run.context,
                                .layout = oc_gathered_layout(result),
                                .take = take,
                                .state = state};
    const oc_status status = deliver_all(&delivery);
    oc_lanes_destroy(delivery.lanes);
    oc_run_release(&result->run);
    return status;
}
