/* Parsing a text in blocks of lines, on several threads.
 *
 * A worker fetches a block: from a plain file by position, and from any other stream under a lock.
 * It counts the block's lines, and then takes a turn that only adds them to those before, so every
 * block knows the number of its first line.
 */
#include "base/parallel.h"
#include "ingest/text/cells.h"
#include "ingest/text/lines.h"

/* A block that is read by position takes the line that crosses its end, unless that reaches further
 * than this. Most lines end within the glance. */
#define REACH_BYTES (OC_TEXT_BLOCK_BYTES / 2)
#define GLANCE_BYTES (OC_TEXT_BLOCK_BYTES / 64)

#define BUFFER_BYTES (OC_TEXT_BLOCK_BYTES + REACH_BYTES + OC_TEXT_SLACK)

struct scanner {
    struct oc_text *text;
    const struct oc_scan *scan;
    unsigned workers;
    bool by_position;
    uint64_t start, size;             /* in the file, if it is read so */
    uint64_t next_block, block_count; /* the count is known only by position */
    bool stopped;
    oc_mutex stream_lock; /* guards the stream and the window, otherwise */

    struct oc_turns turns; /* by block; they guard what follows, and the number of the line */
    uint64_t records;
    bool in_comment; /* the long line in hand is one */
    bool broken;     /* lines were lost, so later ones have no numbers */
};

struct fetched {
    uint64_t number;
    struct oc_chars lines;
    bool before_long_line; /* which outgrows the buffer, and must be read through the window */
    uint64_t end;          /* of the lines in the file, if they were read by position */
    bool last;             /* of a stream */
};

/* ---- Fetching from a stream ---- */

/* Moves the next whole lines into `buffer`, and leaves the rest in the window. */
static oc_status read_on(struct oc_text *text, char *buffer, struct fetched *fetched)
{
    const size_t carried = oc_min(text->end - text->at, OC_TEXT_BLOCK_BYTES);
    size_t got;
    memcpy(buffer, text->window + text->at, carried);
    OC_TRY(oc_text_fill(text, buffer + carried, OC_TEXT_BLOCK_BYTES - carried, &got));
    const struct oc_chars lines = fetched->lines = oc_whole_lines(buffer, carried + got);
    if (got == 0) {
        text->at += oc_length(lines);
    } else {
        text->at = 0;
        text->end = carried + got - oc_length(lines);
        memcpy(text->window, lines.end, text->end);
    }
    fetched->before_long_line = lines.at == lines.end && text->at < text->end;
    fetched->last = text->ended && text->at == text->end;
    return OC_OK;
}

/* ---- Fetching by position ---- */

/* Bytes of the file from `offset` on. Line ends are mended in the first `ready`. */
struct stretch {
    char *bytes;
    uint64_t offset;
    size_t read, ready;
    bool ended;
};

static oc_status lengthen(const struct scanner *scanner, struct stretch *stretch, size_t wanted)
{
    const uint64_t left = scanner->size - stretch->offset;
    const size_t size = oc_min(wanted, left);
    OC_TRY(oc_stream_read_at(scanner->text->stream, stretch->offset + stretch->read,
                             stretch->bytes + stretch->read, size - stretch->read));
    stretch->read = size;
    stretch->ended = size == left;
    stretch->bytes[size] = stretch->bytes[size + 1] = '\0';
    char *end = stretch->bytes + size - (stretch->ended ? 0 : OC_LINE_END_LOOK_AHEAD);
    oc_mend_line_ends(stretch->bytes + stretch->ready, end);
    if (stretch->ended && end[-1] != '\n')
        *end++ = '\n';
    stretch->ready = (size_t)(end - stretch->bytes);
    return OC_OK;
}

static const char *line_end_from(const struct stretch *stretch, size_t from)
{
    return from < stretch->ready ? memchr(stretch->bytes + from, '\n', stretch->ready - from)
                                 : NULL;
}

/* A block has the lines that follow a line end within its own bytes. The first block also has the
 * one at its start. */
