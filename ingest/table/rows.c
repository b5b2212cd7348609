/* A table's rows, from text to records in a sorter. */
#include <math.h>

#include "ingest/table/steps.h"
#include "ingest/text/encoding.h"
#include "ingest/text/exact.h"

/* Beyond this, not every integer is a double. */
#define LARGEST_EXACT 0x1p53

/* ---- Ids ---- */

/* An answer in CSV keeps a spreadsheet from computing a name by an apostrophe. Any other answer
 * escapes the bytes that would end the cell. */
static size_t undo_output_marks(char *name, size_t length, char separator)
{
    static const char escapes[][5] = {"\\x09", "\\x0a", "\\x0d", "\\x5c", "\\x20"};
    static const char bytes[] = "\t\n\r\\ ";
    const size_t escape_count = OC_LENGTH(escapes) - (separator != OC_BLANKS);
    if (separator == ',') {
        if (*name == '\'' && oc_needs_apostrophe((struct oc_chars){name, name + length}))
            memmove(name, name + 1, --length);
        return length;
    }
    if (!memchr(name, '\\', length))
        return length;
    size_t kept = 0;
    for (size_t at = 0; at < length; at++) {
        char byte = name[at];
        for (size_t i = 0; i < escape_count; i++)
            if (length - at >= 4 && memcmp(name + at, escapes[i], 4) == 0) {
                byte = bytes[i];
                at += 3;
                break;
            }
        name[kept++] = byte;
    }
    return kept;
}

static uint32_t copy_name(const struct oc_table_part *part, const struct oc_text_cell *cell,
                          char *name)
{
    if (oc_length(cell->text) - 1 >= 3 * (size_t)OC_MAX_NAME_BYTES)
        return 0;
    size_t length = undo_output_marks(name, oc_copy_cell(cell, name), part->separator);
    if (length > OC_MAX_NAME_BYTES)
        return 0;
    if (part->input.windows_1252 || oc_utf8_prefix(name, length) < length) {
        char original[OC_MAX_NAME_BYTES];
        memcpy(original, name, length);
        length = oc_windows_1252_to_utf8(original, length, name);
    }
    return length <= OC_MAX_NAME_BYTES ? (uint32_t)length : 0;
}

static bool parse_number(struct oc_chars text, uint64_t *number)
{
    return oc_parse_count(text, number) || oc_parse_id(text, number) == OC_SPELLED_AS_REAL;
}

bool oc_take_table_id(const struct oc_table_part *part, struct oc_table_row *row,
                      struct oc_table_id *id)
{
    const bool named = part->reading->ids->named;
    struct oc_text_cell cell;
    if (part->exact) {
        row->column++;
        id->length = oc_take_exact_name(&row->rest, part->separator, id->name);
        return id->length > 0 &&
               (named ||
                parse_number((struct oc_chars){id->name, id->name + id->length}, &id->number));
    }
    struct oc_table_row after = *row;
    for (; after.column <= part->form.id_column; after.column++)
        if (!oc_next_cell(&after.rest, part->separator, &cell))
            return false;
    if (part->form.id_column == part->form.row_labels)
        *row = after;
    if (!named)
        return parse_number(cell.text, &id->number);
    id->length = copy_name(part, &cell, id->name);
    return id->length > 0;
}

/* ---- Values ---- */

bool oc_parse_table_value(struct oc_chars cell, double *value, char *point)
{
    *point = '\0';
    if (oc_parse_real(cell, value, point)) {
        /* Graphalytics writes the largest integer for a vertex that was not reached. */
        if (*value == 0x1p63 && oc_are_equal(cell, oc_chars_of("9223372036854775807")))
            *value = INFINITY;
        return true;
    }
    if (oc_is_one_of(cell, "inf +inf -inf infinity +infinity -infinity"))
        *value = *cell.at == '-' ? -INFINITY : INFINITY;
    else if (oc_is_one_of(cell, "true false"))
        *value = oc_is_one_of(cell, "true");
    else if (cell.at == cell.end || oc_is_missing_number(cell))
        *value = NAN;
    else
        return false;
    return true;
}

