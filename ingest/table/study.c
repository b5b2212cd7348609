/* What the first rows of a table say about the rest. Unlike an import, this can ask the graph: the
 * right separator leaves ids that it has, and a header starts with none of them. */
#include <math.h>
#include <stdio.h>

#include "ingest/table/steps.h"
#include "ingest/text/encoding.h"
#include "ingest/text/exact.h"
#include "ingest/text/layout.h"

#define ROWS_ASKED 16
#define MOST_TITLES 32

/* In the order in which ties are broken. A tab also stands for none, in a plain list. */
static const char separators[] = {'\t', ';', '|', ',', OC_BLANKS};

static oc_status names_a_vertex(const struct oc_table_part *part, struct oc_chars row, bool *found)
{
    struct oc_ids *ids = part->reading->ids;
    struct oc_table_id id;
    uint32_t rank;
    *found = false;
    if (!oc_take_table_id(part, &(struct oc_table_row){.rest = row}, &id))
        return OC_OK;
    return ids->named ? oc_find_name(ids, id.name, id.length, &rank, found)
                      : oc_find_number(ids, id.number, &rank, found);
}

struct cells {
    size_t numbers, texts;
};

static struct cells count_cells(struct oc_chars row, char separator)
{
    struct cells cells = {0};
    struct oc_text_cell cell;
    oc_next_cell(&row, separator, &cell);
    while (oc_next_cell(&row, separator, &cell)) {
        double value;
        char point;
        if (!oc_parse_table_value(cell.text, &value, &point))
            cells.texts++;
        else
            cells.numbers += oc_length(cell.text) > 0;
    }
    return cells;
}

static bool has_id_heading(struct oc_chars row, char separator)
{
    for (struct oc_text_cell cell; oc_next_cell(&row, separator, &cell);)
        if (oc_is_vertex_heading(cell.text))
            return true;
    return false;
}

/* ---- The sample ---- */

/* An answer has its names as they are, so "#rust" may open a row. */
static oc_status is_row(const struct oc_table_part *part, struct oc_chars line, bool *found)
{
    struct oc_table_part trial = {part->reading, .input.windows_1252 = part->input.windows_1252};
    *found = !oc_is_idle_row(line);
    for (size_t i = 0; !*found && !part->exact && i < sizeof separators; i++) {
        trial.separator = separators[i];
        /* In "# a remark" the first word is no id, even if the graph has such a name. */
        const struct oc_chars first = oc_cell_at(line, trial.separator, 0).text;
        if ((trial.separator != OC_BLANKS || !oc_is_one_of(first, "# % //")) &&
            (part->reading->labels || count_cells(line, trial.separator).texts == 0))
            OC_TRY(names_a_vertex(&trial, line, found));
    }
    return OC_OK;
}

/* What follows the first word of "# exact names: id" heads the columns. */
static bool opens_exact_table(struct oc_chars line)
{
    const struct oc_chars lead = oc_chars_of(oc_exact_heading((struct oc_exact_form){'\t', 1}));
    return oc_are_equal(oc_cell_at(line, '\t', 0).text, lead);
}

/* Takes the idle lines before the first row, and Excel's "sep=;". */
static oc_status read_preamble(struct oc_table_part *part)
{
    struct oc_text *text = &part->input.text;
    for (struct oc_chars line;; oc_text_take_line(text, line)) {
        bool found = false;
        OC_TRY(oc_text_look_at_line(text, &line));
        part->exact = line.at && opens_exact_table(line);
        if (part->exact)
            part->separator = '\t';
        if (!line.at || part->exact)
            return OC_OK;
        if (oc_length(line) >= 5 && oc_length(oc_trim(line)) <= 5 &&
            memcmp(line.at, "sep=", 4) == 0 && memchr(separators, line.at[4], sizeof separators))
            part->separator = line.at[4];
        else
            OC_TRY(is_row(part, line, &found));
        if (found)
            return OC_OK;
    }
}

static oc_status sample_rows(struct oc_table_part *part, struct oc_rows *sample)
{
    struct oc_chars lines;
    OC_TRY(oc_text_look(&part->input.text, &lines));
    sample->count = 0;
    for (uint64_t line = part->input.text.line;
         lines.at < lines.end && sample->count < OC_SAMPLE_ROWS; line++) {
        bool found = true;
        sample->rows[sample->count] = oc_without_mark(oc_next_line(&lines));
        sample->lines[sample->count] = line;
        if (sample->count > 0)
            OC_TRY(is_row(part, sample->rows[sample->count], &found));
        sample->count += found;
    }
    return OC_OK;
}

