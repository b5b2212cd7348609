/* An adjacency matrix as a table, with labels or without. An entry other than zero is an arc from
 * its row to its column, and there are weights if some entry is not 1. */
#include "ingest/formats/formats.h"
#include "ingest/text/shapes.h"

struct matrix {
    struct oc_input *input;
    struct oc_matrix_form form;
    char separator;
    struct oc_chars labels; /* of the columns, in a copy of the header */
    uint64_t rows;
};

bool oc_is_adjacency_matrix(const struct oc_sample *sample)
{
    struct oc_rows rows;
    struct oc_matrix_form form;
    oc_sample_lines(sample->lines, 1, '\0', &rows);
    rows.whole = rows.whole && sample->whole;
    return oc_is_matrix(&rows, &form);
}

/* The next of the labels or, without any, a number from 0. */
static struct oc_text_cell next_label(const struct matrix *matrix, struct oc_chars *labels,
                                      uint64_t number, char *room)
{
    struct oc_text_cell label;
    if (!oc_next_cell(labels, matrix->separator, &label) || oc_length(label.text) == 0)
        label = (struct oc_text_cell){.text = oc_decimal_of(number, room)};
    return label;
}

static oc_status read_row(struct matrix *matrix, struct oc_chars row, struct oc_chars *row_labels)
{
    struct oc_input *input = matrix->input;
    struct oc_feed *feed = oc_feed_of(input, 0);
    const uint64_t line = input->text.line;
    char rooms[2][OC_DECIMAL_BYTES], point;
    struct oc_chars labels = matrix->labels;
    const struct oc_text_cell source =
        next_label(matrix, matrix->form.has_labels ? &row : row_labels, matrix->rows++, rooms[0]);
    uint64_t column = 0;
    OC_TRY(oc_feed_cells(feed, line, &source, NULL, 1));
    for (struct oc_text_cell cell; oc_next_cell(&row, matrix->separator, &cell); column++) {
        const struct oc_text_cell target = next_label(matrix, &labels, column, rooms[1]);
        double weight = 0;
        if (oc_length(cell.text) > 0)
            OC_TRY(oc_parse_weight(input, line, cell.text, &weight, &point));
        if (weight != 0 && weight != 1)
            OC_TRY(oc_take_optional_weight(input, line, cell.text, &weight));
        if (weight != 0)
            OC_TRY(oc_feed_cells(feed, line, &source, &target, weight));
    }
    if (column == matrix->form.size)
        return OC_OK;
    return oc_bad_line(&input->text, line, "the row has %ju entries, and the matrix %zu columns",
                       (uintmax_t)column, matrix->form.size);
}

static oc_status read_rows(struct matrix *matrix)
{
    struct oc_input *input = matrix->input;
    struct oc_chars row_labels = matrix->labels;
    for (struct oc_chars line;; oc_text_take_line(&input->text, line)) {
        OC_TRY(oc_text_skip_comments(&input->text, OC_COMMENT_MARKS, &line));
        if (!line.at)
            break;
        OC_TRY(read_row(matrix, line, &row_labels));
    }
    if (matrix->rows != matrix->form.size)
        return oc_fail(input->text.context, OC_ERROR_INPUT,
                       "%s looks like an adjacency matrix of %zu columns, but has %ju rows; if it "
                       "is an edge list, use --format edges",
                       input->text.name, matrix->form.size, (uintmax_t)matrix->rows);
    return oc_declare_weights(input, input->weighted);
}

oc_status oc_read_matrix(struct oc_input *input)
{
    struct oc_text *text = &input->text;
    struct oc_rows sample;
    struct oc_chars first;
    char *header = NULL;
    OC_TRY(oc_text_skip_comments(text, OC_COMMENT_MARKS, &first)); /* which refuses a long line */
    OC_TRY(oc_sample_rows(text, '\0', &sample));
    struct matrix matrix = {input, .separator = sample.separator};
    oc_is_matrix(&sample, &matrix.form);
    if (!input->reading->options->format)
        oc_notice(text->context,
                  "%s is read as an adjacency matrix; if it is an edge list, use --format edges",
                  text->name);
    if (matrix.form.has_header) {
        const struct oc_chars row = sample.rows[0];
        struct oc_text_cell corner;
        OC_TRY(OC_ALLOCATE(text->context, &header, oc_length(row) + OC_TEXT_SLACK));
        matrix.labels = (struct oc_chars){header, mempcpy(header, row.at, oc_length(row))};
        if (oc_count_cells(row, sample.separator) > matrix.form.size)
            oc_next_cell(&matrix.labels, sample.separator, &corner);
        oc_text_take_line(text, row);
    }
    const oc_status status = read_rows(&matrix);
    oc_free(text->context, header);
    return status;
}
