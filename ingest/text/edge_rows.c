/* The rows of an edge list, in three gears. Plain rows are "digits, separator, digits", read eight
 * bytes at a time. Simple rows have names, other columns or quotes, and nothing to trim, unescape
 * or doubt. Any other row goes through the cells of the tolerant path, which has all the messages.
 */
#include "ingest/text/edge_list.h"
#include "ingest/text/encoding.h"
#include "ingest/text/exact.h"
#include "ingest/text/feed.h"
#include "ingest/text/lines.h"
#include "ingest/text/number_pairs.h"
#include "ingest/text/specials.h"

static void note_point(struct oc_edge_list *list, uint64_t line, char point)
{
    if (point)
        oc_write_min(&list->first_with[point == ','], line);
}

/* ---- Any row ---- */

enum {
    SOURCE,
    TARGET,
    WEIGHT,
    DIRECTION,
    WANTED_CELLS
};

/* Any of the cells may stay empty. */
static oc_status split_row(const struct oc_edge_list *list, uint64_t line, struct oc_chars row,
                           char separator, struct oc_text_cell cells[WANTED_CELLS])
{
    const struct oc_row_layout *layout = &list->layout;
    const size_t columns[] = {layout->source, layout->target,
                              list->watch_third ? 2 : layout->weight, layout->direction - 1};
    const bool several_lines = memchr(row.at, '\n', oc_length(row));
    struct oc_text_cell cell;
    for (size_t i = 0; i < WANTED_CELLS; i++)
        cells[i] = (struct oc_text_cell){.text = {row.end, row.end}};
    for (size_t column = 0; oc_next_cell(&row, separator, &cell); column++) {
        if ((cell.unclosed && separator != OC_BLANKS) ||
            (several_lines && !cell.quoted && memchr(cell.text.at, '\n', oc_length(cell.text))))
            return oc_bad_line(&list->input->text, line, "the quote in column %zu is not closed",
                               column + 1);
        for (size_t i = 0; i < WANTED_CELLS; i++)
            if (column == columns[i])
                cells[i] = cell;
    }
    return OC_OK;
}