/* ---- The separator ---- */

/* The last rows are asked, since the first may be titles. An id of the graph outweighs all else. It
 * may be in a later column, though, so it also counts if a row is as wide as a header above it. */
static oc_status score_separator(const struct oc_table_part *part, const struct oc_rows *sample,
                                 size_t *score)
{
    const struct cells top = count_cells(sample->rows[0], part->separator);
    const size_t headings = top.numbers == 0 ? top.texts : 0;
    *score = 0;
    for (size_t row = oc_excess(sample->count, ROWS_ASKED); row < sample->count; row++) {
        const struct cells cells = count_cells(sample->rows[row], part->separator);
        const size_t filled = cells.numbers + cells.texts;
        const size_t good =
            part->reading->labels || (row == 0 && headings) ? filled : cells.numbers;
        bool known;
        OC_TRY(names_a_vertex(part, sample->rows[row], &known));
        *score += 4U * known + 2U * (good == filled) + (good > 0);
        *score += headings > 0 && filled == headings ? 2 : 0;
    }
    /* A header may be all that a part has. */
    *score += oc_is_vertex_heading(oc_cell_at(sample->rows[0], part->separator, 0).text) ? 4 : 0;
    return OC_OK;
}

static oc_status find_separator(struct oc_table_part *part, const struct oc_rows *sample)
{
    char best = separators[0];
    size_t best_score = 0, score;
    for (size_t i = 0; i < sizeof separators; i++) {
        part->separator = separators[i];
        OC_TRY(score_separator(part, sample, &score));
        if (score > best_score) {
            best = separators[i];
            best_score = score;
        }
    }
    part->separator = best;
    return OC_OK;
}

/* ---- The header ---- */

static size_t widest_from(const struct oc_rows *sample, size_t first)
{
    size_t widest = 1;
    for (size_t row = first; row < sample->count; row++)
        widest = oc_max(widest, oc_row_width(sample, row));
    return widest;
}

/* R quotes its headings and its row labels, and gives those no heading at all. */
static bool is_one_short(const struct oc_rows *sample, size_t row)
{
    return row + 1 < sample->count &&
           widest_from(sample, row + 1) == oc_row_width(sample, row) + 1 &&
           oc_cell_at(sample->rows[row], sample->separator, 0).quoted &&
           oc_cell_at(sample->rows[row + 1], sample->separator, 0).quoted;
}

static oc_status is_header(const struct oc_table_part *part, const struct oc_rows *sample,
                           size_t row, bool *found)
{
    const struct oc_chars first = oc_sampled(sample, row, 0);
    const struct cells cells = count_cells(sample->rows[row], sample->separator);
    bool known;
    OC_TRY(names_a_vertex(part, sample->rows[row], &known));
    /* An answer has a header only in CSV, and elsewhere may start with a vertex called "id". */
    if (oc_is_vertex_heading(first))
        *found = !known || (cells.texts > 0 && (!part->reading->labels || part->separator == ','));
    else if (known || oc_kind_of_cell(first) == OC_CELL_NUMBER)
        *found = false;
    else if (has_id_heading(sample->rows[row], sample->separator))
        *found = true;
    else if (row + 1 == sample->count)
        *found = !part->reading->ids->named && cells.texts > 0 && cells.numbers == 0;
    else if (part->reading->ids->named)
        *found = cells.texts > 0 || oc_length(first) == 0 || is_one_short(sample, row);
    else
        *found = oc_kind_of_cell(oc_sampled(sample, row + 1, 0)) == OC_CELL_NUMBER;
    return OC_OK;
}

/* Titles are prose, and narrower than the table. */
static oc_status find_header(const struct oc_table_part *part, const struct oc_rows *sample,
                             size_t *header)
{
    const size_t width = oc_row_width(sample, sample->count - 1);
    bool found = false, known = false;
    size_t row = 0;
    for (; row < MOST_TITLES && width > 1 && oc_row_width(sample, row) == 1 &&
           oc_kind_of_cell(oc_sampled(sample, row, 0)) == OC_CELL_TEXT;
         row++) {
        OC_TRY(names_a_vertex(part, sample->rows[row], &known));
        if (known)
            break;
    }
    OC_TRY(is_header(part, sample, row, &found));
    if (!found && row > 0 && !known) /* R heads a lone column so */
        OC_TRY(is_header(part, sample, row = 0, &found));
    *header = found ? row : OC_NO_ROW;
    return OC_OK;
}

