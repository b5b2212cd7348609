/* Workers take turns to read a block, and parse it while the others read and decompress. The
 * turn also counts the block's lines, so every block knows its first line's number. */
#include "ingest/text/text.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/parallel.h"

/* Small enough to stay in a core's cache between the read and the parse. */
#define BLOCK_BYTES (OC_MAX_LINE_BYTES / 4)
#define WINDOW_BYTES (OC_MAX_LINE_BYTES + 2) /* the longest line, and "\r\n" */

typedef uint8_t bytes16 __attribute__((vector_size(16), aligned(1), may_alias));

static uint64_t count_lines(const char *at, const char *end)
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

/* Turns the line ends of old Macs into '\n'. "\r\r\n", which comes of writing "\r\n" in text mode
 * on Windows, is one line end. */
static oc_status mend_line_ends(struct oc_text *text, char *at, char *end)
{
    at = memchr(at, '\r', (size_t)(end - at));
    if (!at)
        return OC_OK;
    const uint8_t *next;
    size_t ready;
    OC_TRY(oc_stream_peek(text->stream, 2, &next, &ready));
    end[0] = end[1] = '\0';
    memcpy(end, next, oc_min(ready, 2));
    for (at = first_lone_return(at, end); at < end; at++)
        if (at[0] == '\r' && at[1] != '\n' && !(at[1] == '\r' && at[2] == '\n'))
            at[0] = '\n';
    return OC_OK;
}

/* Reads up to `size` bytes into a buffer that has slack after them. */
static oc_status fill(struct oc_text *text, char *buffer, size_t size, size_t *got)
{
    *got = 0;
    if (text->ended || size == 0)
        return OC_OK;
    OC_TRY(oc_stream_read(text->stream, buffer, size, got));
    text->ended = *got < size;
    OC_TRY(mend_line_ends(text, buffer, buffer + *got));
    if (*got > 0)
        text->mid_line = buffer[*got - 1] != '\n';
    if (text->ended && text->mid_line)
        buffer[(*got)++] = '\n';
    return oc_stream_progress(text->stream);
}

oc_status oc_text_open(struct oc_stream *stream, struct oc_text *text)
{
    *text = (struct oc_text){.name = stream->name, .stream = stream, .line = 1};
    OC_TRY(OC_ALLOCATE(stream->context, &text->window, WINDOW_BYTES + OC_TEXT_SLACK));
    text->context = stream->context;
    pthread_mutex_init(&text->lock, NULL);
    return OC_OK;
}

void oc_text_close(struct oc_text *text)
{
    if (!text->context)
        return;
    pthread_mutex_destroy(&text->lock);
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
    OC_TRY(fill(text, text->window + ready, size - ready, &got));
    text->end += got;
    return OC_OK;
}

static struct oc_chars whole_lines(const char *at, size_t size)
{
    const char *last = memrchr(at, '\n', size);
    return (struct oc_chars){at, last ? last + 1 : at};
}

oc_status oc_text_look(struct oc_text *text, struct oc_chars *lines)
{
    if (text->end - text->at < BLOCK_BYTES / 2)
        OC_TRY(widen_window(text, BLOCK_BYTES));
    *lines = whole_lines(text->window + text->at, text->end - text->at);
    if (lines->at < lines->end)
        return OC_OK;

    OC_TRY(widen_window(text, WINDOW_BYTES));
    *lines = whole_lines(text->window + text->at, text->end - text->at);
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
    text->line += count_lines(text->window + text->at, until);
    text->at = (size_t)(until - text->window);
}

static oc_status refuse_long_line(struct oc_text *text)
{
    return oc_bad_line(text, text->line,
                       "the line is longer than 1 MiB; if it lists a vertex and its neighbors, "
                       "use --format adj");
}

oc_status oc_text_look_at_line(struct oc_text *text, struct oc_chars *line)
{
    struct oc_chars lines;
    OC_TRY(oc_text_look(text, &lines));
    *line = (struct oc_chars){NULL, NULL};
    if (lines.at == lines.end)
        return OC_OK;
    if (lines.end[-1] != '\n')
        return refuse_long_line(text);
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
    pthread_mutex_lock(&text->lock);
    if (text->bad_line == 0 || line < text->bad_line) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(text->complaint, sizeof text->complaint, format, arguments);
        va_end(arguments);
        text->bad_line = line;
    }
    oc_set_error(text->context, OC_ERROR_INPUT, "%s, line %ju: %s", text->name,
                 (uintmax_t)text->bad_line, text->complaint);
    pthread_mutex_unlock(&text->lock);
}

struct scanner {
    struct oc_text *text;
    const struct oc_scan *scan;
    pthread_mutex_t turn;
    uint64_t records;
    bool in_comment; /* the long line in hand is one */
    bool stopped;
};

