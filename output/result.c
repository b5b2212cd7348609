/* The public ways to read an answer. */
#include <math.h>

#include "output/text.h"
#include "storage/guard.h"

/* ---- To a file ---- */

static oc_status write_as(oc_result *result, uint64_t top, const char *format, struct oc_sink *sink)
{
    static const char *const dialects[] = {
        [OC_TSV] = "tsv", [OC_CSV] = "csv", [OC_GRAPHALYTICS] = "graphalytics"};
    size_t dialect = 0;
    while (dialect < OC_LENGTH(dialects) && strcmp(format, dialects[dialect]) != 0)
        dialect++;
    const bool is_text = dialect < OC_LENGTH(dialects);
    if (!is_text && strcmp(format, "npy") != 0)
        return oc_fail(result->run.context, OC_ERROR_ARGUMENT,
                       "there is no output format '%s'; use tsv, csv, npy or graphalytics", format);

    struct oc_namers namers;
    oc_status status = oc_namers_open(result, top, &namers);
    if (status == OC_OK)
        status = is_text ? oc_write_text(result, top, (enum oc_dialect)dialect, &namers, sink)
                         : oc_write_npy(result, top, &namers, sink);
    oc_namers_close(result, &namers);
    return status;
}

oc_status oc_result_write(oc_result *result, uint64_t top, const char *path, const char *format)
{
    if (!format)
        format = oc_has_extension(path, ".csv")   ? "csv"
                 : oc_has_extension(path, ".npy") ? "npy"
                                                  : "tsv";
    struct oc_sink *sink;
    OC_TRY(oc_guard_output(result->run.context, result->run.graph, path));
    OC_TRY(oc_sink_open(result->run.context, path, &sink));
    oc_enter_phase(&result->run, OC_PHASE_OUTPUT);
    oc_status status = write_as(result, top, format, sink);
    if (status == OC_OK)
        status = oc_sink_publish(sink);
    oc_sink_close(sink);
    oc_enter_phase(&result->run, OC_PHASE_NONE);
    return status;
}

/* ---- Row by row ---- */

struct visitor {
    oc_result *result;
    oc_status (*visit)(void *state, const char *const *text, const double *numbers);
    void *state;
    struct oc_name cells[OC_MAX_COLUMNS];
};

static oc_status read_cell(struct oc_ids *ids, oc_type type, oc_cell cell, struct oc_name *text,
                           double *number)
{
    if (oc_type_is_id(type) && oc_is_id(cell)) {
        const uint32_t rank = (uint32_t)cell.whole;
        *number = NAN;
        if (ids->named)
            return ids->ops->name(ids, rank, text);
        OC_TRY(ids->ops->numbers(ids, &rank, 1, &cell.whole));
        type = OC_UINT64;
    }
    *oc_spell_cell(text->text, type, cell, OC_TSV) = '\0';
    *number = oc_cell_number(type, cell);
    return OC_OK;
}

static oc_status visit_rows(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct visitor *visitor = state;
    const oc_layout *layout = &visitor->result->layout;
    const char *text[OC_MAX_COLUMNS] = {0};
    double numbers[OC_MAX_COLUMNS] = {0};
    (void)worker;
    for (size_t row = 0; row < count; row++) {
        for (unsigned i = 0; i < layout->column_count; i++) {
            OC_TRY(read_cell(visitor->result->run.graph->ids, layout->columns[i].type, *cells++,
                             &visitor->cells[i], &numbers[i]));
            text[i] = visitor->cells[i].text;
        }
        OC_TRY(visitor->visit(visitor->state, text, numbers));
    }
    return OC_OK;
}

oc_status oc_result_each(oc_result *result, uint64_t top,
                         oc_status (*visit)(void *state, const char *const *text,
                                            const double *numbers),
                         void *state)
{
    struct visitor visitor = {.result = result, .visit = visit, .state = state};
    return oc_rows_in_order(result, top, visit_rows, &visitor);
}

/* ---- One value ---- */

oc_status oc_result_value(oc_result *result, const char *id, unsigned column, double *value)
{
    const oc_layout *layout = &result->layout;
    struct oc_ids *ids = result->run.graph->ids;
    if (layout->kind != OC_LAYOUT_VERTICES || column == 0 || column >= layout->column_count ||
        (oc_type_is_id(layout->columns[column].type) && ids->named))
        return oc_fail(result->run.context, OC_ERROR_ARGUMENT,
                       "column %u of this answer does not hold a number for each vertex", column);

    const oc_type type = layout->columns[column].type;
    oc_vertex vertex;
    uint64_t stored;
    OC_TRY(oc_require_vertex(ids, id, &vertex));
    OC_TRY(oc_answer_read(&result->run.answer, column - 1, vertex, 1, &stored));
    oc_cell cell = oc_cell_load(type, &stored, 0);
    if (oc_type_is_id(type) && oc_is_id(cell)) {
        uint32_t rank = (uint32_t)cell.whole;
        OC_TRY(oc_check_vertex(&result->run, cell));
        if (type != OC_RANK)
            OC_TRY(ids->ops->read(ids, OC_RANK_OF_VERTEX, rank, 1, &rank));
        cell.whole = rank;
    }
    struct oc_name text;
    return read_cell(ids, type, cell, &text, value);
}

/* ---- To arrays ---- */

struct copier {
    const oc_layout *layout;
    void *const *arrays;
    uint64_t copied;
};

static oc_status copy_rows(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct copier *copier = state;
    const size_t width = copier->layout->column_count;
    (void)worker;
    for (size_t i = 0; i < width; i++) {
        const oc_type type = copier->layout->columns[i].type;
        for (size_t row = 0; copier->arrays[i] && row < count; row++)
            oc_cell_store(type, copier->arrays[i], copier->copied + row, cells[row * width + i]);
    }
    copier->copied += count;
    return OC_OK;
}

oc_status oc_check_countable(const oc_result *result, uint64_t top)
{
    if (top == 0 || result->layout.kind != OC_LAYOUT_WALKS)
        return OC_OK;
    return oc_fail(result->run.context, OC_ERROR_ARGUMENT,
                   "--top can cut walks short in text only, not in an array");
}

oc_status oc_result_copy(oc_result *result, uint64_t top, void *const *arrays)
{
    struct copier copier = {&result->layout, arrays, 0};
    OC_TRY(oc_check_countable(result, top));
    return oc_rows_in_order(result, top, copy_rows, &copier);
}
