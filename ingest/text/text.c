#include <stdarg.h>
#include <stdio.h>

#include "ingest/text/lines.h"

typedef uint8_t bytes16 __attribute__((vector_size(16), aligned(1), may_alias));

uint64_t oc_count_lines(const char *at, const char *end)
{
    uint64_t lines = 0;
    while (end - at >= 16) {
        bytes16 counts = {0};
        for (uint64_t steps = oc_min((uint64_t)(end - at) / 16, 255); steps-- > 0; at += 16)
            counts -= (bytes16)(*(const bytes16 *)at == '\n');
        for (unsigned i = 0; i < 16; i++)
            lines += counts[i];
    }
    for (; at < end; at++)
        lines += *at == '\n';
    return lines;
}

/* The first place, to within 16 bytes, where a '\r' may stand without a '\n' after it. */
static char *first_lone_return(char *at, const char *end)
{
    for (; end - at > 16; at += 16) {
        const bytes16 lone =
            (bytes16)((*(const bytes16 *)at == '\r') & (*(const bytes16 *)(at + 1) != '\n'));
        if (oc_get64(&lone) | oc_get64((const char *)&lone + 8))
            break;
    }
    return at;
}

/* "\r\r\n", which comes of writing "\r\n" in text mode on Windows, is one line end. */
void oc_mend_line_ends(char *at, const char *end)
{
    at = memchr(at, '\r', (size_t)(end - at));
    if (!at)
        return;
    for (at = first_lone_return(at, end); at < end; at++)
        if (at[0] == '\r' && at[1] != '\n' && !(at[1] == '\r' && at[2] == '\n'))
            at[0] = '\n';
}

/* Puts what comes next after `end`, if a line end there depends on it. */
static oc_status look_ahead(struct oc_stream *stream, const char *start, char *end)
{
    const size_t near = oc_min((size_t)(end - start), OC_LINE_END_LOOK_AHEAD);
    const uint8_t *next;
    size_t ready;
    end[0] = end[1] = '\0';
    if (!memchr(end - near, '\r', near))
        return OC_OK;
    OC_TRY(oc_stream_peek(stream, OC_LINE_END_LOOK_AHEAD, &next, &ready));
    memcpy(end, next, oc_min(ready, OC_LINE_END_LOOK_AHEAD));
    return OC_OK;
}

oc_status oc_text_fill(struct oc_text *text, char *buffer, size_t size, size_t *got)
{
    *got = 0;
    if (text->ended || size == 0)
        return OC_OK;
    OC_TRY(oc_stream_read(text->stream, buffer, size, got));
    text->ended = *got < size;
    OC_TRY(look_ahead(text->stream, buffer, buffer + *got));
    oc_mend_line_ends(buffer, buffer + *got);
    if (*got > 0)
        text->mid_line = buffer[*got - 1] != '\n';
    if (text->ended && text->mid_line)
        buffer[(*got)++] = '\n';
    return oc_stream_progress(text->stream);
}

oc_status oc_text_open(struct oc_stream *stream, struct oc_text *text)
{
    *text = (struct oc_text){.name = stream->name, .unit = "line", .stream = stream, .line = 1};
    OC_TRY(OC_ALLOCATE(stream->context, &text->window, OC_TEXT_WINDOW_BYTES + OC_TEXT_SLACK));
    text->context = stream->context;
    return OC_OK;
}

void oc_text_close(struct oc_text *text)
{
    if (!text->context)
        return;
    oc_free(text->context, text->window);
    text->context = NULL;
}

static oc_status widen_window(struct oc_text *text, size_t size)
{
    const size_t ready = text->end - text->at;
    size_t got;
    if (ready >= size || text->ended)
        return OC_OK;
    memmove(text->window, text->window + text->at, ready);
    text->at = 0;
    text->end = ready;
    OC_TRY(oc_text_fill(text, text->window + ready, size - ready, &got));
    text->end += got;
    return OC_OK;
}

oc_status oc_text_look(struct oc_text *text, struct oc_chars *lines)
{
    if (text->end - text->at < OC_TEXT_BLOCK_BYTES / 2)
        OC_TRY(widen_window(text, OC_TEXT_BLOCK_BYTES));
    *lines = oc_whole_lines(text->window + text->at, text->end - text->at);
    if (lines->at < lines->end)
        return OC_OK;

    OC_TRY(widen_window(text, OC_TEXT_WINDOW_BYTES));
    *lines = oc_whole_lines(text->window + text->at, text->end - text->at);
    if (lines->at < lines->end || text->at == text->end)
        return OC_OK;
    for (lines->end = text->window + text->end; lines->end > lines->at; lines->end--)
        if (oc_is_blank(lines->end[-1]))
            return OC_OK;
    for (lines->end = text->window + text->end; lines->end > lines->at; lines->end--)
        if (oc_is_separator(lines->end[-1]))
            return OC_OK;
    return oc_bad_line(text, text->line, "the line is longer than 1 MiB without a separator");
}

void oc_text_take(struct oc_text *text, const char *until)
{
    text->line += oc_count_lines(text->window + text->at, until);
    text->at = (size_t)(until - text->window);
}

oc_status oc_refuse_long_line(struct oc_text *text)
{
    return oc_bad_line(text, text->line,
                       "the line is longer than 1 MiB; if it lists a vertex and its neighbors, "
                       "use --format adj, and if it lists all the sources, transpose the table");
}

oc_status oc_text_look_at_line(struct oc_text *text, struct oc_chars *line)
{
    struct oc_chars lines;
    OC_TRY(oc_text_look(text, &lines));
    *line = (struct oc_chars){NULL, NULL};
    if (lines.at == lines.end)
        return OC_OK;
    if (lines.end[-1] != '\n')
        return oc_refuse_long_line(text);
    *line = oc_next_line(&lines);
    return OC_OK;
}

oc_status oc_text_skip_comments(struct oc_text *text, const char *marks, struct oc_chars *line)
{
    for (;; oc_text_take_line(text, *line)) {
        OC_TRY(oc_text_look_at_line(text, line));
        if (!line->at || !oc_is_comment(*line, marks))
            return OC_OK;
    }
}

void oc_complain(struct oc_text *text, uint64_t line, const char *format, ...)
{
    oc_mutex_lock(text->context, &text->lock);
    if (text->bad_line == 0 || line < text->bad_line) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(text->complaint, sizeof text->complaint, format, arguments);
        va_end(arguments);
        text->bad_line = line;
    }
    oc_set_error(text->context, OC_ERROR_INPUT, "%s, %s %ju: %s", text->name, text->unit,
                 (uintmax_t)text->bad_line, text->complaint);
    oc_mutex_unlock(text->context, &text->lock);
}
