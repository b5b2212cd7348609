/* What a table's header says of its columns: their headings, which has the ids, and which are text.
 */
#include <math.h>
#include <stdio.h>

#include "ingest/table/steps.h"
#include "ingest/text/encoding.h"

oc_status oc_settle_table_width(struct oc_table_part *part, uint64_t line, size_t width)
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

static oc_status settle_headings(struct oc_table_part *part, const struct oc_rows *sample,
                                 size_t header, bool is_short)
{
    struct oc_table_reading *reading = part->reading;
    const size_t width =
        oc_excess(oc_row_width(sample, header) + is_short, 1 + part->form.row_labels);
    char *headings;
    if (!reading->has_width)
        OC_TRY(oc_settle_table_width(part, sample->lines[header], width));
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
    for (size_t row = header + 1; !*found && row < oc_min(header + OC_ROWS_ASKED, sample->count);
         row++)
        OC_TRY(oc_row_names_a_vertex(&trial, sample->rows[row], found));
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
    size_t rows[OC_MAX_TABLE_WIDTH] = {0}, texts = 0;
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

oc_status oc_settle_table_columns(struct oc_table_part *part, const struct oc_rows *sample,
                                  size_t header, bool is_short)
{
    if (part->exact)
        return oc_row_width(sample, header) > 1 ? settle_headings(part, sample, header, false)
                                                : OC_OK;
    OC_TRY(settle_form(part, sample, header, is_short));
    OC_TRY(settle_headings(part, sample, header, is_short));
    return part->reading->labels || part->reading->has_rows ? OC_OK
                                                            : set_text_aside(part, sample, header);
}
