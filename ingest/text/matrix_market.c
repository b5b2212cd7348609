/* Matrix Market (Boisvert, Pozo and Remington, 1996). An entry is an edge from its row to its
 * column. A matrix that is not square is a bipartite graph, with the columns after the rows. */
#include "ingest/text/entries.h"
#include "ingest/text/feed.h"
#include "ingest/text/words.h"

struct matrix {
    struct oc_entries entries;
    bool dense, symmetric, skew;
};

static bool take_banner(struct oc_chars *line)
{
    struct oc_chars word;
    return oc_next_word(line, &word) && oc_is_one_of(word, "%%MatrixMarket %MatrixMarket");
}

bool oc_is_matrix_market(const struct oc_sample *sample)
{
    struct oc_chars lines = sample->lines, line = lines;
    while (lines.at < lines.end && oc_is_comment(line = oc_next_line(&lines), ""))
        continue;
    return take_banner(&line) || sample->name_agrees;
}

static oc_status read_banner(struct matrix *matrix)
{
    struct oc_input *input = matrix->entries.input;
    struct oc_text *text = &input->text;
    struct oc_chars line, rest, object, form, field, symmetry;
    OC_TRY(oc_text_skip_comments(text, "", &line));
    rest = line;
    if (!line.at || !take_banner(&rest))
        return oc_bad_line(text, text->line,
                           "a Matrix Market file starts with \"%%%%MatrixMarket\"; if this is an "
                           "edge list without a size line, use --format edges");
    oc_next_word(&rest, &object);
    oc_next_word(&rest, &form);
    oc_next_word(&rest, &field);
    oc_next_word(&rest, &symmetry);
    matrix->dense = oc_is_one_of(form, "array");
    matrix->symmetric = oc_is_one_of(symmetry, "symmetric hermitian");
    matrix->skew = oc_is_one_of(symmetry, "skew-symmetric");
    matrix->entries.values = oc_is_one_of(field, "complex") ? 2 : !oc_is_one_of(field, "pattern");
    if (!oc_is_one_of(object, "matrix") || !oc_is_one_of(form, "coordinate array") ||
        !oc_is_one_of(field, "real double integer unsigned-integer complex pattern") ||
        !(matrix->symmetric || matrix->skew || oc_is_one_of(symmetry, "general")) ||
        (matrix->dense && matrix->entries.values == 0))
        return oc_bad_line(text, text->line,
                           "expected \"matrix\"; coordinate or array; real, integer, complex or "
                           "pattern; and general, symmetric, skew-symmetric or hermitian");
    if (matrix->entries.values == 2 && !input->reading->options->no_weights)
        return oc_bad_line(text, text->line,
                           "complex numbers cannot be weights; --no-weights reads the pattern");

    OC_TRY(oc_declare_weights(input, matrix->entries.values > 0));
    OC_TRY(oc_declare_direction(input, !matrix->symmetric));
    if (matrix->skew && input->reading->rules->directed)
        input->reading->mirror = -1;
    oc_text_take_line(text, line);
    return OC_OK;
}

static oc_status read_sizes(struct matrix *matrix)
{
    struct oc_entries *entries = &matrix->entries;
    struct oc_text *text = &entries->input->text;
    const size_t count = matrix->dense ? 2 : 3;
    struct oc_chars line;
    uint64_t sizes[3] = {0};
    OC_TRY(oc_text_skip_comments(text, "%", &line));
    entries->size_line = text->line;
    if (!line.at || !oc_parse_sizes(line, count, count, sizes))
        return oc_bad_line(text, text->line, "expected the size line, \"ROWS COLUMNS%s\"",
                           matrix->dense ? "" : " ENTRIES");
    entries->rows = sizes[0];
    entries->columns = sizes[1];
    entries->promised = sizes[2];
    entries->column_offset = sizes[0] == sizes[1] ? 0 : sizes[0];
    OC_TRY(oc_check_vertex_count(entries->input, text->line, oc_max(sizes[0], sizes[1])));
    OC_TRY(oc_check_vertex_count(entries->input, text->line, entries->column_offset + sizes[1]));
    if (sizes[0] != sizes[1] && (matrix->symmetric || matrix->skew))
        return oc_bad_line(text, text->line, "a symmetric matrix must be square");
    oc_text_take_line(text, line);
    return OC_OK;
}

/* `*found` stays false at the end of the text. */
static oc_status read_value(const struct oc_entries *entries, struct oc_words *words, bool *found,
                            double *value)
{
    *value = 0;
    for (unsigned i = 0; i < entries->values; i++) {
        struct oc_chars word;
        double part;
        char point;
        OC_TRY(oc_take_word(words, &word));
        *found = word.at < word.end;
        if (!*found)
            break;
        if (!entries->input->weighted && oc_is_missing_number(word))
            part = 1;
        else
            OC_TRY(oc_parse_weight(entries->input, words->line, word, &part, &point));
        *value = part != 0 ? part : *value;
    }
    return OC_OK;
}

/* Values come a column at a time, from the diagonal down if the matrix has a symmetry. A zero is
 * the absence of an edge. */
static oc_status read_dense(struct matrix *matrix)
{
    struct oc_entries *entries = &matrix->entries;
    struct oc_input *input = entries->input;
    struct oc_words words = {.text = &input->text};
    const bool triangle = matrix->symmetric || matrix->skew;
    const uint64_t rows = entries->rows, side = oc_excess(rows, matrix->skew);
    const uint64_t promised = triangle ? side * (side + 1) / 2 : rows * entries->columns;
    for (uint64_t row = 1 + matrix->skew, column = 1;; entries->found++) {
        bool found = false;
        double value;
        OC_TRY(read_value(entries, &words, &found, &value));
        if (!found)
            break;
        if (value != 0 && entries->found < promised)
            OC_TRY(oc_feed_edge(oc_feed_of(input, 0), row, column + entries->column_offset, value));
        if (++row > rows) {
            column++;
            row = triangle ? column + matrix->skew : 1;
        }
    }
    OC_TRY(oc_check_promise(input, entries->size_line, "entries", promised, entries->found));
    return oc_builder_add_range(input->reading->builder, 0, 1,
                                entries->column_offset + entries->columns);
}

oc_status oc_read_matrix_market(struct oc_input *input)
{
    struct matrix matrix = {.entries = {.input = input, .comment_marks = "%"}};
    OC_TRY(read_banner(&matrix));
    OC_TRY(read_sizes(&matrix));
    return matrix.dense ? read_dense(&matrix) : oc_read_entries(&matrix.entries);
}
