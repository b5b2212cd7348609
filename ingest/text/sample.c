/* The first rows of a table, and the separator that makes the most sense of them. */
#include "ingest/text/layout.h"
#include "ingest/text/lines.h"

enum oc_cell_kind oc_kind_of_cell(struct oc_chars cell)
{
    double value;
    char point;
    if (cell.at == cell.end)
        return OC_CELL_EMPTY;
    return oc_parse_real(cell, &value, &point) || oc_is_missing_number(cell) ? OC_CELL_NUMBER
                                                                             : OC_CELL_TEXT;
}

size_t oc_row_width(const struct oc_rows *sample, size_t row)
{
    struct oc_chars rest = sample->rows[row];
    struct oc_text_cell cell;
    size_t width = 0;
    for (size_t column = 1; oc_next_cell(&rest, sample->separator, &cell); column++)
        if (cell.text.at < cell.text.end)
            width = column;
    return width;
}

/* NumPy 2 prints a number as np.float64(2.5). */
static struct oc_chars without_type(struct oc_chars number)
{
    if (oc_length(number) < 4 || number.end[-1] != ')' ||
        !oc_is_one_of((struct oc_chars){number.at, number.at + 3}, "np."))
        return number;
    const char *open = memchr(number.at, '(', oc_length(number));
    return open ? (struct oc_chars){open + 1, number.end - 1} : number;
}

struct oc_chars oc_unwrap_weight(struct oc_chars cell, const char *rest)
{
    const struct oc_chars key = oc_chars_of("'weight':");
    if (cell.at == cell.end || *cell.at != '{')
        return without_type(cell);
    struct oc_chars value = {cell.at, cell.at + oc_length(key)};
    for (; value.end <= rest && !oc_are_alike(value, key); value.end++)
        value.at++;
    if (value.end > rest)
        return cell;
    for (value.at = value.end; value.end < rest && *value.end != ',' && *value.end != '}';)
        value.end++;
    return without_type(oc_trim(value));
}

/* Whether two ids open alike up to a mark that might have been the separator, as "gi|12" and
 * "gi|34" do. */
static bool share_a_namespace(struct oc_chars a, struct oc_chars b)
{
    for (size_t i = 0; i < oc_min(oc_length(a), oc_length(b)) && a.at[i] == b.at[i]; i++)
        if (a.at[i] == '|' || a.at[i] == ';')
            return true;
    return false;
}

/* Among names that blanks may be part of, a number only counts at the end of a plain row:
 * "a b 0,5" has a weight, and "Terminal 5 12,Gate 3" has not. */
static bool ends_plain_row(const struct oc_text_cell cells[3], struct oc_chars rest)
{
    struct oc_text_cell further;
    return !oc_next_cell(&rest, OC_BLANKS, &further) &&
           oc_kind_of_cell(cells[1].text) == OC_CELL_TEXT &&
           !memchr(cells[0].text.at, ',', (size_t)(cells[1].text.end - cells[0].text.at));
}

enum {
    POINTS_FOR_TWO_CELLS = 4,
    POINTS_FOR_LIKELY_IDS = 2,
    POINTS_FOR_A_WEIGHT = 1,
    POINTS_FOR_QUOTES = 1
};

/* How much a row looks like an edge when it is cut at `separator`. */
static unsigned score_row(struct oc_chars row, char separator)
{
    struct oc_text_cell cells[3];
    size_t count = 0;
    bool quoted = false;
    uint64_t id;
    while (count < 3 && oc_next_cell(&row, separator, &cells[count]))
        quoted |= cells[count++].quoted;
    if (count < 2)
        return 0;
    const bool likely = (oc_parse_id(cells[0].text, &id) != OC_SPELLED_AS_A_NAME &&
                         oc_parse_id(cells[1].text, &id) != OC_SPELLED_AS_A_NAME) ||
                        share_a_namespace(cells[0].text, cells[1].text);
    const bool weighted = count == 3 && oc_kind_of_cell(cells[2].text) == OC_CELL_NUMBER &&
                          (likely || separator != OC_BLANKS || ends_plain_row(cells, row));
    return POINTS_FOR_TWO_CELLS + POINTS_FOR_LIKELY_IDS * likely + POINTS_FOR_A_WEIGHT * weighted +
           POINTS_FOR_QUOTES * quoted;
}

