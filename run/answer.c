#include "run/answer.h"

#include <math.h>

#include "run/run.h"
#include "run/table.h"

#define WALK_COLUMNS 4

static oc_status add_column(oc_run *run, const char *name, oc_type type,
                            struct oc_vertex_column column)
{
    struct oc_answer *answer = &run->answer;
    if (answer->table || answer->width == OC_MAX_VALUES)
        return oc_fail(run->context, OC_ERROR_ARGUMENT,
                       "an answer is one table, or at most %d columns", OC_MAX_VALUES);
    OC_TRY(oc_copy_text(run->context, name, &column.name));
    if (!column.read && !oc_run_detach(run, column.values)) {
        oc_free(run->context, column.name);
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "the column '%s' is not run memory", name);
    }
    answer->kind = OC_LAYOUT_VERTICES;
    answer->columns[answer->width] = (oc_column){column.name, type};
    answer->by_vertex[answer->width++] = column;
    return OC_OK;
}

oc_status oc_answer_column(oc_run *run, const char *name, oc_type type, void *values)
{
    return add_column(run, name, type, (struct oc_vertex_column){.values = values});
}

oc_status oc_answer_paged_column(oc_run *run, const char *name, oc_type type,
                                 oc_status (*read)(void *state, oc_vertex first, uint32_t count,
                                                   void *values),
                                 void (*release)(void *state), void *state)
{
    const oc_status status =
        add_column(run, name, type, (struct oc_vertex_column){NULL, read, release, state, NULL});
    if (status != OC_OK && release)
        release(state);
    return status;
}

struct widening {
    oc_context *context;
    uint32_t *values;
};

static oc_status read_widened(void *state, oc_vertex first, uint32_t count, void *values)
{
    const uint32_t *narrow = ((const struct widening *)state)->values + first;
    for (uint32_t i = 0; i < count; i++)
        ((double *)values)[i] = narrow[i] == UINT32_MAX ? INFINITY : (double)narrow[i];
    return OC_OK;
}

static void release_widened(void *state)
{
    struct widening *widening = state;
    oc_free(widening->context, widening->values);
    oc_free(widening->context, widening);
}

oc_status oc_answer_widened_column(oc_run *run, const char *name, uint32_t *values)
{
    struct widening *widening;
    OC_TRY(OC_ALLOCATE(run->context, &widening, 1));
    *widening = (struct widening){run->context, oc_run_detach(run, values) ? values : NULL};
    if (widening->values)
        return oc_answer_paged_column(run, name, OC_DOUBLE, read_widened, release_widened,
                                      widening);
    release_widened(widening);
    return oc_fail(run->context, OC_ERROR_ARGUMENT, "the column %s is not run memory", name);
}

oc_status oc_answer_table(oc_run *run, oc_table_kind kind, const oc_column *columns,
                          unsigned column_count)
{
    struct oc_answer *answer = &run->answer;
    const unsigned fewest = kind == OC_WALKS ? WALK_COLUMNS : kind == OC_ROWS ? 1 : 2;
    const unsigned most = kind == OC_WALKS ? WALK_COLUMNS : OC_MAX_VALUES;
    if (answer->width > 0)
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "the run has an answer already");
    if (column_count < fewest || column_count > most)
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "this table takes %u to %u columns", fewest,
                       most);
    OC_TRY(oc_table_create(run->context, columns, column_count, answer->table_allowance,
                           &answer->table));
    answer->kind = kind == OC_WALKS ? OC_LAYOUT_WALKS : OC_LAYOUT_TABLE;
    answer->table_kind = kind;
    answer->width = column_count;
    memcpy(answer->columns, columns, column_count * sizeof *columns);
    return OC_OK;
}

uint64_t oc_table_bytes(const oc_run *run)
{
    /* A page for each thread to fill, and one to read. */
    return (oc_threads(run) + 1) * (OC_TABLE_PAGE_BYTES + 2 * (uint64_t)OC_PAGE_BYTES);
}

oc_status oc_answer_row(oc_run *run, unsigned worker, const oc_cell *cells)
{
    if (OC_UNLIKELY(!run->answer.table || worker >= oc_threads(run)))
        return oc_fail(run->context, OC_ERROR_ARGUMENT,
                       "a row needs a table, and a worker below the thread count");
    return oc_table_add(run->answer.table, worker, cells);
}

