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
#define FIELD_BYTES 128 /* of the header, at most */

struct npy {
    oc_result *result;
    struct oc_sink *sink;
    oc_type types[OC_WIDEST_ROW]; /* as written */
    size_t record_bytes;
    bool has_largest_id; /* so that nothing is left to stand for no vertex */
};

static oc_status choose_types(struct npy *npy)
{
    const oc_layout *layout = &npy->result->layout;
    const oc_run *run = &npy->result->run;
    for (unsigned i = 0; i < layout->column_count; i++) {
        const oc_type type = layout->all_columns[i].type;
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
    char header[FIELD_BYTES * (OC_WIDEST_ROW + 2)] = "\x93NUMPY\x01";
    char *out = stpcpy(header + PREAMBLE_BYTES, "{'descr': [");
    for (unsigned i = 0; i < layout->column_count; i++) {
        const char *name = layout->all_columns[i].name;
        out += snprintf(out, FIELD_BYTES, "('%.*s', '<%c%u'), ",
                        (int)oc_min(strcspn(name, "'\\\n"), 64), name,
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

static oc_status put_cell(const struct npy *npy, struct oc_naming *naming, size_t row,
                          size_t column, char *out)
{
    const oc_type type = npy->result->layout.all_columns[column].type;
    oc_cell cell = naming->rows[row * naming->width + column];
    if (oc_type_is_id(type)) {
        struct oc_id id = {NULL, UINT64_MAX};
        if (oc_is_id(cell))
            OC_TRY(oc_name_cell(naming, row, column, &id));
        else if (npy->has_largest_id)
            return oc_fail(npy->result->run.context, OC_ERROR_ARGUMENT,
                           "in a .npy file 2^64 - 1 stands for no vertex, but here it is an id; "
                           "use .csv or .tsv");
        cell.whole = id.number;
    } else if (npy->types[column] == OC_DOUBLE) {
        cell.real = oc_cell_number(type, cell);
    }
    oc_cell_store(npy->types[column], out, 0, cell);
    return OC_OK;
}

static oc_status put_rows(void *state, struct oc_naming *naming, struct oc_piece *piece)
{
    const struct npy *npy = state;
    const size_t most = OC_PIECE_BYTES / npy->record_bytes;
    for (size_t first = 0; first < naming->count; first += most) {
        const size_t count = oc_min(naming->count - first, most);
        OC_TRY(oc_piece_room(piece, count * npy->record_bytes));
        char *out = piece->next;
        for (size_t i = 0; i < naming->width; out += oc_type_bytes(npy->types[i++]))
            for (size_t row = 0; row < count; row++)
                OC_TRY(put_cell(npy, naming, first + row, i, out + row * npy->record_bytes));
        piece->next += count * npy->record_bytes;
    }
    return OC_OK;
}

oc_status oc_write_npy(struct oc_namers *namers, struct oc_sink *sink)
{
    const struct oc_output *output = &namers->output;
    struct npy npy = {
        .result = output->result, .sink = sink, .has_largest_id = namers->marks.signs_for_none > 0};
    OC_TRY(oc_check_countable(output->result, output->top));
    OC_TRY(choose_types(&npy));
    OC_TRY(write_header(&npy, oc_rows_wanted(output->result, output->top)));
    return oc_spell_rows(namers, sink, put_rows, &npy);
}
