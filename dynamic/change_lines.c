#include "dynamic/change_lines.h"

#include <math.h>
#include <stdio.h>

#include "ingest/text/cells.h"
#include "ingest/text/encoding.h"
#include "ingest/text/text.h"

#define MOST_CELLS 3

static oc_status misshapen(oc_context *context, struct oc_chars text, const char *signs,
                           const struct oc_change_line *line)
{
    return oc_bad_change(context, line, "expected %s, not '%s'",
                         strchr(signs, '?') ? "'+ u v', '- u v' or '? u v'"
                                            : "'+ u v', '+ u v weight' or '- u v'",
                         OC_SHOWN(text));
}

oc_status oc_set_change_end(oc_context *context, struct oc_change_line *line, unsigned side,
                            struct oc_chars id)
{
    const size_t length = oc_length(id);
    if (length == 0 || length > OC_MAX_NAME_BYTES)
        return oc_bad_change(context, line, "an id is %s", length ? "longer than 4 KiB" : "empty");
    if (memchr(id.at, '\0', length) || memchr(id.at, '\t', length) || memchr(id.at, '\n', length) ||
        memchr(id.at, '\r', length))
        return oc_bad_change(context, line, "the id '%s' has a tab, a line end or a NUL in it",
                             OC_SHOWN(id));
    if (oc_utf8_prefix(id.at, length) < length)
        return oc_bad_change(context, line, "the id '%s' is not UTF-8; convert the file",
                             OC_SHOWN(id));
    struct oc_name *end = &line->ends[side];
    memcpy(end->text, id.at, length);
    end->text[length] = '\0';
    end->length = (uint32_t)length;
    return OC_OK;
}

static oc_status take_end(oc_context *context, struct oc_change_line *line, unsigned side,
                          const struct oc_text_cell *cell)
{
    char unescaped[2 * OC_MAX_NAME_BYTES];
    if (cell->unclosed)
        return oc_bad_change(context, line, "a quote is not closed");
    if (!cell->quoted || oc_length(cell->text) > sizeof unescaped)
        return oc_set_change_end(context, line, side, cell->text);
    const size_t length = oc_copy_cell(cell, unescaped);
    return oc_set_change_end(context, line, side, (struct oc_chars){unescaped, unescaped + length});
}

oc_status oc_parse_change(oc_context *context, struct oc_chars text, const char *signs,
                          struct oc_change_line *line)
{
    text = oc_trim(oc_without_mark(text));
    line->sign = '\0';
    line->weight = 1;
    if (oc_is_comment(text, OC_COMMENT_MARKS))
        return OC_OK;
    if (oc_length(text) < 2 || !*text.at || !strchr(signs, *text.at) || !oc_is_blank(text.at[1]))
        return misshapen(context, text, signs, line);

    struct oc_chars rest = oc_trim((struct oc_chars){text.at + 1, text.end});
    const bool tabs = text.at[1] == '\t' && memchr(rest.at, '\t', oc_length(rest));
    struct oc_text_cell cells[MOST_CELLS + 1];
    size_t count = 0;
    while (count <= MOST_CELLS && oc_next_cell(&rest, tabs ? '\t' : OC_BLANKS, &cells[count]))
        count++;
    if (count < 2 || count > (*text.at == '+' ? MOST_CELLS : 2))
        return misshapen(context, text, signs, line);

    line->sign = *text.at;
    OC_TRY(take_end(context, line, 0, &cells[0]));
    OC_TRY(take_end(context, line, 1, &cells[1]));
    char point = 0;
    if (count == MOST_CELLS && (!oc_parse_real(cells[2].text, &line->weight, &point) ||
                                !isfinite(line->weight) || point == ','))
        return oc_bad_change(context, line, "the weight '%s' is not a finite number%s",
                             OC_SHOWN(cells[2].text), point == ',' ? " with a decimal point" : "");
    return OC_OK;
}

bool oc_id_is_number(const struct oc_name *id, uint64_t *number)
{
    const enum oc_spelling spelling =
        oc_parse_id((struct oc_chars){id->text, id->text + id->length}, number);
    return spelling == OC_SPELLED_PLAINLY || spelling == OC_SPELLED_AS_REAL;
}

oc_status oc_key_of_end(oc_context *context, const struct oc_change_line *line, unsigned side,
                        bool named, char room[OC_NUMBER_KEY_BYTES], struct oc_token *key)
{
    const struct oc_name *id = &line->ends[side];
    uint64_t number;
    *key = (struct oc_token){id->text, id->length};
    if (named)
        return OC_OK;
    if (!oc_id_is_number(id, &number))
        return oc_bad_change(context, line,
                             "'%s' is a name, and this graph's ids are numbers; to mix the two, "
                             "export the graph and import it with the new edges",
                             OC_SHOWN(oc_chars_of(id->text)));
    oc_set_number_key(room, number);
    *key = (struct oc_token){room, OC_NUMBER_KEY_BYTES};
    return OC_OK;
}