void oc_answer_total(oc_run *run, const char *name, uint64_t total)
{
    struct oc_answer *answer = &run->answer;
    oc_report_count(run, name, total);
    if (answer->width > 0)
        return;
    answer->kind = OC_LAYOUT_TOTAL;
    answer->columns[0] = (oc_column){name, OC_UINT64};
    answer->total = total;
}

oc_status oc_answer_read(const struct oc_answer *answer, unsigned column, oc_vertex first,
                         uint32_t count, void *values)
{
    const struct oc_vertex_column *source = &answer->by_vertex[column];
    const size_t size = oc_type_bytes(answer->columns[column].type);
    if (source->values)
        memcpy(values, (const uint8_t *)source->values + first * size, count * size);
    return source->values || count == 0 ? OC_OK : source->read(source->state, first, count, values);
}

oc_status oc_answered_column(oc_run *run, unsigned column, void *pointer)
{
    struct oc_answer *answer = &run->answer;
    if (answer->kind != OC_LAYOUT_VERTICES || column >= answer->width)
        return oc_fail(run->context, OC_ERROR_VERIFY, "the answer has no column %u", column);
    void *values = answer->by_vertex[column].values;
    if (!values)
        values = answer->loaded[column];
    if (!values) {
        const uint32_t count = oc_vertex_count(run);
        OC_TRY(oc_run_allocate(run, &values, count, oc_type_bytes(answer->columns[column].type)));
        OC_TRY(oc_answer_read(answer, column, 0, count, values));
        answer->loaded[column] = values;
    }
    memcpy(pointer, &values, sizeof values);
    return OC_OK;
}

oc_type oc_answered_type(const oc_run *run, unsigned column)
{
    return run->answer.columns[column % OC_MAX_VALUES].type;
}

struct visitor {
    oc_status (*visit)(void *state, const oc_cell *row);
    void *state;
    unsigned width;
};

static oc_status visit_rows(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    const struct visitor *visitor = state;
    (void)worker;
    for (size_t row = 0; row < count; row++)
        OC_TRY(visitor->visit(visitor->state, cells + row * visitor->width));
    return OC_OK;
}

oc_status oc_answered_rows(oc_run *run, oc_status (*visit)(void *state, const oc_cell *row),
                           void *state)
{
    struct oc_table *table = run->answer.table;
    struct visitor visitor = {visit, state, run->answer.width};
    if (!table)
        return oc_fail(run->context, OC_ERROR_VERIFY, "the answer has no table");
    for (uint64_t page = 0; page < oc_table_pages(table); page++)
        OC_TRY(oc_table_read(table, page, visit_rows, &visitor, 0));
    return OC_OK;
}

void oc_answer_describe(struct oc_answer *answer, uint32_t vertices, oc_layout *layout)
{
    oc_column *columns = answer->described;
    *layout = (oc_layout){.kind = answer->kind, .all_columns = columns};
    if (answer->kind == OC_LAYOUT_TOTAL) {
        columns[layout->column_count++] = answer->columns[0];
        layout->row_count = 1;
    } else if (answer->kind == OC_LAYOUT_VERTICES) {
        columns[layout->column_count++] = (oc_column){"id", OC_RANK};
        layout->row_count = vertices;
    } else if (answer->table) {
        layout->row_count = oc_table_rows(answer->table);
    }
    for (unsigned i = oc_is_sequence(answer); i < answer->width; i++)
        columns[layout->column_count++] = answer->columns[i];
    memcpy(layout->columns, columns, sizeof layout->columns);
    answer->with_places =
        (oc_layout){layout->kind, answer->width, layout->row_count, .all_columns = answer->columns};
}

void oc_answer_free(oc_context *context, struct oc_answer *answer)
{
    for (unsigned i = OC_MAX_VALUES; i-- > 0;) {
        const struct oc_vertex_column *column = &answer->by_vertex[i];
        oc_free(context, column->values);
        oc_free(context, column->name);
        if (column->release)
            column->release(column->state);
    }
    oc_table_destroy(answer->table);
    *answer = (struct oc_answer){0};
}
