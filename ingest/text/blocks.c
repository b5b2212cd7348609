/* Parsing a text in blocks of lines, on several threads.
 *
 * A worker fetches a block: from a plain file by position, and from any other stream under a lock.
 * It counts the block's lines, and then takes a turn that only adds them to those before, so every
 * block knows the number of its first line. A row whose quote is open at the end of a block is
 * carried, from turn to turn, to the block that closes it.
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
    char *carried;
    size_t carried_bytes;
    uint64_t carried_line;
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
    const char *open_row; /* or the end, if the block starts with a row */
};

static const char *find_open_row(struct oc_chars lines, const struct oc_dialect *dialect)
{
    for (const char *quote; dialect && (quote = memchr(lines.at, '"', oc_length(lines)));) {
        bool open = false;
        lines.at = oc_whole_lines(lines.at, (size_t)(quote - lines.at)).end;
        const struct oc_chars row = oc_next_row(&lines, dialect, &open);
        if (open)
            return row.at;
    }
    return lines.end;
}

static struct tally tally_of(struct oc_chars lines, const struct oc_scan *scan)
{
    struct tally tally = {oc_count_lines(lines.at, lines.end), 0, find_open_row(lines, scan->rows)};
    const char mark = scan->comment;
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

static oc_status refuse_open_quote(const struct scanner *scanner)
{
    return oc_bad_line(scanner->text, scanner->carried_line, "a quote is not closed%s",
                       scanner->carried_bytes > OC_MAX_LINE_BYTES ? " within 1 MiB" : "");
}

static oc_status carry(struct scanner *scanner, const char *at, const char *end)
{
    const size_t before = scanner->carried_bytes;
    scanner->carried_bytes += (size_t)(end - at);
    if (scanner->carried_bytes > OC_MAX_LINE_BYTES)
        return refuse_open_quote(scanner);
    OC_TRY(OC_RESIZE(scanner->text->context, &scanner->carried,
                     scanner->carried_bytes + OC_TEXT_SLACK));
    memcpy(scanner->carried + before, at, (size_t)(end - at));
    return OC_OK;
}

/* Leaves the block with whole rows. */
static oc_status join_rows(struct scanner *scanner, const char *open_row, struct oc_block *block)
{
    struct oc_chars *lines = &block->lines;
    if (scanner->carried_bytes > 0 && lines->at < lines->end) {
        const char *start = lines->at;
        bool open = true;
        oc_next_row(lines, scanner->scan->rows, &open);
        OC_TRY(carry(scanner, start, lines->at));
        if (open)
            return OC_OK;
        const struct oc_block joined = {
            {scanner->carried, scanner->carried + scanner->carried_bytes},
            scanner->carried_line,
            .worker = block->worker};
        scanner->carried_bytes = 0;
        OC_TRY(parse(scanner, &joined));
        block->line += oc_count_lines(start, lines->at);
        open_row = find_open_row(*lines, scanner->scan->rows);
    }
    if (open_row == lines->end)
        return OC_OK;
    const char *end = lines->end;
    lines->end = open_row;
    scanner->carried_line = scanner->text->line - oc_count_lines(open_row, end);
    return carry(scanner, open_row, end);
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
        const struct tally tally = tally_of(block.lines, scanner->scan);
        number_block(scanner, tally, &block);
        text->at += oc_length(block.lines);
        OC_TRY(join_rows(scanner, tally.open_row, &block));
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
    OC_TRY(join_rows(scanner, tally.open_row, block));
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
    const struct tally tally = tally_of(block->lines, scanner->scan);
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
    oc_status status = oc_parallel(text->context, scanner.workers, work, &scanner);
    if (status == OC_OK && scanner.carried_bytes > 0)
        status = refuse_open_quote(&scanner);
    oc_free(text->context, scanner.carried);
    /* Blocks are handed out in order and each is finished, so no earlier bad line was missed. */
    return oc_earliest_complaint(text, status);
}

uint64_t oc_text_bytes(void)
{
    return OC_TEXT_WINDOW_BYTES + BUFFER_BYTES + 4 * (uint64_t)OC_PAGE_BYTES;
}
