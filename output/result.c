/* The public ways to read an answer. */
#include <math.h>
#include <outcrop/arrow.h>

#include "base/threads.h"
#include "output/arrow.h"
#include "output/parquet.h"
#include "output/share.h"
#include "output/text.h"
#include "storage/guard.h"

/* Runs `write` with the threads and the memory that output can have, and counts it as output.
 * `write` takes `thread_bytes` for each thread. */
static oc_status put_out(oc_result *result, uint64_t top, uint64_t thread_bytes,
                         oc_status (*write)(const struct oc_output *output, void *state),
                         void *state)
{
    oc_run *run = &result->run;
    const enum oc_phase before = oc_enter_phase(run, OC_PHASE_OUTPUT);
    const struct oc_share share = oc_share_memory(
        run->graph, thread_bytes + oc_rows_thread_bytes(oc_gathered_layout(result)));
    const oc_status status =
        write(&(struct oc_output){result, top, share.data, share.buffers}, state);
    oc_restore_threads(run->context, share.threads);
    oc_enter_phase(run, before);
    return status;
}

/* ---- To a file ---- */

enum form {
    FORM_TEXT,
    FORM_NPY,
    FORM_PARQUET,
    FORM_ARROW
};

struct destination {
    const char *path;
    enum form form;
    enum oc_dialect dialect;
    struct ArrowArrayStream *stream;
};

static oc_status write_parquet(struct oc_namers *namers, uint64_t group_bytes, struct oc_sink *sink)
{
    const oc_result *result = namers->output.result;
    struct oc_schema schema;
    struct oc_parquet parquet;
    OC_TRY(oc_schema_of_answer(result, &schema));
    oc_status status = oc_parquet_open(result->run.context, &schema, group_bytes, sink, &parquet);
    if (status == OC_OK)
        status = oc_page_answer(namers, &schema, parquet.pages);
    if (status == OC_OK)
        status = oc_parquet_finish(&parquet, NULL, 0);
    oc_parquet_close(&parquet);
    return status;
}

static oc_status write_rows(const struct oc_output *output, const struct destination *destination,
                            struct oc_sink *sink)
{
    oc_context *context = output->result->run.context;
    const struct oc_phase_mark mark = oc_phase_begin(context);
    const enum form form = destination->form;
    const uint64_t held = form == FORM_PARQUET ? oc_row_group_bytes(output->memory) : 0;
    const struct oc_output rest = {output->result, output->top, oc_excess(output->memory, held),
                                   output->reserved + held};
    struct oc_namers namers;
    oc_status status = oc_namers_open(
        &rest, form == FORM_NPY ? OC_NPY_NONE : oc_word_for_none(destination->dialect), &namers);
    if (status == OC_OK)
        status = form == FORM_TEXT      ? oc_write_text(&namers, destination->dialect, sink)
                 : form == FORM_NPY     ? oc_write_npy(&namers, sink)
                 : form == FORM_PARQUET ? write_parquet(&namers, held, sink)
                                        : oc_stream_answer(&namers, destination->stream);
    oc_namers_close(&namers);
    oc_phase_end(context, &mark, "output", oc_rows_wanted(output->result, output->top), "lines");
    return status;
}

static oc_status write_file(const struct oc_output *output, void *state)
{
    const struct destination *destination = state;
    struct oc_sink *sink;
    OC_TRY(oc_sink_open(output->result->run.context, destination->path,
                        oc_rows_wanted(output->result, output->top), &sink));
    oc_status status = write_rows(output, destination, sink);
    if (status == OC_OK)
        status = oc_sink_publish(sink);
    oc_sink_close(sink);
    return status;
}

oc_status oc_result_write(oc_result *result, uint64_t top, const char *path, const char *format)
{
    static const char *const dialects[] = {
        [OC_TSV] = "tsv", [OC_CSV] = "csv", [OC_GRAPHALYTICS] = "graphalytics"};
    if (!format)
        format = oc_has_extension(path, ".csv")       ? "csv"
                 : oc_has_extension(path, ".npy")     ? "npy"
                 : oc_has_extension(path, ".parquet") ? "parquet"
                                                      : "tsv";
    OC_TRY(oc_guard_output(result->run.context, result->run.graph, path));
    struct destination destination = {path,
                                      .form = strcmp(format, "npy") == 0 ? FORM_NPY : FORM_PARQUET};
    for (size_t i = 0; i < OC_LENGTH(dialects); i++)
        if (strcmp(format, dialects[i]) == 0)
            destination = (struct destination){path, FORM_TEXT, (enum oc_dialect)i, NULL};
    if (destination.form == FORM_PARQUET && strcmp(format, "parquet") != 0)
        return oc_fail(result->run.context, OC_ERROR_ARGUMENT,
                       "there is no output format '%s'; use tsv, csv, parquet, npy or graphalytics",
                       format);
    return put_out(result, top, oc_sink_thread_bytes(path) + OC_ID_THREAD_BYTES, write_file,
                   &destination);
}

static oc_status write_stream(const struct oc_output *output, void *stream)
{
    return write_rows(output, &(struct destination){.form = FORM_ARROW, .stream = stream}, NULL);
}

oc_status oc_result_arrow(oc_result *result, uint64_t top, struct ArrowArrayStream *stream)
{
    return put_out(result, top, oc_sink_thread_bytes(NULL) + OC_ID_THREAD_BYTES, write_stream,
                   stream);
}

/* ---- Row by row ---- */

