#include "output/text.h"

#include <math.h>

#define NUMBERS_ROOM ((size_t)OC_WIDEST_ROW * OC_NUMBER_ROOM)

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

const char *oc_word_for_none(enum oc_dialect dialect)
{
    return dialect == OC_GRAPHALYTICS ? "9223372036854775807" : "inf";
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
    return oc_spell_whole(out, cell.whole);
}

struct writer {
    const oc_layout *layout;
    enum oc_dialect dialect;
    char separator;
};

/* Needs room for a row of numbers, and leaves enough for the rest of one. */
static inline __attribute__((always_inline)) oc_status put_cell(const struct writer *writer,
                                                                struct oc_naming *naming,
                                                                size_t row, size_t column,
                                                                struct oc_piece *piece)
{
    const oc_type type = writer->layout->all_columns[column].type;
    struct oc_id id;
    if (!oc_type_is_id(type)) {
        piece->next = oc_spell_cell(piece->next, type, naming->rows[row * naming->width + column],
                                    writer->dialect);
        return OC_OK;
    }
    OC_TRY(oc_name_cell(naming, row, column, &id));
    if (!id.name) {
        piece->next = oc_spell_whole(piece->next, id.number);
        return OC_OK;
    }
    OC_TRY(oc_piece_room(piece, OC_NAME_ROOM(id.number) + NUMBERS_ROOM));
    piece->next = writer->dialect == OC_CSV
                      ? oc_spell_csv(piece->next, id.name, id.number)
                      : oc_spell_unquoted(piece->next, id.name, id.number, writer->separator);
    return OC_OK;
}

static oc_status put_rows(void *state, struct oc_naming *naming, struct oc_piece *piece)
{
    const struct writer *writer = state;
    for (size_t row = 0; row < naming->count; row++) {
        OC_TRY(oc_piece_room(piece, NUMBERS_ROOM));
        for (size_t column = 0; column < naming->width; column++) {
            OC_TRY(put_cell(writer, naming, row, column, piece));
            *piece->next++ = writer->separator;
        }
        piece->next[-1] = '\n';
    }
    return OC_OK;
}

/* A step cannot tell that it is the last of its walk, so each writes what comes before it. */
static oc_status put_steps(void *state, struct oc_naming *naming, struct oc_piece *piece)
{
    const struct writer *writer = state;
    const size_t width = naming->width;
    for (size_t row = 0; row < naming->count; row++) {
        const oc_cell *step = naming->rows + row * width;
        OC_TRY(oc_piece_room(piece, NUMBERS_ROOM));
        if (naming->place + row > 0)
            *piece->next++ = oc_starts_walk(step, step - width) ? '\n' : writer->separator;
        OC_TRY(put_cell(writer, naming, row, width - 1, piece));
    }
    return OC_OK;
}

static oc_status fill_header(void *state, uint64_t number, struct oc_piece *piece)
{
    const oc_layout *layout = ((const struct writer *)state)->layout;
    (void)number;
    for (unsigned i = 0; i < layout->column_count; i++) {
        const char *name = layout->all_columns[i].name;
        const size_t length = strnlen(name, OC_MAX_NAME_BYTES);
        OC_TRY(oc_piece_room(piece, OC_NAME_ROOM(length) + 1));
        piece->next = oc_spell_csv(piece->next, name, length);
        *piece->next++ = i + 1 < layout->column_count ? ',' : '\n';
    }
    return OC_OK;
}

oc_status oc_write_text(struct oc_namers *namers, enum oc_dialect dialect, struct oc_sink *sink)
{
    static const char separators[] = {[OC_TSV] = '\t', [OC_CSV] = ',', [OC_GRAPHALYTICS] = ' '};
    const oc_layout *layout = &namers->output.result->layout;
    const bool walks = layout->kind == OC_LAYOUT_WALKS;
    struct writer writer = {layout, dialect, separators[dialect]};
    if (dialect == OC_CSV && !walks)
        OC_TRY(oc_sink_pieces(sink, 1, fill_header, &writer));
    OC_TRY(oc_spell_rows(namers, sink, walks ? put_steps : put_rows, &writer));
    return walks && layout->row_count > 0 ? oc_sink_write(sink, "\n", 1) : OC_OK;
}
