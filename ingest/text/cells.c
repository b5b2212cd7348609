#include "ingest/text/cells.h"

static bool separates(char c, char separator)
{
    return separator == OC_BLANKS ? oc_is_blank(c) : c == separator;
}

static const char *find_separator(const char *at, const char *end, char separator)
{
    if (separator != OC_BLANKS) {
        const char *found = memchr(at, separator, (size_t)(end - at));
        return found ? found : end;
    }
    while (end - at >= 8 && !oc_has_byte_below(oc_get64(at), ' ' + 1))
        at += 8;
    while (at < end && !oc_is_blank(*at))
        at++;
    return at;
}

static const char *skip_padding(const char *at, const char *end, char separator)
{
    while (at < end && oc_is_blank(*at) && !separates(*at, separator))
        at++;
    return at;
}

struct oc_chars oc_trim_cell(struct oc_chars text)
{
    for (;;) {
        text = oc_trim(text);
        if (oc_length(text) >= 2 && memcmp(text.at, "\xC2\xA0", 2) == 0)
            text.at += 2;
        else if (oc_length(text) >= 2 && memcmp(text.end - 2, "\xC2\xA0", 2) == 0)
            text.end -= 2;
        else
            return text;
    }
}

/* The quote that ends a cell whose text starts at `at`. Returns `end` if there is none, and NULL
 * if the quotes are only part of the text, as in: "Fats" Waller. Quotes within are doubled or, with
 * `backslashes`, escaped as Spark and R do. */
static const char *find_closing(const char *at, const char *end, char separator, bool backslashes)
{
    for (; at < end; at++) {
        if (backslashes && *at == '\\' && at + 1 < end) {
            at++;
        } else if (*at == '"') {
            const char *after = skip_padding(at + 1, end, separator);
            if (after == end || separates(*after, separator))
                return at;
            if (*++at != '"')
                return NULL;
        }
    }
    return end;
}

/* Where both ways of escaping close the cell, the longer reading leaves no stray quote. */
static const char *closing_quote(const char *at, const char *end, char separator)
{
    const char *doubled = find_closing(at, end, separator, false);
    if (!memchr(at, '\\', (size_t)((doubled ? doubled : end) - at)))
        return doubled;
    const char *escaped = find_closing(at, end, separator, true);
    if (!doubled || !escaped)
        return doubled ? doubled : escaped;
    if (doubled == end || escaped == end)
        return doubled == end ? escaped : doubled;
    return doubled > escaped ? doubled : escaped;
}

/* Reads the cell whose opening quote is at `open`, and returns its end, or NULL. */
static const char *read_quoted(const char *open, const char *end, char separator,
                               struct oc_text_cell *cell)
{
    const char *closing = closing_quote(open + 1, end, separator);
    cell->unclosed = closing == end;
    if (!closing || cell->unclosed)
        return NULL;
    cell->text = oc_trim_cell((struct oc_chars){open + 1, closing});
    cell->quoted = true;
    return skip_padding(closing + 1, end, separator);
}

bool oc_next_cell(struct oc_chars *row, char separator, struct oc_text_cell *cell)
{
    if (!row->at)
        return false;
    const char *at = row->at, *end = row->end, *stop = NULL;
    while (at < end && oc_is_blank(*at) && (*at != '\t' || separator != '\t'))
        at++;
    if (at == end && separator == OC_BLANKS)
        return false;

    cell->quoted = cell->unclosed = false;
    if (at < end && *at == '"')
        stop = read_quoted(at, end, separator, cell);
    if (!stop) {
        stop = find_separator(at, end, separator);
        cell->text = oc_trim_cell((struct oc_chars){at, stop});
    }
    row->at = stop < end ? stop + 1 : NULL;
    return true;
}

struct oc_text_cell oc_cell_at(struct oc_chars row, char separator, size_t column)
{
    struct oc_text_cell cell;
    for (size_t i = 0; oc_next_cell(&row, separator, &cell); i++)
        if (i == column)
            return cell;
    return (struct oc_text_cell){.text = {row.end, row.end}};
}