/* Punctuation within a name is followed by a space; a separator seldom is. */
static unsigned count_unspaced(struct oc_chars row, char separator)
{
    unsigned count = 0;
    for (const char *at = row.at; at + 1 < row.end; at++)
        count += at[0] == separator && at[1] != ' ';
    return count;
}

/* In the order in which ties are broken: the least likely to be part of a name comes first. */
static const char separators[] = {'\t', ';', '|', ',', OC_BLANKS};

/* Titles are prose, so only the rows from `first` on are asked. Returns 0 if none has two cells. */
static char best_separator(const struct oc_rows *sample, size_t first)
{
    const size_t rows = sample->count - first;
    char best = '\0';
    size_t best_score = 0, best_unspaced = 0;
    for (size_t i = 0; i < sizeof separators; i++) {
        size_t score = 0, unspaced = 0;
        for (size_t row = first; row < sample->count; row++) {
            score += score_row(sample->rows[row], separators[i]);
            unspaced += count_unspaced(sample->rows[row], separators[i]);
        }
        /* A tab in every row yields only to a cut that gives likely ids throughout. */
        if (best == '\t' && best_score >= POINTS_FOR_TWO_CELLS * rows &&
            score < (POINTS_FOR_TWO_CELLS + POINTS_FOR_LIKELY_IDS) * rows)
            continue;
        const bool wins_tie = score > 0 && score == best_score && best != '\t' &&
                              separators[i] != OC_BLANKS && unspaced > best_unspaced;
        if (score > best_score || wins_tie) {
            best = separators[i];
            best_score = score;
            best_unspaced = unspaced;
        }
    }
    return best;
}

static void find_separator(struct oc_rows *sample)
{
    /* A header of the usual words settles it, if the row below bears it out. */
    for (size_t i = 0; sample->count > 1 && separators[i] != OC_BLANKS; i++) {
        sample->separator = separators[i];
        if (oc_has_usual_words(sample, 0) && score_row(sample->rows[1], separators[i]) > 0)
            return;
    }
    sample->separator = best_separator(sample, sample->count / 2);
    if (!sample->separator)
        sample->separator = best_separator(sample, 0);
    if (!sample->separator)
        sample->separator = OC_BLANKS;
}

bool oc_is_row(struct oc_chars line, char separator, size_t marked_cells)
{
    return !oc_is_idle_row(line) || oc_opens_with_error_value(line, separator) ||
           oc_has_shape_of_row(line, separator, marked_cells);
}

/* Without a dialect, a row is a line that is not idle. With `only_marked`, it starts as "#rust". */
static void gather(struct oc_chars lines, uint64_t line, const struct oc_dialect *dialect,
                   bool only_marked, struct oc_rows *sample)
{
    for (sample->count = 0; lines.at < lines.end && sample->count < OC_SAMPLE_ROWS; line++) {
        bool open = false;
        const struct oc_chars row =
            oc_without_mark(dialect ? oc_next_row(&lines, dialect, &open) : oc_next_line(&lines));
        sample->rows[sample->count] = row;
        sample->lines[sample->count] = line;
        line += oc_count_lines(row.at, row.end);
        if (open && sample->count > 0)
            break;
        sample->count += only_marked ? oc_is_tightly_marked(row)
                         : dialect   ? oc_is_row(row, dialect->separator, sample->marked_cells)
                                     : !oc_is_idle_row(row);
    }
    sample->whole = lines.at == lines.end;
}

static void begin_sample(struct oc_chars lines, uint64_t line, char separator,
                         const struct oc_dialect *dialect, bool only_marked, struct oc_rows *sample)
{
    sample->marked_cells = 0;
    sample->from_comment = false;
    gather(lines, line, dialect, only_marked, sample);
    sample->separator = separator;
    if (!separator)
        find_separator(sample);
}

