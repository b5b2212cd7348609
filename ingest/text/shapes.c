#include "ingest/text/shapes.h"

/* Rows of four numbers are often an edge, a weight and a time. */
#define WIDEST_USUAL_ROW 4

struct census {
    size_t cells, zeros, ones;
    size_t even_diagonal; /* rows whose own entry is that of the first row */
};

/* Returns false if a row has another width, or a cell that is no number. */
static bool count_entries(const struct oc_rows *sample, const struct oc_matrix_form *form,
                          struct census *census)
{
    double corner = 0;
    for (size_t row = form->has_header; row < sample->count; row++) {
        struct oc_chars rest = sample->rows[row];
        struct oc_text_cell cell;
        size_t column = 0;
        if (form->has_labels)
            oc_next_cell(&rest, sample->separator, &cell);
        for (; oc_next_cell(&rest, sample->separator, &cell); column++) {
            double value = 0;
            char point;
            if (cell.text.at < cell.text.end && !oc_parse_real(cell.text, &value, &point))
                return false;
            census->cells++;
            census->zeros += value == 0;
            census->ones += value == 1;
            corner = census->cells == 1 ? value : corner;
            census->even_diagonal +=
                column + form->has_header == row && value == corner && (value == 0 || value == 1);
        }
        if (column != form->size)
            return false;
    }
    return true;
}

/* Whether the rows are labelled as the columns are. The corner may have a cell, or not. */
static bool repeats_headings(const struct oc_rows *sample, size_t size)
{
    const size_t headings = oc_count_cells(sample->rows[0], sample->separator);
    if (size < 2 || sample->count < 3 || headings - size > 1)
        return false;
    for (size_t row = 1; row < sample->count; row++) {
        const struct oc_chars label = oc_sampled(sample, row, 0);
        if (!oc_are_equal(label, oc_sampled(sample, 0, headings - size + row - 1)) ||
            (row > 1 && oc_are_equal(label, oc_sampled(sample, row - 1, 0))))
            return false;
    }
    return headings == size || oc_kind_of_cell(oc_sampled(sample, 0, 0)) != OC_CELL_NUMBER;
}

bool oc_is_matrix(const struct oc_rows *sample, struct oc_matrix_form *form)
{
    *form = (struct oc_matrix_form){0};
    if (sample->count == 0)
        return false;
    const size_t last = sample->count - 1;
    const size_t width = oc_count_cells(sample->rows[last], sample->separator);
    const bool labelled = repeats_headings(sample, width - 1);
    form->has_labels = labelled || oc_kind_of_cell(oc_sampled(sample, last, 0)) == OC_CELL_TEXT;
    form->size = width - form->has_labels;
    form->has_header = labelled || oc_kind_of_cell(oc_sampled(sample, 0, 1)) == OC_CELL_TEXT;

    struct census census = {0};
    const size_t rows = sample->count - form->has_header;
    const bool square = rows == form->size || (!sample->whole && rows < form->size);
    if (!square || !count_entries(sample, form, &census))
        return false;
    /* pandas numbers both the rows and the columns of an edge list too. */
    if (labelled && (form->size > 3 || oc_kind_of_cell(oc_sampled(sample, 1, 0)) == OC_CELL_TEXT))
        return true;
    const bool binary = census.zeros + census.ones == census.cells;
    if (form->size == 3)
        return binary && census.even_diagonal == rows && census.zeros >= 3 && !form->has_header;
    if (form->has_header && form->size < 2 * WIDEST_USUAL_ROW)
        return form->size > 3 && binary;
    return form->size > 3 && (binary || (rows > 3 && census.even_diagonal == rows) ||
                              2 * census.zeros > census.cells);
}

static bool is_all_numbers(const struct oc_rows *sample, size_t row)
{
    struct oc_chars rest = sample->rows[row];
    for (struct oc_text_cell cell; oc_next_cell(&rest, sample->separator, &cell);)
        if (oc_kind_of_cell(cell.text) != OC_CELL_NUMBER)
            return false;
    return true;
}

/* PyTorch Geometric's edge_index: the sources, the targets and perhaps the weights. */
static bool is_transposed(const struct oc_rows *sample)
{
    const size_t width = oc_row_width(sample, 0), least = WIDEST_USUAL_ROW + sample->count - 1;
    bool alike = sample->count >= 2 && sample->count <= 3 && width >= least;
    for (size_t row = 0; alike && row < sample->count; row++)
        alike = oc_row_width(sample, row) == width && is_all_numbers(sample, row);
    return alike;
}

static bool is_an_end(const struct oc_rows *sample, struct oc_chars id)
{
    for (size_t i = 0; i < 2 * sample->count; i++)
        if (oc_are_equal(id, oc_sampled(sample, i / 2, i % 2)))
            return true;
    return false;
}

/* Rows of several lengths, each for another vertex, whose further cells are ids too. */
static bool is_adjacency_list(const struct oc_rows *sample)
{
    const size_t enough = 64; /* further cells to judge by */
    size_t least = SIZE_MAX, most = 0, further = 0, known = 0, integers = 0;
    uint64_t widths = 0, number;
    for (size_t row = 0; row < sample->count; row++) {
        const size_t width = oc_row_width(sample, row);
        least = oc_min(least, width);
        most = oc_max(most, width);
        widths |= (uint64_t)1 << width % 64;
        if (row > 0 && oc_are_equal(oc_sampled(sample, row, 0), oc_sampled(sample, row - 1, 0)))
            return false;
    }
    for (size_t row = 0; least < most && row < sample->count; row++) {
        for (size_t column = 2; further < enough && column < oc_row_width(sample, row); column++) {
            const struct oc_chars cell = oc_sampled(sample, row, column);
            further++;
            known += is_an_end(sample, cell);
            integers += oc_parse_count(cell, &number);
        }
    }
    const bool ragged = __builtin_popcountll(widths) >= 3;
    if (further == 0 || (!ragged && least > 2))
        return false;
    return integers == further ? most > 3 && (ragged || 2 * known > further) : 2 * known > further;
}

static bool has_tuples(const struct oc_rows *sample)
{
    for (size_t row = 0; row < sample->count; row++) {
        const struct oc_text_cell first = oc_cell_at(sample->rows[row], sample->separator, 0);
        const struct oc_chars line = sample->rows[row];
        if (first.quoted || first.text.at == first.text.end || *first.text.at != '(' ||
            memchr(first.text.at, ')', oc_length(first.text)) ||
            !memchr(line.at, ')', oc_length(line)))
            return false;
    }
    return true;
}

const char *oc_name_other_shape(const struct oc_rows *sample, size_t header, bool no_weights)
{
    if (sample->count == 0 || header != OC_NO_ROW)
        return NULL;
    if (has_tuples(sample))
        return "holds tuples, which the separator would cut; write the ids without brackets, or "
               "with a tab between them, as NetworkX does with delimiter=\"\\t\"";
    if (is_transposed(sample))
        return "has its sources in one row and its targets in the next, as an edge_index has; "
               "transpose it, or save it as .npy, which is read in either shape";
    if (!no_weights && is_adjacency_list(sample))
        return "has rows of several lengths, as an adjacency list has; --format adj reads that";
    return NULL;
}

oc_status oc_refuse_other_shapes(struct oc_input *input, const struct oc_rows *sample,
                                 size_t header)
{
    const char *shape = oc_name_other_shape(sample, header, input->reading->options->no_weights);
    if (!shape)
        return OC_OK;
    return oc_fail(input->text.context, OC_ERROR_INPUT,
                   "%s %s. If each row does start with an edge, use --columns 1,2",
                   input->text.name, shape);
}