size_t oc_copy_cell(const struct oc_text_cell *cell, char *copy)
{
    if (!cell->quoted) {
        memcpy(copy, cell->text.at, oc_length(cell->text));
        return oc_length(cell->text);
    }
    size_t length = 0;
    for (const char *at = cell->text.at; at < cell->text.end; at++) {
        const size_t left = (size_t)(cell->text.end - at);
        /* In \"" the backslash is text, and the doubled quote is the escape. */
        if (left >= 2 && at[1] == '"' &&
            (at[0] == '"' || (at[0] == '\\' && (left == 2 || at[2] != '"'))))
            at++;
        copy[length++] = *at;
    }
    return length;
}

struct oc_chars oc_without_mark(struct oc_chars line)
{
    if (oc_length(line) >= 3 && memcmp(line.at, "\xEF\xBB\xBF", 3) == 0)
        line.at += 3;
    return line;
}

struct oc_chars oc_without_comment_mark(struct oc_chars text)
{
    if (oc_is_comment(text, OC_COMMENT_MARKS))
        for (text = oc_trim(text);
             text.at < text.end && *text.at && strchr(OC_COMMENT_MARKS, *text.at);)
            text.at++;
    return oc_trim(text);
}

bool oc_is_tightly_marked(struct oc_chars line)
{
    line = oc_trim(line);
    if (line.at == line.end || !oc_is_comment(line, OC_COMMENT_MARKS))
        return false;
    const char *rest = oc_without_comment_mark(line).at;
    return rest < line.end && rest[-1] != ' ';
}

size_t oc_count_cells(struct oc_chars row, char separator)
{
    size_t count = 0;
    for (struct oc_text_cell cell; oc_next_cell(&row, separator, &cell);)
        count++;
    return count;
}

bool oc_has_shape_of_row(struct oc_chars line, char separator, size_t cells)
{
    return cells >= 2 && oc_is_tightly_marked(line) && oc_count_cells(line, separator) == cells;
}

bool oc_opens_with_error_value(struct oc_chars line, char separator)
{
    if (line.at == line.end || *line.at != '#')
        return false;
    const char known[] = {separator, '\0'};
    for (const char *each = separator ? known : "\t;|, "; *each; each++)
        if (oc_absence_of(oc_cell_at(line, *each, 0).text) == OC_ABSENT)
            return true;
    return false;
}

/* Whether a quote is open at the end of a line, given whether one was at its start. */
static bool ends_open(struct oc_chars line, char separator, bool open)
{
    struct oc_text_cell cell = {0};
    const char *last = memrchr(line.at, '"', oc_length(line));
    if (!last)
        return open;
    /* Most lines show at their last quote that it closes a cell, or belongs to none. */
    if (last > line.at && (last + 1 == line.end || last[1] == separator || last[1] == '\r') &&
        last[-1] != separator && last[-1] != '"' && last[-1] != '\\' && !oc_is_blank(last[-1]))
        return false;
    if (open) {
        const char *closing = closing_quote(line.at, line.end, separator);
        if (!closing || closing == line.end)
            return closing != NULL;
        line.at = closing + 1;
    }
    while (!cell.unclosed && oc_next_cell(&line, separator, &cell))
        continue;
    return cell.unclosed;
}

struct oc_chars oc_next_row(struct oc_chars *lines, const struct oc_dialect *dialect, bool *open)
{
    struct oc_chars row = oc_next_line(lines), line = row;
    char separator = dialect->separator;
    if (!*open) {
        line = oc_without_mark(line);
        if (separator == OC_BLANKS || !memchr(line.at, '"', oc_length(line)) ||
            (oc_is_comment(line, OC_COMMENT_MARKS) &&
             !(dialect->marked_ids && oc_is_tightly_marked(line))))
            return row;
        for (const char *each = "\t;|,"; !separator; each++)
            if (!each[1] ||
                (memchr(line.at, *each, oc_length(line)) && ends_open(line, *each, false)))
                separator = *each;
    }
    while ((*open = ends_open(line, separator, *open)) && lines->at < lines->end)
        row.end = (line = oc_next_line(lines)).end;
    return row;
}

bool oc_is_idle_row(struct oc_chars line)
{
    if (oc_is_comment(line, OC_COMMENT_MARKS))
        return true;
    for (const char *at = line.at; at < line.end; at++)
        if (!oc_is_blank(*at) && !oc_is_separator(*at) && *at != '"')
            return false;
    return true;
}
