#include "output/namers.h"

#include "logs/sorter.h"

/* So few random reads take under a second. */
#define FEW_ROWS 8192

/* The cache keeps whole extents, and ids lie in two sections. */
#define CACHE_SLACK (4 * OC_HUGE_PAGE_BYTES)

_Static_assert(OC_SORTER_MAX_TEXT >= sizeof(uint64_t) + OC_MAX_NAME_BYTES,
               "a place and a name fit");

static bool is_scattered(const oc_layout *layout, uint64_t top, unsigned column)
{
    if (!oc_type_is_id(layout->columns[column].type))
        return false;
    return layout->kind == OC_LAYOUT_WALKS ? column + 1 == layout->column_count
                                           : column > 0 || top > 0;
}

static uint64_t scattered_id_bytes(const oc_result *result, uint64_t top)
{
    const struct oc_header *header = result->run.graph->header;
    bool any = false;
    for (unsigned column = 0; column < result->layout.column_count; column++)
        any |= is_scattered(&result->layout, top, column);
    if (!any || !header || header->id_kind == OC_IDS_CONSECUTIVE ||
        oc_rows_wanted(result, top) <= FEW_ROWS)
        return 0;
    const uint64_t bytes =
        header->sections[OC_SECTION_IDS].size + header->sections[OC_SECTION_NAMES].size;
    return bytes + bytes / 8 + CACHE_SLACK;
}

static uint64_t spare_bytes(const oc_run *run)
{
    return oc_excess(oc_run_spare(run), oc_output_bytes(run));
}

uint64_t oc_id_cache_bytes(const oc_result *result, uint64_t top)
{
    const uint64_t bytes = scattered_id_bytes(result, top);
    return bytes <= spare_bytes(&result->run) / 4 * 3 ? bytes : 0;
}

/* ---- Ids that were fetched beforehand ---- */

struct queue {
    struct oc_ids ids;
    struct oc_sorter *by_rank;  /* of (rank, place) */
    struct oc_sorter *by_place; /* of (place, number), or of a place and a name as one text */
    unsigned column, width;
    uint64_t count;
    const uint64_t *records; /* that were taken from `by_place` but not yet given out */
    size_t left;
};

static oc_status overrun(const struct oc_ids *ids)
{
    return oc_fail(ids->context, OC_ERROR_ARGUMENT, "the answer changed while it was written");
}

static oc_status next_numbers(struct oc_ids *ids, const uint32_t *ranks, uint32_t count,
                              uint64_t *numbers)
{
    struct queue *queue = (struct queue *)ids;
    (void)ranks;
    for (uint32_t i = 0; i < count; i++, queue->left--, queue->records += 2) {
        if (queue->left == 0)
            OC_TRY(oc_sorter_next(queue->by_place, &queue->records, &queue->left));
        if (queue->left == 0)
            return overrun(ids);
        numbers[i] = queue->records[1];
    }
    return OC_OK;
}

static oc_status next_name(struct oc_ids *ids, uint32_t rank, struct oc_name *name)
{
    struct queue *queue = (struct queue *)ids;
    const char *text;
    (void)rank;
    OC_TRY(oc_sorter_next_text(queue->by_place, &queue->records, &text, &name->length));
    if (!queue->records)
        return overrun(ids);
    name->length -= sizeof(uint64_t);
    *(char *)mempcpy(name->text, text + sizeof(uint64_t), name->length) = '\0';
    return OC_OK;
}

static void destroy(struct oc_ids *ids)
{
    struct queue *queue = (struct queue *)ids;
    oc_sorter_destroy(queue->by_rank);
    oc_sorter_destroy(queue->by_place);
    oc_free(ids->context, queue);
}

static oc_status note_places(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct queue *queue = state;
    for (size_t row = 0; row < count; row++) {
        const oc_cell cell = cells[row * queue->width + queue->column];
        if (oc_is_id(cell))
            OC_TRY(
                oc_sorter_add(queue->by_rank, worker, (uint64_t[]){cell.whole, queue->count++}, 1));
    }
    return OC_OK;
}