struct visitor {
    const oc_layout *layout;
    oc_status (*visit)(void *state, const char *const *text, const double *numbers);
    void *state;
    struct oc_name *cells; /* one for each column */
};

static oc_status read_cell(struct visitor *visitor, struct oc_naming *naming, size_t row,
                           size_t column, double *number)
{
    const oc_type type = visitor->layout->all_columns[column].type;
    const oc_cell cell = naming->rows[row * naming->width + column];
    char *text = visitor->cells[column].text;
    struct oc_id id;
    *number = oc_cell_number(type, cell);
    if (!oc_type_is_id(type)) {
        *oc_spell_cell(text, type, cell, OC_TSV) = '\0';
        return OC_OK;
    }
    OC_TRY(oc_name_cell(naming, row, column, &id));
    *(id.name ? (char *)mempcpy(text, id.name, id.number) : oc_spell_whole(text, id.number)) = '\0';
    if (oc_is_id(cell))
        *number = id.name ? NAN : (double)id.number;
    return OC_OK;
}

static oc_status visit_rows(void *state, struct oc_naming *naming, struct oc_piece *piece)
{
    struct visitor *visitor = state;
    const char *text[OC_WIDEST_ROW] = {0};
    double numbers[OC_WIDEST_ROW] = {0};
    (void)piece;
    for (size_t row = 0; row < naming->count; row++) {
        for (size_t i = 0; i < naming->width; i++) {
            OC_TRY(read_cell(visitor, naming, row, i, &numbers[i]));
            text[i] = visitor->cells[i].text;
        }
        OC_TRY(visitor->visit(visitor->state, text, numbers));
    }
    return OC_OK;
}

static oc_status visit_all(const struct oc_output *output, void *visitor)
{
    struct oc_namers namers;
    oc_status status = oc_namers_open(output, oc_word_for_none(OC_TSV), &namers);
    if (status == OC_OK)
        status = oc_spell_rows(&namers, NULL, visit_rows, visitor);
    oc_namers_close(&namers);
    return status;
}

oc_status oc_result_each(oc_result *result, uint64_t top,
                         oc_status (*visit)(void *state, const char *const *text,
                                            const double *numbers),
                         void *state)
{
    struct visitor visitor = {.layout = &result->layout, .visit = visit, .state = state};
    oc_context *context = result->run.context;
    OC_TRY(OC_ALLOCATE(context, &visitor.cells, result->layout.column_count));
    const oc_status status = put_out(result, top, OC_ID_THREAD_BYTES, visit_all, &visitor);
    oc_free(context, visitor.cells);
    return status;
}

/* ---- One value ---- */

oc_status oc_result_value(oc_result *result, const char *id, unsigned column, double *value)
{
    const oc_layout *layout = &result->layout;
    struct oc_ids *ids = result->run.graph->ids;
    if (layout->kind != OC_LAYOUT_VERTICES || column == 0 || column >= layout->column_count ||
        (oc_type_is_id(layout->all_columns[column].type) && ids->named))
        return oc_fail(result->run.context, OC_ERROR_ARGUMENT,
                       "column %u of this answer does not hold a number for each vertex", column);

    const oc_type type = layout->all_columns[column].type;
    oc_vertex vertex;
    uint64_t stored;
    OC_TRY(oc_require_vertex(ids, id, &vertex));
    OC_TRY(oc_answer_read(&result->run.answer, column - 1, vertex, 1, &stored));
    oc_cell cell = oc_cell_load(type, &stored, 0);
    if (!oc_type_is_id(type) || !oc_is_id(cell)) {
        *value = oc_cell_number(type, cell);
        return OC_OK;
    }
    uint32_t rank = (uint32_t)cell.whole;
    OC_TRY(oc_check_vertex(&result->run, cell));
    if (type != OC_RANK)
        OC_TRY(ids->ops->read(ids, OC_RANK_OF_VERTEX, rank, 1, &rank));
    OC_TRY(ids->ops->numbers(ids, &rank, 1, &cell.whole));
    *value = (double)cell.whole;
    return OC_OK;
}

/* ---- To arrays ---- */

struct copier {
    const oc_result *result;
    void *const *arrays;
    const oc_cell *block;
    uint64_t copied, block_rows;
};

static oc_status copy_some(void *state, uint64_t task, unsigned worker)
{
    const struct copier *copier = state;
    const oc_layout *layout = &copier->result->layout;
    const size_t width = layout->column_count;
    const size_t end = oc_min((task + 1) * OC_LANE_BATCH, copier->block_rows);
    (void)worker;
    for (size_t i = 0; i < width; i++)
        for (size_t row = task * OC_LANE_BATCH; copier->arrays[i] && row < end; row++)
            oc_cell_store(layout->all_columns[i].type, copier->arrays[i], copier->copied + row,
                          copier->block[row * width + i]);
    return OC_OK;
}

static oc_status copy_block(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct copier *copier = state;
    (void)worker;
    copier->copied += copier->block_rows;
    copier->block = cells;
    copier->block_rows = count;
    return oc_parallel(copier->result->run.context, oc_divide_up(count, OC_LANE_BATCH), copy_some,
                       copier);
}

static oc_status copy_all(const struct oc_output *output, void *copier)
{
    return oc_rows_in_order(output, copy_block, copier);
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
    OC_TRY(oc_check_countable(result, top));
    return put_out(result, top, 0, copy_all, &(struct copier){.result = result, .arrays = arrays});
}