static uint64_t count_comments(struct oc_chars lines, char mark)
{
    uint64_t comments = 0;
    if (!mark || !memchr(lines.at, mark, oc_length(lines)))
        return 0;
    while (lines.at < lines.end) {
        const struct oc_chars line = oc_trim(oc_next_line(&lines));
        comments += line.at < line.end && *line.at == mark;
    }
    return comments;
}

static void number_block(struct scanner *scanner, struct oc_block *block)
{
    const uint64_t lines = count_lines(block->lines.at, block->lines.end);
    block->line = scanner->text->line;
    block->record = scanner->records;
    scanner->text->line += lines;
    const uint64_t comments = block->continued
                                  ? scanner->in_comment
                                  : count_comments(block->lines, scanner->scan->comment);
    scanner->in_comment = comments > 0;
    scanner->records += oc_excess(lines, comments);
}

/* Moves the next whole lines into `buffer`, and leaves the rest in the window. */
static oc_status read_block(struct oc_text *text, char *buffer, struct oc_chars *lines)
{
    const size_t carried = oc_min(text->end - text->at, BLOCK_BYTES);
    size_t got;
    memcpy(buffer, text->window + text->at, carried);
    OC_TRY(fill(text, buffer + carried, BLOCK_BYTES - carried, &got));
    *lines = whole_lines(buffer, carried + got);
    if (got == 0) {
        text->at += oc_length(*lines);
        return OC_OK;
    }
    text->at = 0;
    text->end = carried + got - oc_length(*lines);
    memcpy(text->window, lines->end, text->end);
    return OC_OK;
}

/* A line that outgrows a block is parsed from the window, within the turn. */
static oc_status parse_long_line(struct scanner *scanner, unsigned worker)
{
    struct oc_text *text = scanner->text;
    for (struct oc_block block = {.worker = worker};; block.continued = true) {
        OC_TRY(oc_text_look(text, &block.lines));
        const char *line_end = memchr(block.lines.at, '\n', oc_length(block.lines));
        if (line_end)
            block.lines.end = line_end + 1;
        else if (!scanner->scan->long_lines)
            return refuse_long_line(text);
        number_block(scanner, &block);
        text->at += oc_length(block.lines);
        OC_TRY(scanner->scan->parse(scanner->scan->state, &block));
        if (line_end)
            return OC_OK;
    }
}

/* Leaves the block empty at the end. */
static oc_status take_turn(struct scanner *scanner, char *buffer, struct oc_block *block)
{
    struct oc_text *text = scanner->text;
    block->lines = (struct oc_chars){buffer, buffer};
    while (!oc_load(&scanner->stopped)) {
        OC_TRY(read_block(text, buffer, &block->lines));
        if (block->lines.at < block->lines.end || text->at == text->end)
            break;
        OC_TRY(parse_long_line(scanner, block->worker));
    }
    number_block(scanner, block);
    return OC_OK;
}

static oc_status stop_on_failure(struct scanner *scanner, oc_status status)
{
    if (status != OC_OK)
        oc_put(&scanner->stopped, true);
    return status;
}

static oc_status parse_blocks(struct scanner *scanner, char *buffer, unsigned worker)
{
    for (struct oc_block block = {.worker = worker};;) {
        pthread_mutex_lock(&scanner->turn);
        const oc_status status = stop_on_failure(scanner, take_turn(scanner, buffer, &block));
        pthread_mutex_unlock(&scanner->turn);
        if (status != OC_OK || block.lines.at == block.lines.end)
            return status;
        OC_TRY(scanner->scan->parse(scanner->scan->state, &block));
    }
}

static oc_status work(void *state, uint64_t task, unsigned worker)
{
    struct scanner *scanner = state;
    char *buffer;
    (void)task;
    oc_status status = OC_ALLOCATE(scanner->text->context, &buffer, BLOCK_BYTES + OC_TEXT_SLACK);
    if (status == OC_OK)
        status = parse_blocks(scanner, buffer, worker);
    oc_free(scanner->text->context, buffer);
    return stop_on_failure(scanner, status);
}

oc_status oc_text_scan(struct oc_text *text, const struct oc_scan *scan)
{
    struct scanner scanner = {.text = text, .scan = scan, .turn = PTHREAD_MUTEX_INITIALIZER};
    const bool alone = text->ended;
    const oc_status status =
        oc_parallel(text->context, alone ? 1 : text->context->threads, work, &scanner);
    pthread_mutex_destroy(&scanner.turn);
    /* Blocks are handed out in order and each is finished, so no earlier bad line was missed. */
    return text->bad_line ? oc_bad_line(text, text->bad_line, "%s", "") : status;
}

uint64_t oc_text_bytes(const oc_context *context)
{
    const uint64_t rounding = 2 * (uint64_t)OC_PAGE_BYTES;
    return WINDOW_BYTES + rounding + context->threads * (BLOCK_BYTES + rounding);
}