static oc_status fetch_numbers(struct queue *queue, struct oc_ids *ids, const uint64_t *wanted,
                               uint32_t count)
{
    uint32_t ranks[OC_ROW_BATCH] = {0};
    uint64_t numbers[OC_ROW_BATCH];
    for (size_t i = 0; i < count; i++)
        ranks[i] = (uint32_t)wanted[2 * i];
    OC_TRY(ids->ops->numbers(ids, ranks, count, numbers));
    for (size_t i = 0; i < count; i++)
        OC_TRY(oc_sorter_add(queue->by_place, 0, (uint64_t[]){wanted[2 * i + 1], numbers[i]}, 1));
    return OC_OK;
}

static oc_status fetch_names(struct queue *queue, struct oc_ids *ids, const uint64_t *wanted,
                             uint32_t count)
{
    struct oc_name name = {0};
    char text[OC_SORTER_MAX_TEXT];
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || wanted[2 * i] != wanted[2 * i - 2])
            OC_TRY(ids->ops->name(ids, (uint32_t)wanted[2 * i], &name));
        oc_set64(text, __builtin_bswap64(wanted[2 * i + 1])); /* texts sort by their bytes */
        memcpy(text + sizeof(uint64_t), name.text, name.length);
        OC_TRY(
            oc_sorter_add_text(queue->by_place, 0, wanted, text, sizeof(uint64_t) + name.length));
    }
    return OC_OK;
}

static oc_status fetch_all(struct queue *queue, struct oc_ids *ids)
{
    const uint64_t *wanted = NULL;
    OC_TRY(oc_sorter_rewind(queue->by_rank));
    for (size_t left = 0, done = 0; done < queue->count;) {
        if (left == 0)
            OC_TRY(oc_sorter_next(queue->by_rank, &wanted, &left));
        const uint32_t count = (uint32_t)oc_min(left, OC_ROW_BATCH);
        OC_TRY(oc_progress(ids->context, "reading ids", done, queue->count));
        OC_TRY((ids->named ? fetch_names : fetch_numbers)(queue, ids, wanted, count));
        wanted += 2 * (size_t)count;
        left -= count;
        done += count;
    }
    oc_sorter_destroy(queue->by_rank);
    queue->by_rank = NULL;
    return oc_sorter_rewind(queue->by_place);
}

static oc_status open_queue(oc_result *result, uint64_t top, unsigned column, struct oc_ids **namer)
{
    static const struct oc_ids_ops ops = {
        .numbers = next_numbers, .name = next_name, .destroy = destroy};
    oc_run *run = &result->run;
    struct oc_ids *ids = run->graph->ids;
    struct queue *queue;
    OC_TRY(OC_ALLOCATE(run->context, &queue, 1));
    *queue = (struct queue){{&ops, run->context, ids->count, ids->named},
                            .column = column,
                            .width = result->layout.column_count};
    *namer = &queue->ids;

    const uint64_t share = spare_bytes(run) / 4;
    const struct oc_sorter_plan pairs = {2, 1, .memory = share};
    const struct oc_sorter_plan texts = {1, 0, .texts = true, .memory = share};
    OC_TRY(oc_sorter_create(run->context, &pairs, &queue->by_rank));
    OC_TRY(oc_sorter_create(run->context, ids->named ? &texts : &pairs, &queue->by_place));
    /* The first sorter grows while the rows' own sorter is alive, which must leave it room. */
    run->promised = share;
    const oc_status status = oc_rows_in_order(result, top, note_places, queue);
    run->promised = 0;
    OC_TRY(status);
    return fetch_all(queue, ids);
}

oc_status oc_namers_open(oc_result *result, uint64_t top, struct oc_namers *namers)
{
    namers->in_order = scattered_id_bytes(result, top) > oc_id_cache_bytes(result, top);
    for (unsigned column = 0; column < OC_MAX_COLUMNS; column++)
        namers->of_column[column] = result->run.graph->ids;
    for (unsigned column = 0; namers->in_order && column < result->layout.column_count; column++)
        if (is_scattered(&result->layout, top, column))
            OC_TRY(open_queue(result, top, column, &namers->of_column[column]));
    return OC_OK;
}

void oc_namers_close(oc_result *result, struct oc_namers *namers)
{
    for (unsigned column = 0; column < OC_MAX_COLUMNS; column++)
        if (namers->of_column[column] != result->run.graph->ids)
            destroy(namers->of_column[column]);
}