/* Afterwards `row->column` is the cell's, counted from 1. */
static bool next_value(const struct oc_table_part *part, struct oc_table_row *row,
                       struct oc_text_cell *cell)
{
    while (oc_next_cell(&row->rest, part->separator, cell)) {
        const size_t column = row->column++;
        if (column >= part->form.row_labels && column != part->form.id_column)
            return true;
    }
    return false;
}

/* ---- Rows ---- */

struct parser {
    struct oc_table_part *part;
    struct oc_text *text;
    uint64_t first_with[2]; /* the first line with a decimal point; a decimal comma */
    uint64_t first_rounded; /* with an integer that no double holds */
};

static bool is_rounded(struct oc_chars cell, double value)
{
    uint64_t whole;
    return value >= LARGEST_EXACT && isfinite(value) && oc_parse_count(cell, &whole) &&
           (value >= 0x1p64 || (uint64_t)value != whole);
}

static oc_status read_number(struct parser *parser, uint64_t line, size_t column,
                             struct oc_chars cell, uint64_t *word)
{
    double value;
    char point;
    if (!oc_parse_table_value(cell, &value, &point))
        return oc_bad_line(parser->text, line, OC_NOT_A_NUMBER, OC_SHOWN(cell), column);
    if (point == ',' && parser->part->separator == ',')
        return oc_bad_line(parser->text, line,
                           "the comma in \"%s\" may mark decimals or thousands; write numbers "
                           "with a decimal point and nothing else",
                           OC_SHOWN(cell));
    if (point)
        oc_write_min(&parser->first_with[point == ','], line);
    if (is_rounded(cell, value))
        oc_write_min(&parser->first_rounded, line);
    *word = oc_word_of_double(value);
    return OC_OK;
}

static void hash_label(struct oc_chars cell, unsigned column, uint64_t hash[2])
{
    hash[0] = oc_random(column, oc_length(cell));
    hash[1] = oc_hash(hash[0]);
    for (size_t at = 0; at < oc_length(cell); at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, cell.at + at, oc_min(oc_length(cell) - at, sizeof word));
        hash[0] = oc_hash(hash[0] ^ word);
        hash[1] = oc_hash(hash[1] + hash[0]);
    }
    hash[1] |= 1;
}

static oc_status read_values(struct parser *parser, uint64_t line, struct oc_table_row row,
                             uint64_t *words)
{
    const struct oc_table_part *part = parser->part;
    const struct oc_table_reading *reading = part->reading;
    struct oc_text_cell cell;
    for (unsigned i = 0; i < oc_value_words(reading); i++)
        words[i] = reading->labels ? 0 : oc_word_of_double(NAN);
    for (unsigned value = 0; reading->only_ids && value < reading->width; value++)
        hash_label(oc_chars_of(""), value, words + 2 * (size_t)value);
    for (unsigned value = 0; !reading->only_ids && next_value(part, &row, &cell); value++) {
        if (cell.text.at == cell.text.end)
            continue;
        if (value >= reading->width)
            return oc_bad_line(
                parser->text, line, "\"%s\" is in column %zu, though the table starts with %u",
                OC_SHOWN(cell.text), row.column, 1 + part->form.row_labels + reading->width);
        if (reading->labels)
            hash_label(cell.text, value, words + 2 * (size_t)value);
        else if (!reading->complaints[value])
            OC_TRY(read_number(parser, line, row.column, cell.text, &words[value]));
    }
    return OC_OK;
}

/* Whether a line that starts like a comment has just the cells of a row. Where a value comes first,
 * it may be a spreadsheet's "#N/A", so its cells need not be numbers. */
static bool may_be_row(const struct oc_table_part *part, struct oc_table_row row)
{
    const struct oc_table_reading *reading = part->reading;
    const bool id_is_first = part->form.id_column == 0;
    struct oc_text_cell cell;
    unsigned count = 0;
    double value;
    char point;
    if (part->exact || (id_is_first && !reading->ids->named))
        return false;
    for (; next_value(part, &row, &cell); count++) {
        if (count == reading->width)
            return false;
        if (id_is_first && !reading->labels && !reading->complaints[count] &&
            (!oc_parse_table_value(cell.text, &value, &point) ||
             (point == ',' && part->separator == ',')))
            return false;
    }
    return count == reading->width;
}

