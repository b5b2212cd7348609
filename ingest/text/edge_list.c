/* Edge lists. Each line is first tried as "digits, separator, digits", eight bytes at a time, and
 * only one that is anything else goes through the cells, quotes and names of the tolerant path. */
#include "ingest/text/exact.h"
#include "ingest/text/feed.h"
#include "ingest/text/layout.h"

/* Integers up to this are exact as doubles. */
#define LARGEST_EXACT ((uint64_t)1 << 53)

struct edge_list {
    struct oc_input *input;
    struct oc_layout layout;
    char *header;           /* a copy, since files that were joined repeat it */
    bool unit_weights;      /* KONECT calls the graph unweighted */
    bool watch_third;       /* the first rows had two columns, and nobody said to ignore a third */
    uint64_t first_with[2]; /* the first line whose weight has a decimal point; a decimal comma */
};

static void note_point(struct edge_list *list, uint64_t line, char point)
{
    if (point)
        oc_write_min(&list->first_with[point == ','], line);
}

/* Fills in the source, the target and the weight; any may stay empty. */
static oc_status split_row(const struct edge_list *list, uint64_t line, struct oc_chars row,
                           char separator, struct oc_text_cell cells[3])
{
    const struct oc_layout *layout = &list->layout;
    const size_t weight = list->watch_third ? 2 : layout->weight;
    struct oc_text_cell cell;
    cells[0] = cells[1] = cells[2] = (struct oc_text_cell){.text = {row.end, row.end}};
    for (size_t column = 0; oc_next_cell(&row, separator, &cell); column++) {
        if (cell.unclosed && separator != OC_BLANKS)
            return oc_bad_line(&list->input->text, line,
                               "the quote in column %zu is not closed; a cell cannot hold a line "
                               "break",
                               column + 1);
        if (column == layout->source)
            cells[0] = cell;
        if (column == layout->target)
            cells[1] = cell;
        if (column == weight)
            cells[2] = cell;
    }
    return OC_OK;
}

static oc_status read_weight(struct edge_list *list, uint64_t line, struct oc_chars cell,
                             double *weight)
{
    struct oc_input *input = list->input;
    char point;
    if (list->watch_third && oc_kind_of_cell(cell) == OC_CELL_NUMBER)
        return oc_bad_line(&input->text, line,
                           "there is a third number, \"%s\", though the first rows have two; use "
                           "--no-weights to ignore it, or --format adj if it is a neighbor",
                           OC_SHOWN(cell));
    if (!input->weighted)
        return OC_OK;
    OC_TRY(oc_parse_weight(input, line, cell, weight, &point));
    if (point == ',' && list->layout.separator == ',')
        return oc_bad_line(&input->text, line,
                           "the comma in the weight \"%s\" may mark decimals or thousands; write "
                           "numbers with a decimal point and nothing else",
                           OC_SHOWN(cell));
    note_point(list, line, point);
    return OC_OK;
}

static bool is_integer(struct oc_chars token)
{
    uint64_t value;
    return oc_parse_count(token, &value);
}

/* A row of integers may use spaces in a file of tabs. */
static char separator_of(const struct edge_list *list, struct oc_chars row)
{
    struct oc_chars first, second;
    if (list->layout.separator == '\t' && list->layout.source == 0 && oc_is_digit(*row.at) &&
        !memchr(row.at, '\t', oc_length(row)) && oc_next_word(&row, &first) &&
        oc_next_word(&row, &second) && is_integer(first) && is_integer(second))
        return OC_BLANKS;
    return list->layout.separator;
}

static oc_status read_any_row(struct edge_list *list, struct oc_feed *feed, uint64_t line,
                              struct oc_chars row)
{
    const struct oc_layout *layout = &list->layout;
    struct oc_text_cell cells[3];
    double weight = 1;
    row = oc_without_mark(row);
    if (row.at < row.end && (*row.at == '#' || *row.at == '"') && oc_is_exact_heading(row))
        return oc_bad_line(&list->input->text, line,
                           "a list of exact names starts here, below another list; give them to "
                           "import as two files");
    if (oc_is_idle_row(row) ||
        (list->header && oc_are_equal(oc_trim(row), oc_chars_of(list->header))))
        return OC_OK;
    OC_TRY(split_row(list, line, row, separator_of(list, row), cells));
    for (size_t end = 0; end < 2; end++)
        if (cells[end].text.at == cells[end].text.end)
            return oc_bad_line(&list->input->text, line,
                               "\"%s\" has no %s in column %zu; an edge needs two ids",
                               OC_SHOWN(row), end ? "target" : "source",
                               (end ? layout->target : layout->source) + 1);
    OC_TRY(read_weight(list, line, oc_unwrap_weight(cells[2].text, row.end), &weight));
    return oc_feed_cells(feed, line, &cells[0], &cells[1], weight);
}