/* ---- Files ---- */

static oc_status visit_lines(struct oc_text *text, oc_change_visitor *visit, void *state)
{
    char origin[512];
    snprintf(origin, sizeof origin, "%.500s, line", text->name);
    struct oc_change_line line = {.origin = origin};
    for (;;) {
        struct oc_chars lines;
        OC_TRY(oc_text_look(text, &lines));
        if (lines.at == lines.end)
            return OC_OK;
        if (lines.end[-1] != '\n')
            return oc_bad_line(text, text->line, "the line is longer than 1 MiB");
        for (line.number = text->line; lines.at < lines.end; line.number++) {
            OC_TRY(oc_parse_change(text->context, oc_next_line(&lines), "+-", &line));
            if (line.sign)
                OC_TRY(visit(state, &line));
        }
        oc_text_take(text, lines.end);
    }
}

static oc_status skip_lines(struct oc_text *text)
{
    for (struct oc_chars lines;; oc_text_take(text, lines.end)) {
        OC_TRY(oc_text_look(text, &lines));
        if (lines.at == lines.end)
            return OC_OK;
    }
}

/* The first bytes of the stream below. */
struct prefix {
    struct oc_stream stream;
    uint64_t length;
};

static oc_status read_prefix(struct oc_stream *stream, uint8_t *buffer, size_t size, size_t *got)
{
    const uint64_t left = ((struct prefix *)stream)->length - stream->delivered;
    return oc_stream_read(stream->below, buffer, oc_min(size, left), got);
}

/* Moves `*offset` on to the start of a line, or to the end of the file. */
static oc_status find_line_start(struct oc_stream *file, uint64_t *offset)
{
    char bytes[4 * OC_KIB];
    while (*offset > 0 && *offset < file->size) {
        const size_t size = oc_min(file->size - *offset, sizeof bytes);
        OC_TRY(oc_stream_read_at(file, *offset - 1, bytes, size));
        const char *line_end = memchr(bytes, '\n', size);
        *offset += line_end ? (size_t)(line_end - bytes) : size;
        if (line_end)
            break;
    }
    *offset = oc_min(*offset, file->size);
    return OC_OK;
}

static oc_status open_range(oc_context *context, const char *path, uint64_t start, uint64_t end,
                            struct oc_stream **stream)
{
    static const struct oc_stream_ops prefix_ops = {.read = read_prefix};
    const char *found;
    uint64_t offset, size;
    OC_TRY(oc_stream_open(context, path, stream));
    const uint64_t middle = (*stream)->size / 2;
    const bool is_whole = start == 0 && end >= (*stream)->size && end > middle;
    OC_TRY(oc_stream_decompress(stream, oc_available(context) / 2, &found));
    OC_TRY(oc_stream_to_utf8(stream, &found));
    if (!is_whole && oc_stream_extent(*stream, &offset, &size)) {
        OC_TRY(find_line_start(*stream, &start));
        OC_TRY(find_line_start(*stream, &end));
        oc_stream_seek(*stream, start);
    } else if (start <= middle && middle < end) {
        return OC_OK;
    } else {
        end = start;
    }
    OC_TRY(oc_stream_push(stream, &prefix_ops, sizeof(struct prefix)));
    ((struct prefix *)*stream)->length = end - start;
    return OC_OK;
}

/* `*line` is the number of the first line, and then of the one after the last. Without a visitor
 * the lines are only counted. */
static oc_status read_range(oc_context *context, const char *path, uint64_t start, uint64_t end,
                            uint64_t *line, oc_change_visitor *visit, void *state)
{
    struct oc_stream *stream = NULL;
    struct oc_text text = {0};
    oc_status status = open_range(context, path, start, end, &stream);
    if (status == OC_OK)
        status = oc_text_open(stream, &text);
    text.line = *line;
    if (status == OC_OK)
        status = visit ? visit_lines(&text, visit, state) : skip_lines(&text);
    *line = text.line;
    oc_text_close(&text);
    oc_stream_close(stream);
    return status;
}

oc_status oc_read_changes_between(oc_context *context, const char *path, uint64_t start,
                                  uint64_t end, oc_change_visitor *visit, void *state)
{
    uint64_t line = 1;
    const oc_status status = read_range(context, path, start, end, &line, visit, state);
    if (status != OC_ERROR_INPUT || start == 0)
        return status;
    /* Counting the earlier lines means reading them, which only a message is worth. The range is
     * then read again, to fail with the right number. */
    line = 1;
    OC_TRY(read_range(context, path, 0, start, &line, NULL, NULL));
    OC_TRY(read_range(context, path, start, end, &line, visit, state));
    return status;
}

oc_status oc_read_changes(oc_context *context, const char *path, oc_change_visitor *visit,
                          void *state)
{
    return oc_read_changes_between(context, path, 0, UINT64_MAX, visit, state);
}