void oc_sample_lines(struct oc_chars lines, uint64_t line, char separator, struct oc_rows *sample)
{
    begin_sample(lines, line, separator, NULL, false, sample);
}

static bool starts_with_name(const struct oc_rows *sample, size_t row)
{
    return oc_kind_of_cell(oc_without_comment_mark(oc_sampled(sample, row, 0))) == OC_CELL_TEXT;
}

/* Marked lines alone are rows if all have one shape, which prose between blanks has by chance. */
static bool are_marked_rows(const struct oc_rows *sample, size_t cells)
{
    for (size_t row = 0; row < sample->count; row++)
        if (oc_count_cells(sample->rows[row], sample->separator) != cells ||
            (sample->separator == OC_BLANKS && !oc_is_tightly_marked(oc_sampled(sample, row, 1))))
            return false;
    return true;
}

void oc_sample_edges(struct oc_chars lines, uint64_t line, char separator, oc_choice comments,
                     struct oc_rows *sample)
{
    struct oc_dialect dialect = {separator, false};
    begin_sample(lines, line, separator, &dialect, false, sample);
    const bool only_marked = sample->count == 0 && comments != OC_CHOICE_YES;
    if (only_marked)
        begin_sample(lines, line, separator, &dialect, true, sample);
    if (sample->count > 0 && comments != OC_CHOICE_YES) {
        const size_t last = sample->count - 1;
        const size_t cells = oc_count_cells(sample->rows[last], sample->separator);
        bool named = false;
        for (size_t row = sample->count / 2; row <= last; row++)
            named |= starts_with_name(sample, row);
        if (comments == OC_CHOICE_NO || (named && (!only_marked || are_marked_rows(sample, cells))))
            sample->marked_cells = cells;
    }
    dialect = (struct oc_dialect){sample->separator, sample->marked_cells > 0};
    gather(lines, line, &dialect, false, sample);
}

bool oc_is_disabled_row(struct oc_chars line, const struct oc_rows *sample)
{
    return sample->count > 0 && oc_is_tightly_marked(line) && *oc_trim(line).at == '#' &&
           oc_has_shape_of_row(
               line, sample->separator,
               oc_count_cells(sample->rows[sample->count - 1], sample->separator)) &&
           oc_kind_of_cell(oc_cell_at(line, sample->separator, 1).text) == OC_CELL_NUMBER;
}

oc_status oc_sample_rows(struct oc_text *text, char separator, struct oc_rows *sample)
{
    struct oc_chars lines;
    OC_TRY(oc_text_look(text, &lines));
    oc_sample_lines(lines, text->line, separator, sample);
    return OC_OK;
}

static bool precedes(struct oc_chars a, struct oc_chars b)
{
    const int order = memcmp(a.at, b.at, oc_min(oc_length(a), oc_length(b)));
    return order != 0 ? order < 0 : oc_length(a) < oc_length(b);
}

bool oc_rows_ascend(const struct oc_rows *sample)
{
    for (size_t row = 1; row < sample->count; row++)
        if (!precedes(oc_trim(sample->rows[row - 1]), oc_trim(sample->rows[row])))
            return false;
    return true;
}

bool oc_is_bare_list(const struct oc_rows *sample)
{
    bool some_are_uncut = false;
    for (size_t row = 0; row < sample->count; row++) {
        const struct oc_chars text = oc_trim(sample->rows[row]);
        if (*text.at == '"')
            return false;
        some_are_uncut |= !memchr(text.at, sample->separator, oc_length(text));
    }
    return some_are_uncut && oc_rows_ascend(sample) &&
           !oc_is_vertex_heading(oc_sampled(sample, 0, 0));
}

char oc_separator_in_header(const struct oc_rows *sample)
{
    for (const char *each = "\t;|,"; *each && sample->count > 1; each++) {
        bool shown = oc_is_vertex_heading(oc_cell_at(sample->rows[0], *each, 0).text);
        for (size_t row = 0; row < sample->count; row++)
            shown = shown && memchr(sample->rows[row].at, *each, oc_length(sample->rows[row]));
        if (shown)
            return *each;
    }
    return '\0';
}
