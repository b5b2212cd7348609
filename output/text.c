#include "output/text.h"

#include <math.h>

#define CELL_ROOM (2 * OC_MAX_NAME_BYTES + OC_NUMBER_ROOM)

static bool is_infinite(oc_type type, oc_cell cell)
{
    return type != OC_UINT64 && !oc_type_is_real(type) && cell.whole == UINT32_MAX;
}

double oc_cell_number(oc_type type, oc_cell cell)
{
    if (oc_type_is_real(type))
        return cell.real;
    if (is_infinite(type, cell))
        return INFINITY;
    return type == OC_NODE ? NAN : (double)cell.whole;
}

char *oc_spell_cell(char *out, oc_type type, oc_cell cell, enum oc_dialect dialect)
{
    if (oc_type_is_real(type)) {
        if (dialect == OC_GRAPHALYTICS && isinf(cell.real))
            return stpcpy(out, cell.real < 0 ? "-Infinity" : "Infinity");
        return type == OC_FLOAT ? oc_spell_float(out, (float)cell.real)
                                : oc_spell_double(out, cell.real);
    }
    if (is_infinite(type, cell))
        return dialect == OC_GRAPHALYTICS ? oc_spell_whole(out, INT64_MAX) : stpcpy(out, "inf");
    if (type != OC_NODE)
        return oc_spell_whole(out, cell.whole);
    return oc_spell_whole(stpcpy(out, dialect == OC_CSV ? "'@" : "@"), cell.whole - OC_INNER_NODE);
}

oc_status oc_number_column(struct oc_ids *ids, oc_cell *column, size_t width, size_t count,
                           bool *is_id)
{
    uint32_t ranks[OC_ROW_BATCH] = {0}, found = 0;
    uint64_t numbers[OC_ROW_BATCH];
    for (size_t row = 0; row < count; row++) {
        is_id[row] = oc_is_id(column[row * width]);
        ranks[found] = (uint32_t)column[row * width].whole;
        found += is_id[row];
    }
    OC_TRY(ids->ops->numbers(ids, ranks, found, numbers));
    for (size_t row = 0, next = 0; row < count; row++)
        if (is_id[row])
            column[row * width].whole = numbers[next++];
    return OC_OK;
}

struct writer {
    const oc_layout *layout;
    const struct oc_namers *namers;
    bool named;
    struct oc_sink *sink;
    enum oc_dialect dialect;
    char separator;

    const oc_cell *block;
    size_t block_rows;
    oc_cell walk[2]; /* of the last step of the block before */
    bool started;
};

/* A few rows with their numeric ids looked up. */
struct batch {
    oc_cell cells[OC_ROW_BATCH * OC_MAX_COLUMNS];
    bool is_id[OC_MAX_COLUMNS][OC_ROW_BATCH];
};

static oc_status load_batch(const struct writer *writer, const oc_cell *rows, size_t count,
                            unsigned first_column, struct batch *batch)
{
    const size_t width = writer->layout->column_count;
    memcpy(batch->cells, rows, count * width * sizeof *rows);
    for (size_t i = first_column; i < width; i++) {
        const bool has_ids = oc_type_is_id(writer->layout->columns[i].type);
        if (has_ids && !writer->named) {
            OC_TRY(oc_number_column(writer->namers->of_column[i], batch->cells + i, width, count,
                                    batch->is_id[i]));
            continue;
        }
        for (size_t row = 0; row < count; row++)
            batch->is_id[i][row] = has_ids && oc_is_id(rows[row * width + i]);
    }
    return OC_OK;
}

static oc_status put_name(const struct writer *writer, struct oc_ids *ids, uint32_t rank,
                          struct oc_piece *piece)
{
    struct oc_name name;
    OC_TRY(ids->ops->name(ids, rank, &name));
    piece->next = writer->dialect == OC_CSV ? oc_spell_csv(piece->next, name.text, name.length)
                                            : mempcpy(piece->next, name.text, name.length);
    return OC_OK;
}

static inline oc_status put_cell(const struct writer *writer, const struct batch *batch, size_t row,
                                 size_t column, struct oc_piece *piece)
{
    const oc_cell cell = batch->cells[row * writer->layout->column_count + column];
    if (!batch->is_id[column][row])
        piece->next =
            oc_spell_cell(piece->next, writer->layout->columns[column].type, cell, writer->dialect);
    else if (writer->named)
        return put_name(writer, writer->namers->of_column[column], (uint32_t)cell.whole, piece);
    else
        piece->next = oc_spell_whole(piece->next, cell.whole);
    return OC_OK;
}