static oc_status refuse_id(const struct parser *parser, uint64_t line, struct oc_chars row)
{
    const struct oc_table_part *part = parser->part;
    const struct oc_chars id = oc_cell_at(row, part->separator, part->form.id_column).text;
    uint64_t number;
    if (id.at == id.end)
        return oc_bad_line(parser->text, line, "column %zu holds no id", 1 + part->form.id_column);
    if (oc_parse_id(id, &number) == OC_SPELLED_ROUNDED)
        return oc_bad_line(parser->text, line,
                           "a spreadsheet has rounded the id %s; format the column as text, and "
                           "save the original again",
                           OC_SHOWN(id));
    return oc_bad_line(parser->text, line, "the graph has no vertex \"%s\"%s", OC_SHOWN(id),
                       part->reading->ids->named ? "" : "; its ids are unsigned integers");
}

static oc_status read_row(struct parser *parser, unsigned worker, uint64_t line,
                          struct oc_chars row)
{
    const struct oc_table_part *part = parser->part;
    const struct oc_table_reading *reading = part->reading;
    const bool tentative = part->exact ? oc_is_comment(row, OC_COMMENT_MARKS) : oc_is_idle_row(row);
    struct oc_table_row rest = {.rest = row};
    if ((tentative && !may_be_row(part, rest)) ||
        (part->header && oc_are_equal(oc_trim(row), oc_chars_of(part->header))))
        return OC_OK;

    struct oc_table_id id;
    if (!oc_take_table_id(part, &rest, &id))
        return tentative ? OC_OK : refuse_id(parser, line, row);
    uint64_t record[2 + OC_MAX_VALUE_WORDS];
    record[1] = oc_origin(part->number, line, tentative);
    OC_TRY(read_values(parser, line, rest, record + 2));
    if (reading->ids->named)
        return oc_sorter_add_text(reading->rows, worker, record + 1, id.name, id.length);
    record[0] = id.number;
    return oc_sorter_add(reading->rows, worker, record, 1);
}

static oc_status parse_block(void *state, const struct oc_block *block)
{
    struct oc_chars lines = block->lines;
    for (uint64_t line = block->line; lines.at < lines.end; line++) {
        struct oc_chars row = oc_without_mark(oc_next_line(&lines));
        while (row.at < row.end && row.end[-1] == '\r')
            row.end--;
        OC_TRY(read_row(state, block->worker, line, row));
    }
    return OC_OK;
}

oc_status oc_sort_table_rows(struct oc_table_part *part)
{
    struct oc_table_reading *reading = part->reading;
    const bool named = reading->ids->named;
    const struct oc_sorter_plan plan = {.words = (named ? 1 : 2) + oc_value_words(reading),
                                        .key_words = 1,
                                        .texts = named,
                                        .workers = reading->context->threads,
                                        .memory = reading->sorter_bytes};
    struct parser parser = {part, &part->input.text, {UINT64_MAX, UINT64_MAX}, UINT64_MAX};
    if (!reading->rows)
        OC_TRY(oc_sorter_create(reading->context, &plan, &reading->rows));
    OC_TRY(oc_text_scan(parser.text, &(struct oc_scan){.parse = parse_block, .state = &parser}));

    const uint64_t point = parser.first_with[0], comma = parser.first_with[1];
    if (point != UINT64_MAX && comma != UINT64_MAX)
        return oc_bad_line(parser.text, oc_max(point, comma),
                           "a number on line %ju has a point and one on line %ju a comma, so one "
                           "may mark thousands; write all numbers with a decimal point",
                           (uintmax_t)point, (uintmax_t)comma);
    if (parser.first_rounded != UINT64_MAX)
        oc_notice(reading->context,
                  "%s, line %ju: an integer above 2^53 was rounded, so values that differ may "
                  "have become equal",
                  parser.text->name, (uintmax_t)parser.first_rounded);
    return OC_OK;
}
