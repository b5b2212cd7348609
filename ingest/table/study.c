/* What the first rows of a table say about the rest. Unlike an import, this can ask the graph: the
 * right separator leaves ids that it has, and a header starts with none of them. */
#include <stdio.h>

#include "ingest/table/steps.h"
#include "ingest/text/exact.h"

#define MOST_TITLES 32

/* In the order in which ties are broken. A tab also stands for none, in a plain list. */
static const char separators[] = {'\t', ';', '|', ',', OC_BLANKS};

oc_status oc_row_names_a_vertex(const struct oc_table_part *part, struct oc_chars row, bool *found)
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
            OC_TRY(oc_row_names_a_vertex(&trial, line, found));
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
 * may be in a later column, though, so it also counts if a row has cells to go with a header. */
static oc_status score_separator(const struct oc_table_part *part, const struct oc_rows *sample,
                                 size_t *score)
{
    size_t header = 0;
    struct cells top = count_cells(sample->rows[0], part->separator);
    while (top.numbers + top.texts == 0 && header + 1 < oc_min(sample->count, MOST_TITLES))
        top = count_cells(sample->rows[++header], part->separator);
    const size_t headings = top.numbers == 0 ? top.texts : 0;
    *score = 0;
    for (size_t row = oc_excess(sample->count, OC_ROWS_ASKED); row < sample->count; row++) {
        const struct cells cells = count_cells(sample->rows[row], part->separator);
        const size_t filled = cells.numbers + cells.texts;
        const size_t good =
            part->reading->labels || (row == header && headings) ? filled : cells.numbers;
        bool known;
        OC_TRY(oc_row_names_a_vertex(part, sample->rows[row], &known));
        *score += 4U * known + 2U * (good == filled) + (good > 0);
        *score += headings > 0 && filled > 0 && filled <= headings ? 2 : 0;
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
    OC_TRY(oc_row_names_a_vertex(part, sample->rows[row], &known));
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
        OC_TRY(oc_row_names_a_vertex(part, sample->rows[row], &known));
        if (known)
            break;
    }
    OC_TRY(is_header(part, sample, row, &found));
    if (!found && row > 0 && !known) /* R heads a lone column so */
        OC_TRY(is_header(part, sample, row = 0, &found));
    *header = found ? row : OC_NO_ROW;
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
    const bool is_first = !part->reading->headings;
    OC_TRY(oc_settle_table_columns(part, sample, header, is_one_short(sample, header)));
    if (!part->exact && is_first)
        tell_of_header(part, sample, header);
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
    return oc_settle_table_width(part, sample.lines[0], widest_from(&sample, 0) - 1);
}