/* The two characters that the fast path accepts between cells; they may be the same. */
struct gap {
    char one, other;
};

static inline bool is_gap(struct gap gap, char c)
{
    return c == gap.one || c == gap.other;
}

static const char *scan_real_weight(struct edge_list *list, struct gap gap, uint64_t line,
                                    const char *at, double *weight)
{
    const char *end = at;
    char point;
    while (*end != '\n' && *end != '\r' && !is_gap(gap, *end))
        end++;
    if (!oc_parse_real((struct oc_chars){at, end}, weight, &point) || !__builtin_isfinite(*weight))
        return NULL;
    note_point(list, line, point);
    return end;
}

/* The end of a line whose wanted cells end at `at`, or NULL if the rest needs a closer look. */
static const char *skip_rest(const struct edge_list *list, struct gap gap, const char *at,
                             const char *end)
{
    const bool more_cells = is_gap(gap, *at) && !list->watch_third;
    if (more_cells) {
        const char *line_end = memchr(at, '\n', (size_t)(end - at));
        return memchr(at, '"', (size_t)(line_end - at)) ? NULL : line_end;
    }
    while (oc_is_blank(*at))
        at++;
    return *at == '\n' ? at : NULL;
}

/* Reads lines of integers into the feed, until it is full or a line is of another kind. */
static inline __attribute__((always_inline)) const char *
read_plain_rows(struct edge_list *list, struct oc_feed *feed, uint64_t *line, struct oc_chars lines,
                const bool weighted)
{
    const char separator = list->layout.separator;
    const struct gap gap = {separator, separator == OC_BLANKS ? '\t' : separator};
    size_t count = feed->count;
    for (; lines.at < lines.end && count < OC_FEED_EDGES; count++) {
        const char *at = oc_scan_id(lines.at, &feed->sources[count]);
        if (OC_UNLIKELY(!at || !is_gap(gap, *at)))
            break;
        at = oc_scan_id(at + 1, &feed->targets[count]);
        if (weighted) {
            if (OC_UNLIKELY(!at || !is_gap(gap, *at)))
                break;
            uint64_t whole;
            const char *start = at + 1;
            at = oc_scan_digits(start, &whole);
            if (at && whole <= LARGEST_EXACT && (*at == '\n' || *at == '\r' || is_gap(gap, *at)))
                feed->weights[count] = (double)(int64_t)whole;
            else
                at = scan_real_weight(list, gap, *line + (count - feed->count), start,
                                      &feed->weights[count]);
        }
        if (OC_UNLIKELY(!at))
            break;
        at += *at == '\r' && at[1] == '\n';
        if (OC_UNLIKELY(*at != '\n') && !(at = skip_rest(list, gap, at, lines.end)))
            break;
        lines.at = at + 1;
    }
    *line += count - feed->count;
    feed->count = count;
    return lines.at;
}

static oc_status parse_block(void *state, const struct oc_block *block)
{
    struct edge_list *list = state;
    const struct oc_layout *layout = &list->layout;
    const bool weighted = list->input->weighted;
    const bool usual = layout->source == 0 && layout->target == 1 &&
                       (!weighted || layout->weight == 2) && !list->input->reading->bipartite;
    struct oc_feed *feed = oc_feed_of(list->input, block->worker);
    struct oc_chars lines = block->lines;
    for (uint64_t line = block->line; lines.at < lines.end;) {
        if (usual)
            lines.at = weighted ? read_plain_rows(list, feed, &line, lines, true)
                                : read_plain_rows(list, feed, &line, lines, false);
        if (feed->count == OC_FEED_EDGES)
            OC_TRY(oc_flush_numbers(feed));
        else if (lines.at < lines.end)
            OC_TRY(read_any_row(list, feed, line++, oc_next_line(&lines)));
    }
    return OC_OK;
}

/* KONECT opens with "% sym unweighted" or the like, and then perhaps "% edges left right". */
static oc_status read_konect_line(struct edge_list *list, struct oc_chars line)
{
    struct oc_reading *reading = list->input->reading;
    struct oc_chars first, second, third;
    uint64_t count;
    line.at++;
    oc_next_word(&line, &first);
    oc_next_word(&line, &second);
    const bool has_third = oc_next_word(&line, &third);
    if (reading->bipartite && has_third && is_integer(first) && oc_parse_count(second, &count))
        reading->last_left_id = oc_max(reading->last_left_id, oc_min(count, INT64_MAX));
    if (!oc_is_one_of(first, "sym asym bip") || has_third)
        return OC_OK;
    reading->bipartite = oc_is_one_of(first, "bip");
    list->unit_weights = oc_is_one_of(second, "unweighted");
    return oc_declare_direction(list->input, !oc_is_one_of(first, "sym"));
}

