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

/* Reads the cell whose opening quote is at `open`, and returns its end. Returns NULL if the quotes
 * are only part of the text, as in: "Fats" Waller. */
static const char *read_quoted(const char *open, const char *end, char separator,
                               struct oc_text_cell *cell)
{
    for (const char *at = open + 1; at < end; at++) {
        if (*at != '"')
            continue;
        const char *after = skip_padding(at + 1, end, separator);
        if (after == end || separates(*after, separator)) {
            cell->text = oc_trim_cell((struct oc_chars){open + 1, at});
            cell->quoted = true;
            return after;
        }
        if (at[-1] == '\\' && separator == OC_BLANKS) /* R's write.table escapes so */
            continue;
        if (*++at != '"')
            return NULL;
    }
    cell->unclosed = true;
    return NULL;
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

bool oc_is_idle_row(struct oc_chars line)
{
    if (oc_is_comment(line, OC_COMMENT_MARKS))
        return true;
    for (const char *at = line.at; at < line.end; at++)
        if (!oc_is_blank(*at) && !oc_is_separator(*at) && *at != '"')
            return false;
    return true;
}
