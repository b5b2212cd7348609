/* NumPy's .npy format, version 1.0: a header that is a Python literal, then packed records.
 *
 * Ids are uint64, with 2^64 - 1 for no vertex. A column of counts in which some are infinite
 * becomes float64, so that "unreached" is never taken for a large number.
 */
#include <stdio.h>

#include "output/text.h"
#include "output/top.h"

#define PREAMBLE_BYTES 10
#define HEADER_ALIGNMENT 64

struct npy {
    oc_result *result;
    const struct oc_namers *namers;
    struct oc_sink *sink;
    oc_type types[OC_MAX_COLUMNS]; /* as written */
    size_t record_bytes;
    oc_cell *block;
    size_t block_rows;
};

static oc_status choose_types(struct npy *npy)
{
    const oc_layout *layout = &npy->result->layout;
    const oc_run *run = &npy->result->run;
    for (unsigned i = 0; i < layout->column_count; i++) {
        const oc_type type = layout->columns[i].type;
        uint64_t largest = 0;
        if (type == OC_NODE || (oc_type_is_id(type) && run->graph->ids->named))
            return oc_fail(run->context, OC_ERROR_ARGUMENT,
                           "a .npy file holds numbers, and these ids are names; use .csv or .tsv");
        if (type == OC_UINT32 && layout->kind == OC_LAYOUT_VERTICES)
            OC_TRY(oc_largest_key(npy->result, i - 1, &largest));
        npy->types[i] = oc_type_is_id(type) ? OC_UINT64 : largest == UINT32_MAX ? OC_DOUBLE : type;
        npy->record_bytes += oc_type_bytes(npy->types[i]);
    }
    return OC_OK;
}

static oc_status write_header(const struct npy *npy, uint64_t rows)
{
    const oc_layout *layout = &npy->result->layout;
    char header[1024] = "\x93NUMPY\x01";
    char *out = stpcpy(header + PREAMBLE_BYTES, "{'descr': [");
    for (unsigned i = 0; i < layout->column_count; i++) {
        const char *name = layout->columns[i].name;
        out +=
            snprintf(out, 128, "('%.*s', '<%c%u'), ", (int)oc_min(strcspn(name, "'\\\n"), 64), name,
                     oc_type_is_real(npy->types[i]) ? 'f' : 'u', oc_type_bytes(npy->types[i]));
    }
    out = stpcpy(oc_spell_whole(stpcpy(out, "], 'fortran_order': False, 'shape': ("), rows), ",)}");
    while ((out + 1 - header) % HEADER_ALIGNMENT != 0)
        *out++ = ' ';
    *out++ = '\n';
    const uint16_t length = (uint16_t)(out - header - PREAMBLE_BYTES);
    memcpy(header + PREAMBLE_BYTES - sizeof length, &length, sizeof length);
    return oc_sink_write(npy->sink, header, (size_t)(out - header));
}

static oc_status put_column(const struct npy *npy, oc_cell *rows, size_t count, unsigned column,
                            char *out)
{
    const oc_layout *layout = &npy->result->layout;
    const oc_type type = layout->columns[column].type;
    const size_t width = layout->column_count;
    bool is_id[OC_ROW_BATCH] = {0};
    if (oc_type_is_id(type))
        OC_TRY(
            oc_number_column(npy->namers->of_column[column], rows + column, width, count, is_id));
    for (size_t row = 0; row < count; row++) {
        oc_cell cell = rows[row * width + column];
        if (oc_type_is_id(type) && !is_id[row])
            cell.whole = UINT64_MAX;
        else if (npy->types[column] == OC_DOUBLE)
            cell.real = oc_cell_number(type, cell);
        oc_cell_store(npy->types[column], out + row * npy->record_bytes, 0, cell);
    }
    return OC_OK;
}

static oc_status fill_piece(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct npy *npy = state;
    const unsigned width = npy->result->layout.column_count;
    const size_t rows = oc_rows_per_piece(npy->namers);
    const size_t end = oc_min((number + 1) * rows, npy->block_rows);
    for (size_t first = number * rows; first < end; first += OC_ROW_BATCH) {
        const size_t count = oc_min(end - first, OC_ROW_BATCH);
        OC_TRY(oc_piece_room(piece, count * npy->record_bytes));
        char *out = piece->next;
        for (unsigned i = 0; i < width; out += oc_type_bytes(npy->types[i++]))
            OC_TRY(put_column(npy, npy->block + first * width, count, i, out));
        piece->next += count * npy->record_bytes;
    }
    return OC_OK;
}

static oc_status write_block(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct npy *npy = state;
    (void)worker;
    npy->block = cells;
    npy->block_rows = count;
    return oc_sink_pieces(npy->sink, oc_divide_up(count, oc_rows_per_piece(npy->namers)),
                          fill_piece, npy);
}

oc_status oc_write_npy(oc_result *result, uint64_t top, const struct oc_namers *namers,
                       struct oc_sink *sink)
{
    struct npy npy = {.result = result, .namers = namers, .sink = sink};
    OC_TRY(oc_check_countable(result, top));
    OC_TRY(choose_types(&npy));
    OC_TRY(write_header(&npy, oc_rows_wanted(result, top)));
    return oc_rows_in_order(result, top, write_block, &npy);
}