static oc_status read_at(const struct scanner *scanner, char *buffer, struct fetched *fetched)
{
    const uint64_t end =
        (scanner->start / OC_TEXT_BLOCK_BYTES + fetched->number + 1) * OC_TEXT_BLOCK_BYTES;
    struct stretch stretch = {buffer, .offset = oc_max(end - OC_TEXT_BLOCK_BYTES, scanner->start)};
    const size_t own = end - stretch.offset;
    OC_TRY(lengthen(scanner, &stretch, own + GLANCE_BYTES));
    OC_TRY(oc_progress(scanner->text->context, "reading", stretch.offset, scanner->size));

    const char *first = buffer;
    if (fetched->number > 0) {
        const char *before = memchr(buffer, '\n', oc_min(own, stretch.ready));
        if (!before)
            return OC_OK;
        first = before + 1;
    }
    if (!stretch.ended && !line_end_from(&stretch, own))
        OC_TRY(lengthen(scanner, &stretch, own + REACH_BYTES));
    const char *last = line_end_from(&stretch, own);
    fetched->lines = last ? (struct oc_chars){first, last + 1}
                          : oc_whole_lines(first, (size_t)(buffer + stretch.ready - first));
    fetched->before_long_line = !last && !stretch.ended;
    fetched->end = stretch.offset + (uint64_t)(fetched->lines.end - buffer);
    return OC_OK;
}

/* ---- Numbering ---- */

struct tally {
    uint64_t lines, comments;
};

static struct tally tally_of(struct oc_chars lines, char mark)
{
    struct tally tally = {oc_count_lines(lines.at, lines.end), 0};
    if (!mark || !memchr(lines.at, mark, oc_length(lines)))
        return tally;
    while (lines.at < lines.end) {
        const struct oc_chars line = oc_trim(oc_next_line(&lines));
        tally.comments += line.at < line.end && *line.at == mark;
    }
    return tally;
}

static void number_block(struct scanner *scanner, struct tally tally, struct oc_block *block)
{
    const uint64_t comments = block->continued ? scanner->in_comment : tally.comments;
    block->line = scanner->text->line;
    block->record = scanner->records;
    scanner->text->line += tally.lines;
    scanner->in_comment = comments > 0;
    scanner->records += oc_excess(tally.lines, comments);
}

static oc_status parse(const struct scanner *scanner, const struct oc_block *block)
{
    return block->lines.at < block->lines.end ? scanner->scan->parse(scanner->scan->state, block)
                                              : OC_OK;
}

/* The window offers a piece that ends at a blank, which may be within a name. */
static const char *end_between_cells(const struct oc_text *text, struct oc_chars piece,
                                     char separator)
{
    struct oc_chars rest = {piece.at, text->window + text->end};
    if (separator == OC_BLANKS && !memchr(rest.at, '"', oc_length(rest)))
        return piece.end;
    for (struct oc_text_cell cell;
         oc_next_cell(&rest, separator, &cell) && rest.at && !cell.unclosed;)
        piece.end = rest.at;
    return piece.end;
}

static oc_status parse_long_line(struct scanner *scanner, const struct fetched *before,
                                 unsigned worker)
{
    struct oc_text *text = scanner->text;
    if (scanner->by_position) {
        oc_stream_seek(text->stream, before->end);
        text->at = text->end = 0;
        text->ended = false;
    }
    for (struct oc_block block = {.worker = worker};; block.continued = true) {
        OC_TRY(oc_text_look(text, &block.lines));
        const char *line_end = memchr(block.lines.at, '\n', oc_length(block.lines));
        if (line_end)
            block.lines.end = line_end + 1;
        else if (!scanner->scan->long_lines)
            return oc_refuse_long_line(text);
        else if (scanner->scan->separator)
            block.lines.end = end_between_cells(text, block.lines, scanner->scan->separator);
        number_block(scanner, tally_of(block.lines, scanner->scan->comment), &block);
        text->at += oc_length(block.lines);
        OC_TRY(parse(scanner, &block));
        if (line_end)
            return OC_OK;
    }
}

/* A long line is parsed within the turn, after the block before it, which is then left empty. */
static oc_status use_turn(struct scanner *scanner, const struct fetched *fetched,
                          struct tally tally, struct oc_block *block)
{
    if (scanner->broken) {
        block->lines.end = block->lines.at;
        return OC_OK;
    }
    number_block(scanner, tally, block);
    if (!fetched->before_long_line)
        return OC_OK;
    OC_TRY(parse(scanner, block));
    block->lines.end = block->lines.at;
    return parse_long_line(scanner, fetched, block->worker);
}

