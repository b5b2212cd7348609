#include "ingest/text/exact.h"

#include "ingest/text/encoding.h"
#include "ingest/text/feed.h"
#include "ingest/text/layout.h"
#include "storage/format.h"

#define COMMENT_LEAD "# exact names: "
#define ESCAPE_BYTES 4
#define BATCH_ROWS 256

/* Every reader of CSV sees the usual header, but no writer quotes its first word alone. */
static const struct heading {
    struct oc_exact_form form;
    const char *line;
} headings[] = {{{'\t', 1}, COMMENT_LEAD "id"},
                {{'\t', 2}, COMMENT_LEAD "source\ttarget"},
                {{'\t', 3}, COMMENT_LEAD "source\ttarget\tweight"},
                {{',', 2}, "\"source\",target"},
                {{',', 3}, "\"source\",target,weight"}};

const char *oc_exact_heading(struct oc_exact_form form)
{
    const struct heading *heading = headings;
    while (heading->form.separator != form.separator || heading->form.columns != form.columns)
        heading++;
    return heading->line;
}

static const struct heading *find_heading(struct oc_chars line)
{
    line = oc_trim(oc_without_mark(line));
    if (line.at == line.end || (*line.at != '#' && *line.at != '"'))
        return NULL;
    for (size_t i = 0; i < OC_LENGTH(headings); i++)
        if (oc_are_equal(line, oc_chars_of(headings[i].line)))
            return &headings[i];
    return NULL;
}

bool oc_is_exact_heading(struct oc_chars line)
{
    return find_heading(line) != NULL;
}

/* ---- Cells ---- */

static const char hex_digits[] = "0123456789abcdef";

/* The byte that an escape at `at` stands for, or 0 if there is none. */
static uint8_t escaped_byte(const char *at, const char *end)
{
    if (*at != '\\' || end - at < ESCAPE_BYTES || at[1] != 'x')
        return 0;
    const char *high = strchr(hex_digits, at[2]), *low = strchr(hex_digits, at[3]);
    const bool spelled = high && low && *high && *low;
    return spelled ? (uint8_t)(16 * (high - hex_digits) + (low - hex_digits)) : 0;
}

bool oc_needs_apostrophe(struct oc_chars name)
{
    while (name.at < name.end && *name.at == '\'')
        name.at++;
    return name.at < name.end &&
           (*name.at == '=' || *name.at == '+' || *name.at == '-' || *name.at == '@');
}

/* Some quotes are only for the sake of other programs, which would see a comment or trim blanks. */
static bool needs_quotes(struct oc_chars name, char separator)
{
    if (*name.at == '"' || name.end[-1] == ' ' || oc_without_mark(name).at != name.at ||
        *name.at == ' ' || oc_is_comment(name, OC_COMMENT_MARKS))
        return true;
    return separator == ',' &&
           (memchr(name.at, ',', oc_length(name)) || memchr(name.at, '"', oc_length(name)));
}

char *oc_spell_exact(char *out, struct oc_chars name, char separator)
{
    const bool quoted = needs_quotes(name, separator);
    if (quoted)
        *out++ = '"';
    if (separator == ',' && oc_needs_apostrophe(name))
        *out++ = '\'';
    for (const char *at = name.at, *valid_end = at; at < name.end; at++) {
        const uint8_t byte = (uint8_t)*at;
        if (byte > 0x7F && at >= valid_end)
            valid_end = at + oc_utf8_prefix(at, (size_t)(name.end - at));
        if (byte < ' ' || (byte > 0x7F && at >= valid_end) || escaped_byte(at, name.end)) {
            out = mempcpy(out, (char[]){'\\', 'x', hex_digits[byte / 16], hex_digits[byte % 16]},
                          ESCAPE_BYTES);
            continue;
        }
        if (byte == '"' && quoted)
            *out++ = '"';
        *out++ = *at;
    }
    if (quoted)
        *out++ = '"';
    return out;
}

/* Takes the next cell off `row`, which ends with `row->at` NULL. False if its quotes are amiss. */
static bool take_cell(struct oc_chars *row, char separator, struct oc_text_cell *cell)
{
    const char *at = row->at, *end = row->end;
    *cell = (struct oc_text_cell){.text = {at, end}, .quoted = at < end && *at == '"'};
    if (cell->quoted) {
        for (cell->text.at = ++at; at < end && (*at != '"' || (at + 1 < end && at[1] == '"'));)
            at += 1 + (*at == '"');
        if (at == end || (at + 1 < end && at[1] != separator))
            return false;
        cell->text.end = at++;
    } else {
        const char *found = memchr(at, separator, (size_t)(end - at));
        at = cell->text.end = found ? found : end;
    }
    row->at = at < end ? at + 1 : NULL;
    return true;
}

/* Returns the length, or 0 for what no name can be. */
static uint32_t copy_name(struct oc_text_cell cell, char separator, char name[OC_MAX_NAME_BYTES])
{
    const char *at = cell.text.at, *end = cell.text.end;
    uint32_t length = 0;
    at += separator == ',' && oc_needs_apostrophe(cell.text) && *at == '\'';
    while (at < end) {
        const uint8_t escaped = escaped_byte(at, end);
        if (length == OC_MAX_NAME_BYTES || *at == '\0')
            return 0;
        name[length++] = (char)(escaped ? escaped : (uint8_t)*at);
        at += escaped ? ESCAPE_BYTES : 1 + (cell.quoted && *at == '"');
    }
    return length;
}

