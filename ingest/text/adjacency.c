/* Lines that start with a vertex: followed by its neighbors, or alone in a file of vertices. */
#include "ingest/text/exact.h"
#include "ingest/text/feed.h"
#include "ingest/text/layout.h"

/* What a worker knows of the line that it is in, which may outlast a block. */
struct open_line {
    bool comment, has_source, has_targets;
    bool numbered; /* the source is an integer as it would be printed */
    uint64_t number;
    struct oc_text_cell source;
    char kept[OC_MAX_NAME_BYTES + 1 + OC_TEXT_SLACK];
};

struct adjacency {
    struct oc_input *input;
    char separator;
    struct open_line *lines; /* one for each worker */
};

static oc_status read_neighbors(const struct adjacency *lists, struct oc_feed *feed, uint64_t line,
                                struct oc_chars row)
{
    struct open_line *open = &lists->lines[feed->worker];
    for (struct oc_text_cell cell; oc_next_cell(&row, lists->separator, &cell);) {
        uint64_t target = 0;
        /* Some write "vertex: neighbor neighbor". */
        if (!open->has_source && !cell.quoted && oc_length(cell.text) > 1 &&
            cell.text.end[-1] == ':')
            cell.text.end--;
        if (cell.text.at == cell.text.end)
            continue;
        if (!open->has_source) {
            open->source = cell;
            open->has_source = true;
            open->numbered = oc_scan_id(cell.text.at, &open->number) == cell.text.end;
            continue;
        }
        open->has_targets = true;
        OC_TRY(open->numbered && oc_scan_id(cell.text.at, &target) == cell.text.end
                   ? oc_feed_edge(feed, open->number, target, 1)
                   : oc_feed_cells(feed, line, &open->source, &cell, 1));
    }
    return OC_OK;
}

/* One byte over the limit is kept, so that too long an id is still refused. */
static void keep_source(struct open_line *open)
{
    const size_t length = oc_min(oc_length(open->source.text), OC_MAX_NAME_BYTES + 1);
    memmove(open->kept, open->source.text.at, length);
    open->kept[length] = '\0';
    open->source.text = (struct oc_chars){open->kept, open->kept + length};
}

static oc_status parse_lists(void *state, const struct oc_block *block)
{
    const struct adjacency *lists = state;
    struct oc_feed *feed = oc_feed_of(lists->input, block->worker);
    struct open_line *open = &lists->lines[block->worker];
    struct oc_chars lines = block->lines;
    for (uint64_t line = block->line; lines.at < lines.end; line++) {
        const struct oc_chars row = oc_without_mark(oc_next_line(&lines));
        if (!block->continued) {
            open->comment = oc_length(oc_trim(row)) > 0 && oc_is_comment(row, OC_COMMENT_MARKS);
            open->has_source = open->has_targets = false;
        }
        if (!open->comment)
            OC_TRY(read_neighbors(lists, feed, line, row));
        if (open->has_source && row.end == lines.end)
            keep_source(open);
        else if (open->has_source && !open->has_targets)
            OC_TRY(oc_feed_cells(feed, line, &open->source, NULL, 1));
    }
    return OC_OK;
}

oc_status oc_read_adjacency(struct oc_input *input)
{
    struct oc_text *text = &input->text;
    struct adjacency lists = {.input = input};
    struct oc_rows sample;
    OC_TRY(oc_declare_weights(input, false));
    OC_TRY(oc_sample_rows(text, '\0', &sample));
    /* A tab often follows the vertex while spaces part its neighbors. */
    lists.separator = sample.separator;
    if (lists.separator == '\t')
        lists.separator = OC_BLANKS;
    input->reading->layout.separator = lists.separator;
    OC_TRY(OC_ALLOCATE(text->context, &lists.lines, text->context->threads));
    const oc_status status = oc_text_scan(text, &(struct oc_scan){.parse = parse_lists,
                                                                  .state = &lists,
                                                                  .long_lines = true,
                                                                  .separator = lists.separator});
    oc_free(text->context, lists.lines);
    return status;
}

/* The next line would be the rest of a cell, and pass for a vertex. */
static bool leaves_a_quote_open(struct oc_chars row, char separator)
{
    struct oc_text_cell cell = {0};
    if (separator != OC_BLANKS && memchr(row.at, '"', oc_length(row)))
        while (!cell.unclosed && oc_next_cell(&row, separator, &cell))
            continue;
    return cell.unclosed;
}

static oc_status parse_vertices(void *state, const struct oc_block *block)
{
    const struct adjacency *lists = state;
    struct oc_feed *feed = oc_feed_of(lists->input, block->worker);
    struct oc_chars lines = block->lines;
    for (uint64_t line = block->line; lines.at < lines.end; line++) {
        const struct oc_chars row = oc_without_mark(oc_next_line(&lines));
        if (oc_is_idle_row(row))
            continue;
        if (leaves_a_quote_open(row, lists->separator))
            return oc_bad_line(&lists->input->text, line,
                               "a quote is not closed; a cell cannot hold a line break");
        const struct oc_text_cell id = oc_cell_at(row, lists->separator, 0);
        if (id.text.at == id.text.end)
            return oc_bad_line(&lists->input->text, line, "the first column holds no id");
        OC_TRY(oc_feed_cells(feed, line, &id, NULL, 1));
    }
    return OC_OK;
}

static bool opens_with_header(const struct oc_rows *sample, bool named)
{
    if (sample->count == 0)
        return false;
    const struct oc_chars first = oc_sampled(sample, 0, 0);
    if (oc_is_vertex_heading(first))
        return true;
    bool above_numbers = !named && sample->count > 1 && oc_kind_of_cell(first) == OC_CELL_TEXT;
    for (size_t row = 1; row < sample->count; row++)
        above_numbers =
            above_numbers && oc_kind_of_cell(oc_sampled(sample, row, 0)) != OC_CELL_TEXT;
    return above_numbers;
}

oc_status oc_read_vertices(struct oc_input *input)
{
    const struct oc_reading *reading = input->reading;
    struct oc_text *text = &input->text;
    struct oc_rows sample;
    struct oc_chars first;
    OC_TRY(oc_text_look_at_line(text, &first));
    if (first.at && oc_is_exact_heading(first))
        return oc_read_exact(input, first);
    /* Names may hold blanks or commas, so they are cut as those of the edges were. */
    char separator = '\0';
    if (reading->named)
        separator = reading->layout.separator;
    OC_TRY(oc_sample_rows(text, separator, &sample));
    if (separator == ',' && oc_is_bare_list(&sample))
        sample.separator = '\t';
    const char shown = oc_separator_in_header(&sample);
    if (separator && shown && reading->options->header != OC_CHOICE_NO)
        sample.separator = shown;
    if (reading->options->header != OC_CHOICE_NO && opens_with_header(&sample, reading->named)) {
        oc_notice(reading->context, "%s, line %ju: \"%s\" is a header", text->name,
                  (uintmax_t)sample.lines[0], OC_SHOWN(sample.rows[0]));
        oc_text_take_line(text, sample.rows[0]);
    }
    struct adjacency lists = {.input = input, .separator = sample.separator};
    return oc_text_scan(text, &(struct oc_scan){.parse = parse_vertices, .state = &lists});
}