static oc_status put_rows(const struct writer *writer, size_t first, size_t count,
                          struct oc_piece *piece)
{
    const size_t width = writer->layout->column_count;
    struct batch batch;
    OC_TRY(load_batch(writer, writer->block + first * width, count, 0, &batch));
    for (size_t row = 0; row < count; row++) {
        OC_TRY(oc_piece_room(piece, width * CELL_ROOM));
        for (size_t column = 0; column < width; column++) {
            OC_TRY(put_cell(writer, &batch, row, column, piece));
            *piece->next++ = writer->separator;
        }
        piece->next[-1] = '\n';
    }
    return OC_OK;
}

/* A step cannot tell that it is the last of its walk, so each writes what comes before it. */
static oc_status put_steps(const struct writer *writer, size_t first, size_t count,
                           struct oc_piece *piece)
{
    const size_t width = writer->layout->column_count;
    struct batch batch;
    OC_TRY(load_batch(writer, writer->block + first * width, count, (unsigned)width - 1, &batch));
    for (size_t row = first; row < first + count; row++) {
        const oc_cell *step = writer->block + row * width;
        OC_TRY(oc_piece_room(piece, CELL_ROOM));
        if (row > 0 || writer->started)
            *piece->next++ = oc_starts_walk(step, row > 0 ? step - width : writer->walk)
                                 ? '\n'
                                 : writer->separator;
        OC_TRY(put_cell(writer, &batch, row - first, width - 1, piece));
    }
    return OC_OK;
}

static oc_status fill_piece(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct writer *writer = state;
    const size_t rows = oc_rows_per_piece(writer->namers);
    const size_t end = oc_min((number + 1) * rows, writer->block_rows);
    for (size_t first = number * rows; first < end; first += OC_ROW_BATCH) {
        const size_t count = oc_min(end - first, OC_ROW_BATCH);
        OC_TRY(writer->layout->kind == OC_LAYOUT_WALKS ? put_steps(writer, first, count, piece)
                                                       : put_rows(writer, first, count, piece));
    }
    return OC_OK;
}

static oc_status write_block(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct writer *writer = state;
    (void)worker;
    writer->block = cells;
    writer->block_rows = count;
    OC_TRY(oc_sink_pieces(writer->sink, oc_divide_up(count, oc_rows_per_piece(writer->namers)),
                          fill_piece, writer));
    if (writer->layout->kind == OC_LAYOUT_WALKS)
        memcpy(writer->walk, cells + (count - 1) * writer->layout->column_count,
               sizeof writer->walk);
    writer->started = true;
    return OC_OK;
}

static oc_status fill_header(void *state, uint64_t number, struct oc_piece *piece)
{
    const oc_layout *layout = ((const struct writer *)state)->layout;
    (void)number;
    for (unsigned i = 0; i < layout->column_count; i++) {
        const char *name = layout->columns[i].name;
        piece->next = oc_spell_csv(piece->next, name, strnlen(name, OC_MAX_NAME_BYTES));
        *piece->next++ = i + 1 < layout->column_count ? ',' : '\n';
    }
    return OC_OK;
}

oc_status oc_write_text(oc_result *result, uint64_t top, enum oc_dialect dialect,
                        const struct oc_namers *namers, struct oc_sink *sink)
{
    static const char separators[] = {[OC_TSV] = '\t', [OC_CSV] = ',', [OC_GRAPHALYTICS] = ' '};
    const bool walks = result->layout.kind == OC_LAYOUT_WALKS;
    struct writer writer = {.layout = &result->layout,
                            .namers = namers,
                            .named = result->run.graph->ids->named,
                            .sink = sink,
                            .dialect = dialect,
                            .separator = separators[dialect]};
    if (dialect == OC_CSV && !walks)
        OC_TRY(oc_sink_pieces(sink, 1, fill_header, &writer));
    OC_TRY(oc_rows_in_order(result, top, write_block, &writer));
    return walks && writer.started ? oc_sink_write(sink, "\n", 1) : OC_OK;
}