uint32_t oc_take_exact_name(struct oc_chars *row, char separator, char *name)
{
    struct oc_text_cell cell;
    return take_cell(row, separator, &cell) ? copy_name(cell, separator, name) : 0;
}

/* ---- Rows ---- */

struct list {
    struct oc_input *input;
    struct oc_row_layout layout;
    unsigned ends; /* 1 in a list of vertices */
    const struct heading *heading;
};

struct batch {
    size_t count, used;
    struct oc_token ends[2][BATCH_ROWS];
    double weights[BATCH_ROWS];
    char text[4 * OC_MAX_NAME_BYTES];
};

static oc_status flush(const struct list *list, unsigned worker, struct batch *batch)
{
    const size_t count = batch->count;
    batch->count = batch->used = 0;
    if (count == 0)
        return OC_OK;
    return oc_builder_add_names(list->input->reading->builder,
                                oc_feed_of(list->input, worker)->builder_worker, batch->ends[0],
                                list->ends == 2 ? batch->ends[1] : NULL,
                                list->input->weighted ? batch->weights : NULL, count);
}

static oc_status read_row(const struct list *list, uint64_t line, struct oc_chars row,
                          struct batch *batch)
{
    const struct oc_row_layout *layout = &list->layout;
    struct oc_input *input = list->input;
    const size_t columns[] = {layout->source, layout->target, layout->weight};
    struct oc_text_cell cells[OC_LENGTH(columns)], cell;
    cells[0] = cells[1] = cells[2] = (struct oc_text_cell){.text = {row.end, row.end}};
    for (size_t column = 0; row.at; column++) {
        if (!take_cell(&row, layout->separator, &cell))
            return oc_bad_line(&input->text, line, "column %zu does not end with its closing quote",
                               column + 1);
        for (size_t i = 0; i < OC_LENGTH(columns); i++)
            if (columns[i] == column)
                cells[i] = cell;
    }
    for (size_t end = 0; end < list->ends && end < OC_LENGTH(batch->ends); end++) {
        char *name = batch->text + batch->used;
        const uint32_t length = copy_name(cells[end], layout->separator, name);
        if (length == 0)
            return oc_bad_line(&input->text, line,
                               "column %zu must hold a name of 1 byte to 4 KiB, without a NUL",
                               columns[end] + 1);
        batch->ends[end][batch->count] = (struct oc_token){name, length};
        batch->used += length;
    }
    char point;
    if (input->weighted)
        OC_TRY(oc_parse_weight(input, line, cells[2].text, &batch->weights[batch->count], &point));
    batch->count++;
    return OC_OK;
}

static oc_status parse_block(void *state, const struct oc_block *block)
{
    const struct list *list = state;
    struct oc_chars lines = block->lines;
    struct batch batch;
    batch.count = batch.used = 0;
    for (uint64_t line = block->line; lines.at < lines.end; line++) {
        struct oc_chars row = oc_without_mark(oc_next_line(&lines));
        while (row.at < row.end && row.end[-1] == '\r')
            row.end--;
        const struct heading *heading = find_heading(row);
        if (heading && heading != list->heading)
            return oc_bad_line(&list->input->text, line,
                               "a list with other columns starts here, below another list; give "
                               "them to import as two files");
        if (heading || oc_is_comment(row, OC_COMMENT_MARKS))
            continue;
        if (batch.count == BATCH_ROWS || batch.used > sizeof batch.text / 2)
            OC_TRY(flush(list, block->worker, &batch));
        OC_TRY(read_row(list, line, row, &batch));
    }
    return flush(list, block->worker, &batch);
}

/* --columns chooses among the words of the heading, as among those of any header. */
static oc_status choose_columns(struct list *list, const struct heading *heading)
{
    const bool commented = *heading->line == '#';
    const struct oc_rows sample = {
        .rows = {oc_chars_of(heading->line + (commented ? strlen(COMMENT_LEAD) : 0))},
        .lines = {list->input->text.line},
        .count = 1,
        .separator = heading->form.separator};
    size_t header;
    return oc_find_layout(list->input, &sample, &header, &list->layout);
}

oc_status oc_read_exact(struct oc_input *input, struct oc_chars heading)
{
    struct oc_reading *reading = input->reading;
    const struct heading *found = find_heading(heading);
    const struct oc_exact_form form = found->form;
    struct list list = {
        input,
        {form.separator, 0, 1, form.columns == 3 ? 2 : OC_NO_COLUMN, .columns = form.columns},
        (unsigned)oc_min(form.columns, 2),
        found};
    if (list.ends == 2 && reading->options->bipartite)
        return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                       "%s has exact names, which --bipartite would change", input->text.name);
    if (list.ends == 2) {
        if (reading->options->columns)
            OC_TRY(choose_columns(&list, found));
        OC_TRY(oc_declare_weights(input, list.layout.weight != OC_NO_COLUMN));
        reading->layout = list.layout;
        reading->report->header = form.separator == ',';
    }
    oc_put(&reading->named, true);
    oc_text_take_line(&input->text, heading);
    return oc_text_scan(&input->text, &(struct oc_scan){.parse = parse_block, .state = &list});
}