static oc_status read_weight(struct oc_edge_list *list, uint64_t line, struct oc_chars cell,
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
static char separator_of(const struct oc_edge_list *list, struct oc_chars row)
{
    struct oc_chars first, second;
    if (list->layout.separator == '\t' && list->layout.source == 0 && oc_is_digit(*row.at) &&
        !memchr(row.at, '\t', oc_length(row)) && oc_next_word(&row, &first) &&
        oc_next_word(&row, &second) && is_integer(first) && is_integer(second))
        return OC_BLANKS;
    return list->layout.separator;
}

static bool is_missing(const struct oc_edge_list *list, const struct oc_text_cell *cell)
{
    const oc_missing fate = list->input->reading->options->missing;
    const enum oc_absence absence = oc_absence_of(cell->text);
    if (absence == OC_PRESENT || fate == OC_MISSING_KEEP)
        return cell->text.at == cell->text.end;
    if (absence == OC_ABSENT)
        return true;
    return !cell->quoted && (fate != OC_MISSING_AUTO || list->quotes_names);
}

static oc_status read_incomplete(const struct oc_edge_list *list, struct oc_feed *feed,
                                 uint64_t line, struct oc_chars row,
                                 const struct oc_text_cell cells[2])
{
    const struct oc_text_cell *const ends[2] = {is_missing(list, &cells[0]) ? NULL : &cells[0],
                                                is_missing(list, &cells[1]) ? NULL : &cells[1]};
    const size_t end = ends[0] != NULL;
    if (list->input->reading->options->missing == OC_MISSING_SKIP)
        return oc_feed_incomplete(feed, line, row, ends);
    return oc_bad_line(
        &list->input->text, line,
        "\"%s\" has no %s in column %zu; an edge needs two ids, and " OC_MISSING_REMEDY "%s",
        OC_SHOWN(row), end ? "target" : "source",
        (end ? list->layout.target : list->layout.source) + 1,
        oc_length(cells[end].text) > 0 ? "; --missing keep takes the spelling for a name" : "");
}

/* Comments that might be rows, and rows that might be comments, are counted. */
static bool is_skipped(const struct oc_edge_list *list, struct oc_feed *feed, uint64_t line,
                       struct oc_chars row)
{
    const struct oc_row_layout *layout = &list->layout;
    if (list->header &&
        oc_are_equal(oc_trim(row),
                     (struct oc_chars){list->header, list->header + list->header_length}))
        return true;
    if (!oc_is_idle_row(row) || oc_opens_with_error_value(row, layout->separator))
        return false;
    if (!oc_has_shape_of_row(row, layout->separator, layout->cells))
        return true;
    if (list->input->reading->options->comments != OC_CHOICE_NO)
        oc_tally(&feed->tallies, list->dialect.marked_ids ? OC_ODD_MARKED : OC_ODD_COMMENT, line,
                 row);
    return !list->dialect.marked_ids;
}

static oc_status read_any_row(struct oc_edge_list *list, struct oc_feed *feed, uint64_t line,
                              struct oc_chars row)
{
    struct oc_text_cell cells[WANTED_CELLS];
    double weight = 1;
    row = oc_without_mark(row);
    if (row.at < row.end && (*row.at == '#' || *row.at == '"') && oc_is_exact_heading(row))
        return oc_bad_line(&list->input->text, line,
                           "a list of exact names starts here, below another list; give them to "
                           "import as two files");
    if (is_skipped(list, feed, line, row))
        return OC_OK;
    OC_TRY(split_row(list, line, row, separator_of(list, row), cells));
    if (is_missing(list, &cells[SOURCE]) || is_missing(list, &cells[TARGET]))
        return read_incomplete(list, feed, line, row, cells);
    OC_TRY(read_weight(list, line, oc_unwrap_weight(cells[WEIGHT].text, row.end), &weight));
    if (!list->layout.direction)
        return oc_feed_cells(feed, line, &cells[SOURCE], &cells[TARGET], weight);
    return oc_feed_directed(feed, line, cells, weight, !oc_says_undirected(cells[DIRECTION].text));
}

/* ---- Plain rows ---- */

/* The two characters that the fast path accepts between cells; they may be the same. */
struct gap {
    char one, other;
};

static inline bool is_gap(struct gap gap, char c)
{
    return c == gap.one || c == gap.other;
}

/* Columns that blanks separate may be padded with more. */
static inline const char *pass_padding(struct gap gap, const char *at)
{
    while (OC_UNLIKELY(is_gap(gap, *at)) && gap.one == OC_BLANKS)
        at++;
    return at;
}

static const char *scan_real_weight(struct oc_edge_list *list, struct gap gap, uint64_t line,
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
static const char *skip_rest(const struct oc_edge_list *list, struct gap gap, const char *at,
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
read_plain_rows(struct oc_edge_list *list, struct oc_feed *feed, uint64_t *line,
                struct oc_chars lines, const bool weighted)
{
    const char separator = list->layout.separator;
    const struct gap gap = {separator, separator == OC_BLANKS ? '\t' : separator};
    size_t count = feed->count;
    if (!weighted)
        count += oc_take_number_pairs(list->input->text.context->isa, &lines, separator,
                                      feed->sources + count, feed->targets + count,
                                      OC_FEED_EDGES - count);
    for (; lines.at < lines.end && count < OC_FEED_EDGES; count++) {
        const char *at = oc_scan_id(pass_padding(gap, lines.at), &feed->sources[count]);
        if (OC_UNLIKELY(!at || !is_gap(gap, *at)))
            break;
        at = oc_scan_id(pass_padding(gap, at + 1), &feed->targets[count]);
        if (weighted) {
            if (OC_UNLIKELY(!at || !is_gap(gap, *at)))
                break;
            uint64_t whole;
            const char *start = pass_padding(gap, at + 1);
            at = oc_scan_digits(start, &whole);
            if (at && whole <= OC_LEAST_INEXACT && (*at == '\n' || *at == '\r' || is_gap(gap, *at)))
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

/* ---- Simple rows ---- */

/* Returns the byte after the closing quote, or NULL unless that simply ends the cell. */
static inline const char *pass_quoted(struct oc_specials *specials)
{
    const char *at;
    do
        at = oc_next_special(specials);
    while ((uint8_t)*at >= ' ' && *at != '"');
    return *at == '"' && at[-1] != '\\' && oc_next_special(specials) == at + 1 ? at + 1 : NULL;
}

/* Finds the wanted cells of the row at `at`. Returns its '\n', or NULL if it is not simple. */
static inline const char *split_simply(const struct oc_edge_list *list, struct gap gap,
                                       struct oc_specials *specials, const char *at,
                                       struct oc_chars cells[3])
{
    const struct oc_row_layout *layout = &list->layout;
    for (size_t column = 0;; column++) {
        const char *end = oc_next_special(specials);
        struct oc_chars cell = {at, end};
        if (OC_UNLIKELY(*at == '"')) {
            end = pass_quoted(specials);
            if (!end)
                return NULL;
            cell = (struct oc_chars){at + 1, end - 1};
        } else if (OC_UNLIKELY(end == at && layout->separator == OC_BLANKS)) {
            return NULL;
        }
        if (column == layout->source)
            cells[SOURCE] = cell;
        if (column == layout->target)
            cells[TARGET] = cell;
        if (column == layout->weight)
            cells[WEIGHT] = cell;
        if (is_gap(gap, *end)) {
            at = end + 1;
            continue;
        }
        if (*end == '\r' && end[1] == '\n')
            end = oc_next_special(specials);
        return *end == '\n' && (column < 2 || !list->watch_third) ? end : NULL;
    }
}

static bool is_refused_number(struct oc_chars id)
{
    uint64_t word;
    const char *at = id.at;
    for (unsigned digits = 8; digits == 8 && at < id.end; at += digits)
        digits = oc_leading_digits(at, &word);
    if (at >= id.end || (*at != '.' && *at != ',' && at[1] != '+'))
        return false;
    const enum oc_spelling spelling = oc_parse_id(id, &word);
    return spelling == OC_SPELLED_ROUNDED || spelling == OC_SPELLED_AS_FLOAT;
}

/* Whether the tolerant path would take the id as it stands. */
static inline bool is_simple_name(struct oc_chars id)
{
    static const bool suspect[256] = {[' '] = true, ['#'] = true, ['\\'] = true, [','] = true,
                                      [';'] = true, ['|'] = true, [0xC2] = true};
    const size_t length = oc_length(id);
    if (length - 1 >= OC_MAX_NAME_BYTES || id.end[-1] == ' ' || (uint8_t)id.end[-1] == 0xA0)
        return false;
    if (OC_UNLIKELY(suspect[(uint8_t)*id.at] || length <= 4))
        return oc_absence_of(id) == OC_PRESENT && (*id.at == '#' || !suspect[(uint8_t)*id.at]);
    return !oc_is_digit(*id.at) || !is_refused_number(id);
}

static inline bool may_be_skipped(const struct oc_edge_list *list, const char *at, const char *end)
{
    static const bool suspect[256] = {
        [' '] = true, ['\t'] = true, ['#'] = true, ['%'] = true, ['/'] = true, [0xEF] = true};
    static const char exact[] = "\"source\",";
    return suspect[(uint8_t)*at] || memcmp(at, exact, sizeof exact - 1) == 0 ||
           ((size_t)(end - at) >= list->header_length && list->header && *at == *list->header &&
            memcmp(at, list->header, list->header_length) == 0);
}

static inline bool read_simple_weight(struct oc_edge_list *list, uint64_t line,
                                      struct oc_chars cell, double *weight)
{
    uint64_t whole = 0;
    char point;
    if (oc_scan_digits(cell.at, &whole) == cell.end && whole <= OC_LEAST_INEXACT) {
        *weight = (double)(int64_t)whole;
        return true;
    }
    if (!oc_parse_real(cell, weight, &point) || !__builtin_isfinite(*weight) ||
        (point == ',' && list->layout.separator == ','))
        return false;
    note_point(list, line, point);
    return true;
}

/* Reads up to a batch of rows, and stops at one that is not simple. Unless `named`, so is none
 * that has a name. */
static oc_status read_simple_rows(struct oc_edge_list *list, struct oc_feed *feed, uint64_t *line,
                                  struct oc_chars *lines, bool named)
{
    const char separator = list->layout.separator;
    const struct gap gap = {separator, separator == OC_BLANKS ? '\t' : separator};
    const bool weighted = list->input->weighted;
    struct oc_specials specials = oc_specials_from(lines->at, separator);
    struct oc_token names[2][OC_FEED_EDGES];
    double weights[OC_FEED_EDGES];
    const char *at = lines->at;
    size_t count = 0;
    for (; count < OC_FEED_EDGES && at < lines->end; count++) {
        struct oc_chars cells[3] = {{at, at}, {at, at}, {at, at}};
        uint64_t source, target;
        const char *end = split_simply(list, gap, &specials, at, cells);
        weights[count] = 1;
        if (!end || may_be_skipped(list, at, end) ||
            (named ? !is_simple_name(cells[SOURCE]) || !is_simple_name(cells[TARGET])
                   : oc_scan_id(cells[SOURCE].at, &source) != cells[SOURCE].end ||
                         oc_scan_id(cells[TARGET].at, &target) != cells[TARGET].end) ||
            (weighted && !read_simple_weight(list, *line + count, cells[WEIGHT], &weights[count])))
            break;
        if (!named)
            OC_TRY(oc_feed_edge(feed, source, target, weights[count]));
        for (size_t i = 0; i < 2; i++)
            names[i][count] = (struct oc_token){cells[i].at, (uint32_t)oc_length(cells[i])};
        at = end + 1;
    }
    lines->at = at;
    *line += count;
    return named ? oc_feed_names(feed, names[SOURCE], names[TARGET], weights, count) : OC_OK;
}

/* ---- Blocks ---- */

static oc_status read_next_row(struct oc_edge_list *list, struct oc_feed *feed, uint64_t *line,
                               struct oc_chars *lines)
{
    bool open = false;
    const struct oc_chars row = oc_next_row(lines, &list->dialect, &open);
    const uint64_t first = *line;
    *line += 1 + oc_count_lines(row.at, row.end);
    if (*line > first + 1)
        oc_tally(&feed->tallies, OC_ODD_LINE_BREAK, first, row);
    return read_any_row(list, feed, first, row);
}

static oc_status parse_block(void *state, const struct oc_block *block)
{
    struct oc_edge_list *list = state;
    struct oc_input *input = list->input;
    const struct oc_row_layout *layout = &list->layout;
    const bool simple = !input->reading->bipartite && !layout->direction;
    const bool usual = simple && layout->source == 0 && layout->target == 1 &&
                       (!input->weighted || layout->weight == 2);
    struct oc_feed *feed = oc_feed_of(input, block->worker);
    struct oc_chars lines = block->lines;
    bool checked = false, named = false;
    for (uint64_t line = block->line; lines.at < lines.end;) {
        if (!checked && oc_takes_bare_names(input, line)) {
            checked = true;
            named = oc_needs_no_recoding(lines.at, oc_length(lines), input->windows_1252);
        }
        const char *before = lines.at;
        if (usual && !named)
            lines.at = input->weighted ? read_plain_rows(list, feed, &line, lines, true)
                                       : read_plain_rows(list, feed, &line, lines, false);
        if (feed->count == OC_FEED_EDGES)
            OC_TRY(oc_flush_numbers(feed));
        if (simple && lines.at == before)
            OC_TRY(read_simple_rows(list, feed, &line, &lines, named));
        if (lines.at == before)
            OC_TRY(read_next_row(list, feed, &line, &lines));
    }
    return OC_OK;
}

/* Where commas mark decimals, a point marks thousands, and the other way round. */
static oc_status check_points(const struct oc_edge_list *list)
{
    const uint64_t point = list->first_with[0], comma = list->first_with[1];
    if (point == UINT64_MAX || comma == UINT64_MAX)
        return OC_OK;
    return oc_bad_line(&list->input->text, oc_max(point, comma),
                       "the weight on line %ju has a point and that on line %ju a comma, so one "
                       "may mark thousands; write all weights with a decimal point",
                       (uintmax_t)point, (uintmax_t)comma);
}

oc_status oc_read_edge_rows(struct oc_edge_list *list)
{
    OC_TRY(oc_text_scan(
        &list->input->text,
        &(struct oc_scan){.parse = parse_block, .state = list, .rows = &list->dialect}));
    return check_points(list);
}
