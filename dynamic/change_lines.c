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

static oc_status open_text(struct oc_stream **stream, struct oc_text *text)
{
    const char *found;
    OC_TRY(oc_stream_decompress(stream, oc_available((*stream)->context) / 2, &found));
    OC_TRY(oc_stream_to_utf8(stream, &found));
    return oc_text_open(*stream, text);
}

oc_status oc_read_changes(oc_context *context, const char *path, oc_change_visitor *visit,
                          void *state)
{
    struct oc_stream *stream = NULL;
    struct oc_text text = {0};
    oc_status status = oc_stream_open(context, path, &stream);
    if (status == OC_OK)
        status = open_text(&stream, &text);
    if (status == OC_OK)
        status = visit_lines(&text, visit, state);
    oc_text_close(&text);
    oc_stream_close(stream);
    return status;
}