static oc_status settle_width(struct oc_table_part *part, uint64_t line, size_t width)
{
    if (width > OC_MAX_TABLE_WIDTH)
        return oc_bad_line(&part->input.text, line,
                           "there are %zu columns after the id; the limit is %d", width,
                           OC_MAX_TABLE_WIDTH);
    part->reading->has_width = true;
    part->reading->width = (unsigned)width;
    return OC_OK;
}

static char *copy_heading(const struct oc_table_part *part, struct oc_text_cell cell, char *copy)
{
    cell.text.end = cell.text.at + strnlen(cell.text.at, oc_length(cell.text));
    char *original = copy + 3 * oc_length(cell.text);
    const size_t length = oc_copy_cell(&cell, part->input.windows_1252 ? original : copy);
    copy += part->input.windows_1252 ? oc_windows_1252_to_utf8(original, length, copy) : length;
    *copy = '\0';
    return copy + 1;
}

/* A header that `is_short` has nothing above the row labels. */
static oc_status settle_headings(struct oc_table_part *part, const struct oc_rows *sample,
                                 size_t header, bool is_short)
{
    struct oc_table_reading *reading = part->reading;
    const size_t width =
        oc_excess(oc_row_width(sample, header) + is_short, 1 + part->form.row_labels);
    char *headings;
    if (!reading->has_width)
        OC_TRY(settle_width(part, sample->lines[header], width));
    OC_TRY(OC_ALLOCATE(reading->context, &headings, 4 * oc_length(sample->rows[header]) + 1));
    char *end = headings;
    for (size_t value = 0; width == reading->width && value < width; value++) {
        const size_t column = oc_column_of_value(part->form, value) - is_short;
        end = copy_heading(part, oc_cell_at(sample->rows[header], sample->separator, column), end);
    }

    bool agrees = width == reading->width;
    for (const char *at = headings; agrees && reading->headings && at < end; at += strlen(at) + 1)
        agrees = strcmp(at, reading->headings + (at - headings)) == 0;
    if (reading->headings)
        oc_free(reading->context, headings);
    else
        reading->headings = headings;
    if (!agrees)
        return oc_bad_line(&part->input.text, sample->lines[header],
                           "\"%s\" names other columns than the parts before it have",
                           OC_SHOWN(sample->rows[header]));
    return OC_OK;
}

static oc_status holds_ids(const struct oc_table_part *part, const struct oc_rows *sample,
                           size_t header, size_t column, bool *found)
{
    struct oc_table_part trial = {part->reading, .separator = part->separator,
                                  .input.windows_1252 = part->input.windows_1252,
                                  .form.id_column = column};
    *found = false;
    for (size_t row = header + 1; !*found && row < oc_min(header + ROWS_ASKED, sample->count);
         row++)
        OC_TRY(names_a_vertex(&trial, sample->rows[row], found));
    return OC_OK;
}

/* The ids are in the first column that is headed so and has some of the graph's. Failing that, a
 * name that the graph has is no accident, but a number may be. */
static oc_status find_id_column(const struct oc_table_part *part, const struct oc_rows *sample,
                                size_t header, bool is_short, size_t *found)
{
    const size_t width = oc_min(oc_row_width(sample, header) + is_short, OC_MAX_TABLE_WIDTH + 2);
    const bool is_alone = header + 1 == sample->count;
    size_t likely = OC_NO_COLUMN;
    for (size_t column = 0; column < width; column++) {
        const bool is_headed = column >= is_short &&
                               oc_is_vertex_heading(oc_sampled(sample, header, column - is_short));
        const bool is_number =
            !is_alone && oc_kind_of_cell(oc_sampled(sample, header + 1, column)) == OC_CELL_NUMBER;
        bool known = is_alone;
        if (!is_alone && (is_headed || part->reading->ids->named))
            OC_TRY(holds_ids(part, sample, header, column, &known));
        if (is_headed && known) {
            *found = column;
            return OC_OK;
        }
        if (likely == OC_NO_COLUMN && (part->reading->ids->named ? known : is_headed && is_number))
            likely = column;
    }
    *found = likely == OC_NO_COLUMN ? 0 : likely;
    return OC_OK;
}