/* Takes the idle lines before the first row, and Excel's "sep=;". */
static oc_status read_preamble(struct edge_list *list, char *separator)
{
    struct oc_text *text = &list->input->text;
    for (struct oc_chars line;; oc_text_take_line(text, line)) {
        OC_TRY(oc_text_look_at_line(text, &line));
        if (!line.at || oc_is_exact_heading(line))
            return OC_OK;
        const struct oc_chars trimmed = oc_trim(line);
        if (oc_length(line) >= 5 && oc_length(trimmed) <= 5 && memcmp(line.at, "sep=", 4) == 0 &&
            line.at[4] && strchr(",;|\t ", line.at[4]))
            *separator = line.at[4];
        else if (!oc_is_idle_row(line))
            return OC_OK;
        else if (trimmed.at < trimmed.end && *trimmed.at == '%')
            OC_TRY(read_konect_line(list, trimmed));
    }
}

static oc_status take_header(struct edge_list *list, const struct oc_rows *sample, size_t header)
{
    struct oc_input *input = list->input;
    const struct oc_chars row = oc_trim(sample->rows[header]);
    uint64_t id;
    input->reading->report->header = true;
    /* A header of numbers, as --header allows, may also be an edge further down. */
    if (oc_parse_id(oc_sampled(sample, header, list->layout.source), &id) == OC_SPELLED_AS_A_NAME) {
        OC_TRY(OC_ALLOCATE(input->text.context, &list->header, oc_length(row) + 1));
        memcpy(list->header, row.at, oc_length(row));
    }
    oc_text_take_line(&input->text, sample->rows[header]);
    return OC_OK;
}

static oc_status study_start(struct edge_list *list, char separator)
{
    struct oc_input *input = list->input;
    struct oc_reading *reading = input->reading;
    const oc_import_options *options = reading->options;
    struct oc_layout *layout = &list->layout;
    struct oc_rows sample;
    size_t header;
    OC_TRY(oc_sample_rows(&input->text, separator, &sample));
    OC_TRY(oc_find_layout(input, &sample, &header, layout));
    if (sample.count == 0)
        return OC_OK;

    const bool unchosen = !options->columns && !options->no_weights && !list->unit_weights;
    if (list->unit_weights && !options->columns)
        layout->weight = OC_NO_COLUMN;
    if (unchosen && layout->weight == OC_NO_COLUMN && layout->source == 0 && layout->target == 1) {
        list->watch_third =
            layout->columns <= 2 && (header == OC_NO_ROW || oc_row_width(&sample, header) <= 2);
        if (layout->columns > 2 && !layout->named_columns &&
            oc_first_remark(reading, OC_REMARK_IGNORED_COLUMN))
            oc_notice(reading->context, "%s: column 3 is not numeric, so there are no weights",
                      input->text.name);
    }
    reading->layout = *layout;
    if (header != OC_NO_ROW)
        OC_TRY(take_header(list, &sample, header));
    const bool has_rows = header != sample.count - 1 || !input->text.ended;
    return has_rows ? oc_declare_weights(input, layout->weight != OC_NO_COLUMN) : OC_OK;
}

/* Where commas mark decimals, a point marks thousands, and the other way round. */
static oc_status check_points(const struct edge_list *list)
{
    const uint64_t point = list->first_with[0], comma = list->first_with[1];
    if (point == UINT64_MAX || comma == UINT64_MAX)
        return OC_OK;
    return oc_bad_line(&list->input->text, oc_max(point, comma),
                       "the weight on line %ju has a point and that on line %ju a comma, so one "
                       "may mark thousands; write all weights with a decimal point",
                       (uintmax_t)point, (uintmax_t)comma);
}

oc_status oc_read_edge_list(struct oc_input *input)
{
    struct edge_list list = {.input = input, .first_with = {UINT64_MAX, UINT64_MAX}};
    struct oc_chars first;
    char separator = '\0';
    OC_TRY(read_preamble(&list, &separator));
    OC_TRY(oc_text_look_at_line(&input->text, &first));
    if (first.at && oc_is_exact_heading(first))
        return oc_read_exact(input, first);

    oc_status status = study_start(&list, separator);
    if (status == OC_OK)
        status =
            oc_text_scan(&input->text, &(struct oc_scan){.parse = parse_block, .state = &list});
    oc_free(input->text.context, list.header);
    return status == OC_OK ? check_points(&list) : status;
}
