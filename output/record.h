/* Rows as records that sort in the order of output.
 *
 * Cells are packed into words from the most significant end, two narrow ones to a word. For --top,
 * a first word holds the complement of the value's key, so that the largest values come first.
 */
#ifndef OC_OUTPUT_RECORD_H
#define OC_OUTPUT_RECORD_H

#include "logs/sorter.h"
#include "output/rows.h"

#define OC_RECORD_WORDS (OC_WIDEST_ROW + 1)

struct oc_record_shape {
    unsigned width, words, key_words;
    bool by_value;
    unsigned value_column;
    struct {
        oc_type type;
        unsigned word, shift;
        uint64_t mask;
    } cells[OC_WIDEST_ROW];
};

/* A whole number that orders as the cell does. Adding zero makes the two zeros tie. */
static inline uint64_t oc_cell_key(oc_type type, oc_cell cell)
{
    return oc_type_is_real(type) ? oc_key_of_double(cell.real + 0.0) : cell.whole;
}

static inline struct oc_record_shape oc_record_shape_of(const oc_layout *layout, bool by_value)
{
    struct oc_record_shape shape = {.width = layout->column_count,
                                    .words = by_value,
                                    .by_value = by_value,
                                    .value_column = oc_top_column(layout)};
    bool half_full = false;
    for (unsigned i = 0; i < shape.width; i++) {
        const oc_type type = layout->all_columns[i].type;
        const bool narrow = oc_type_bytes(type) <= 4 && !oc_type_is_real(type);
        const bool shares = narrow && half_full;
        half_full = narrow && !shares;
        shape.words += !shares;
        shape.cells[i].type = type;
        shape.cells[i].word = shape.words - 1;
        shape.cells[i].shift = half_full ? 32 : 0;
        shape.cells[i].mask = narrow ? UINT32_MAX : UINT64_MAX;
    }
    /* No two vertices share an id, so what follows it never decides. */
    shape.key_words = layout->kind == OC_LAYOUT_VERTICES ? 1U + by_value : shape.words;
    return shape;
}

static inline uint64_t oc_value_key(const struct oc_record_shape *shape, const oc_cell *row)
{
    return oc_cell_key(shape->cells[shape->value_column].type, row[shape->value_column]);
}

static inline void oc_pack_row(const struct oc_record_shape *shape, const oc_cell *row,
                               uint64_t *record)
{
    if (shape->by_value)
        record[0] = ~oc_value_key(shape, row);
    for (unsigned i = 0; i < shape->width; i++) {
        const uint64_t bits = oc_cell_key(shape->cells[i].type, row[i]) << shape->cells[i].shift;
        const bool shares = i > 0 && shape->cells[i].word == shape->cells[i - 1].word;
        record[shape->cells[i].word] = shares ? record[shape->cells[i].word] | bits : bits;
    }
}

static inline void oc_unpack_row(const struct oc_record_shape *shape, const uint64_t *record,
                                 oc_cell *row)
{
    for (unsigned i = 0; i < shape->width; i++) {
        const uint64_t key =
            record[shape->cells[i].word] >> shape->cells[i].shift & shape->cells[i].mask;
        row[i] = oc_type_is_real(shape->cells[i].type) ? (oc_cell){.real = oc_double_of_key(key)}
                                                       : (oc_cell){.whole = key};
    }
}

#endif