/* The first row with text in a column, if most of its cells are text; else OC_NO_ROW. */
static size_t find_text(const struct oc_rows *sample, size_t header, size_t column)
{
    size_t first = OC_NO_ROW, texts = 0, numbers = 0;
    for (size_t row = header + 1; row < sample->count; row++) {
        double value;
        char point;
        if (oc_parse_table_value(oc_sampled(sample, row, column), &value, &point))
            numbers += !isnan(value);
        else if (texts++ == 0)
            first = row;
    }
    return texts > numbers ? first : OC_NO_ROW;
}

/* A column of text stands in nobody's way, unless it is all that a program could ask for. */
static oc_status set_text_aside(const struct oc_table_part *part, const struct oc_rows *sample,
                                size_t header)
{
    struct oc_table_reading *reading = part->reading;
    size_t rows[OC_MAX_TABLE_WIDTH], texts = 0;
    for (size_t value = 0; value < reading->width; value++) {
        rows[value] = find_text(sample, header, oc_column_of_value(part->form, value));
        texts += rows[value] != OC_NO_ROW;
    }
    for (size_t value = 0; texts < reading->width && value < reading->width; value++) {
        if (rows[value] == OC_NO_ROW || reading->complaints[value])
            continue;
        const size_t column = oc_column_of_value(part->form, value);
        char complaint[512];
        snprintf(complaint, sizeof complaint, "%.256s, line %ju: " OC_NOT_A_NUMBER,
                 part->input.text.name, (uintmax_t)sample->lines[rows[value]],
                 OC_SHOWN(oc_sampled(sample, rows[value], column)), column + 1);
        OC_TRY(oc_copy_text(reading->context, complaint, &reading->complaints[value]));
    }
    return OC_OK;
}

/* The row labels of pandas and R are the ids, unless another column is. */
static oc_status settle_form(struct oc_table_part *part, const struct oc_rows *sample,
                             size_t header, bool is_short)
{
    OC_TRY(find_id_column(part, sample, header, is_short, &part->form.id_column));
    part->form.row_labels =
        part->form.id_column > 0 && (is_short || oc_length(oc_sampled(sample, header, 0)) == 0);
    part->reading->form = part->form;
    return OC_OK;
}

static void tell_of_header(const struct oc_table_part *part, const struct oc_rows *sample,
                           size_t header)
{
    char place[48] = "";
    if (part->form.id_column > 0)
        snprintf(place, sizeof place, "; the ids are in column %zu", part->form.id_column + 1);
    oc_notice(part->reading->context, "%s, line %ju: \"%s\" is a header%s%s", part->input.text.name,
              (uintmax_t)sample->lines[header], OC_SHOWN(oc_trim(sample->rows[header])),
              header > 0 ? ", below a title" : "", place);
}

static oc_status take_header(struct oc_table_part *part, const struct oc_rows *sample,
                             size_t header)
{
    const struct oc_chars row = oc_trim(sample->rows[header]);
    const bool is_short = !part->exact && is_one_short(sample, header);
    if (!part->exact)
        OC_TRY(settle_form(part, sample, header, is_short));
    if (!part->exact && !part->reading->headings)
        tell_of_header(part, sample, header);
    if (!part->exact || oc_row_width(sample, header) > 1)
        OC_TRY(settle_headings(part, sample, header, is_short));
    if (!part->exact && !part->reading->labels && !part->reading->has_rows)
        OC_TRY(set_text_aside(part, sample, header));
    OC_TRY(OC_ALLOCATE(part->reading->context, &part->header, oc_length(row) + 1));
    memcpy(part->header, row.at, oc_length(row));
    oc_text_take_line(&part->input.text, sample->rows[header]);
    return OC_OK;
}

oc_status oc_study_table(struct oc_table_part *part)
{
    struct oc_rows sample;
    size_t header = 0;
    OC_TRY(read_preamble(part));
    OC_TRY(sample_rows(part, &sample));
    if (sample.count == 0)
        return OC_OK;
    if (!part->exact)
        part->form = part->reading->form;
    if (!part->separator)
        OC_TRY(find_separator(part, &sample));
    sample.separator = part->separator;
    if (!part->exact)
        OC_TRY(find_header(part, &sample, &header));
    if (header != OC_NO_ROW)
        OC_TRY(take_header(part, &sample, header));
    part->reading->has_rows |= sample.count > header + 1;
    if (part->reading->has_width)
        return OC_OK;
    return settle_width(part, sample.lines[0], widest_from(&sample, 0) - 1);
}