/* Even a block that could not be fetched takes its turn, so those before it are all parsed. */
static oc_status take_turn(struct scanner *scanner, oc_status status, const struct fetched *fetched,
                           struct oc_block *block)
{
    oc_context *context = scanner->text->context;
    const struct tally tally = tally_of(block->lines, scanner->scan->comment);
    if (scanner->workers > 1)
        OC_TRY(oc_await_turn(context, &scanner->turns, fetched->number));
    if (status == OC_OK)
        status = use_turn(scanner, fetched, tally, block);
    scanner->broken |= status != OC_OK;
    if (scanner->workers > 1)
        oc_pass_turn(context, &scanner->turns);
    return status;
}

/* ---- Workers ---- */

static oc_status stop_if(struct scanner *scanner, bool last, oc_status status)
{
    if (last || status != OC_OK)
        oc_put(&scanner->stopped, true);
    return status;
}

static void lock_stream(struct scanner *scanner, bool locked)
{
    if (!scanner->by_position && scanner->workers > 1)
        (locked ? oc_mutex_lock : oc_mutex_unlock)(scanner->text->context, &scanner->stream_lock);
}

/* The block arrives empty, and may stay so. */
static oc_status next_block(struct scanner *scanner, char *buffer, struct oc_block *block)
{
    lock_stream(scanner, true);
    const uint64_t number =
        oc_load(&scanner->stopped) ? UINT64_MAX : oc_fetch_add(&scanner->next_block, 1);
    if (number >= scanner->block_count) {
        lock_stream(scanner, false);
        return stop_if(scanner, true, OC_OK);
    }
    struct fetched fetched = {number, .lines = block->lines};
    oc_status status = scanner->by_position ? read_at(scanner, buffer, &fetched)
                                            : read_on(scanner->text, buffer, &fetched);
    stop_if(scanner, fetched.last, status);
    block->lines = fetched.lines;
    if (!fetched.before_long_line)
        lock_stream(scanner, false);
    status = stop_if(scanner, false, take_turn(scanner, status, &fetched, block));
    if (fetched.before_long_line)
        lock_stream(scanner, false);
    return status;
}

static oc_status parse_blocks(struct scanner *scanner, char *buffer, unsigned worker)
{
    while (!oc_load(&scanner->stopped)) {
        struct oc_block block = {{buffer, buffer}, .worker = worker};
        OC_TRY(next_block(scanner, buffer, &block));
        OC_TRY(parse(scanner, &block));
    }
    return OC_OK;
}

static oc_status work(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct scanner *scanner = state;
    char *buffer;
    oc_status status = OC_ALLOCATE(scanner->text->context, &buffer, BUFFER_BYTES);
    if (status == OC_OK)
        status = parse_blocks(scanner, buffer, (unsigned)task);
    oc_free(scanner->text->context, buffer);
    return stop_if(scanner, false, status);
}

oc_status oc_text_scan(struct oc_text *text, const struct oc_scan *scan)
{
    struct scanner scanner = {.text = text, .scan = scan, .block_count = UINT64_MAX};
    const unsigned affordable = oc_stream_begin_body(text->stream, BUFFER_BYTES);
    scanner.workers = text->ended ? 1 : affordable;
    scanner.by_position =
        scanner.workers > 1 && oc_stream_extent(text->stream, &scanner.start, &scanner.size);
    if (scanner.by_position) {
        scanner.start -= text->end - text->at;
        scanner.block_count =
            oc_divide_up(scanner.size, OC_TEXT_BLOCK_BYTES) - scanner.start / OC_TEXT_BLOCK_BYTES;
        scanner.workers = (unsigned)oc_min(scanner.workers, scanner.block_count);
    }
    const oc_status status = oc_parallel(text->context, scanner.workers, work, &scanner);
    /* Blocks are handed out in order and each is finished, so no earlier bad line was missed. */
    return text->bad_line ? oc_bad_line(text, text->bad_line, "%s", "") : status;
}

uint64_t oc_text_bytes(void)
{
    return OC_TEXT_WINDOW_BYTES + BUFFER_BYTES + 4 * (uint64_t)OC_PAGE_BYTES;
}
