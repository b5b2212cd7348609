/* Rows in order. Columns in memory are looked up rank by rank; everything else is sorted. */
#include "output/rows.h"

#include "output/top.h"

struct delivery {
    oc_result *result;
    uint64_t top; /* 0 for all */
    oc_row_taker *take;
    void *state;
    oc_cell *block;
    uint64_t delivered;

    struct oc_record_shape shape;
    struct oc_sorter *sorter;
    uint64_t kept; /* rows, or walks, that count toward `top` */
};

static oc_status deliver(struct delivery *delivery, size_t count)
{
    OC_TRY(oc_progress(delivery->result->run.context, "writing", delivery->delivered,
                       delivery->result->layout.row_count));
    delivery->delivered += count;
    return count ? delivery->take(delivery->state, delivery->block, count, 0) : OC_OK;
}

static oc_status deliver_by_rank(struct delivery *delivery, const struct oc_gathering *gathering)
{
    const uint64_t rows = delivery->result->layout.row_count;
    for (uint64_t first = 0; first < rows; first += OC_ROW_BLOCK) {
        const uint32_t count = (uint32_t)oc_min(rows - first, OC_ROW_BLOCK);
        OC_TRY(oc_look_up_rows(gathering, (uint32_t)first, count, delivery->block));
        OC_TRY(deliver(delivery, count));
    }
    return OC_OK;
}

static oc_status add_to_sorter(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    const struct delivery *delivery = state;
    const struct oc_record_shape shape = delivery->shape;
    uint64_t records[OC_ROW_BATCH * OC_RECORD_WORDS];
    for (size_t row = 0; row < count; row++)
        oc_pack_row(&shape, cells + row * shape.width, records + row * shape.words);
    return oc_sorter_add(delivery->sorter, worker, records, count);
}

static oc_status deliver_sorted(struct delivery *delivery)
{
    const struct oc_record_shape shape = delivery->shape;
    const bool walks = delivery->result->layout.kind == OC_LAYOUT_WALKS;
    const uint64_t most = delivery->top ? delivery->top : UINT64_MAX;
    const uint64_t *record = NULL;
    oc_cell walk[2] = {{UINT64_MAX}, {UINT64_MAX}};
    size_t count = 0;
    OC_TRY(oc_sorter_rewind(delivery->sorter));
    for (size_t left = 0;; left--, record += shape.words) {
        if (left == 0)
            OC_TRY(oc_sorter_next(delivery->sorter, &record, &left));
        if (left == 0)
            break;
        oc_cell *row = delivery->block + count * shape.width;
        oc_unpack_row(&shape, record, row);
        delivery->kept += !walks || oc_starts_walk(row, walk);
        if (delivery->kept > most)
            break;
        if (walks)
            memcpy(walk, row, sizeof walk);
        if (++count == OC_ROW_BLOCK) {
            OC_TRY(deliver(delivery, count));
            count = 0;
        }
    }
    return deliver(delivery, count);
}

static oc_status sort_and_deliver(struct delivery *delivery, struct oc_gathering *gathering)
{
    const oc_layout *layout = &delivery->result->layout;
    oc_context *context = delivery->result->run.context;
    const bool by_value = delivery->top > 0 && layout->kind != OC_LAYOUT_WALKS;
    const uint64_t top = oc_min(delivery->top, layout->row_count);
    delivery->shape = oc_record_shape_of(layout, by_value);
    const bool selects = by_value && top < layout->row_count / OC_TOP_SHARE &&
                         oc_top_bytes(context, &delivery->shape, top) < gathering->memory / 4;

    /* Heaps, and a join with the ranks, take their share while the sorter fills. */
    const uint64_t share = gathering->memory / 4;
    const bool shared = selects || oc_must_join(gathering);
    const struct oc_sorter_plan plan = {delivery->shape.words, delivery->shape.key_words, false,
                                        shared ? 1 : context->threads, shared ? share : 4 * share};
    gathering->memory = selects ? 2 * share : 3 * share;
    gathering->take = add_to_sorter;
    gathering->state = delivery;
    OC_TRY(oc_sorter_create(context, &plan, &delivery->sorter));
    OC_TRY(selects ? oc_select_top(gathering, &delivery->shape, top, delivery->sorter)
                   : oc_gather(gathering));
    return deliver_sorted(delivery);
}

static oc_status deliver_all(struct delivery *delivery)
{
    oc_result *result = delivery->result;
    oc_run *run = &result->run;
    const oc_layout *layout = &result->layout;
    if (layout->row_count == 0)
        return OC_OK;
    if (layout->kind == OC_LAYOUT_TOTAL)
        return delivery->take(delivery->state, &(oc_cell){run->answer.total}, 1, 0);

    struct oc_gathering gathering;
    OC_TRY(OC_NEW(run, &delivery->block,
                  oc_min(layout->row_count, OC_ROW_BLOCK) * layout->column_count));
    OC_TRY(oc_gathering_begin(result, delivery->top, &gathering));
    return delivery->top == 0 && oc_can_look_up(&gathering)
               ? deliver_by_rank(delivery, &gathering)
               : sort_and_deliver(delivery, &gathering);
}

oc_status oc_rows_in_order(oc_result *result, uint64_t top, oc_row_taker *take, void *state)
{
    struct delivery delivery = {.result = result, .top = top, .take = take, .state = state};
    const enum oc_phase before = oc_enter_phase(&result->run, OC_PHASE_OUTPUT);
    const oc_status status = deliver_all(&delivery);
    oc_sorter_destroy(delivery.sorter);
    oc_run_release(&result->run);
    oc_enter_phase(&result->run, before);
    return status;
}
