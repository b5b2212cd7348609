/* Headers and columns. A row is only ever skipped for a stated reason, and where two readings are
 * as likely as each other, the user is asked. docs/inputs.md gives the rules. */
#include "ingest/text/layout.h"

#include <stdio.h>

#define MOST_TITLES 32

struct study {
    struct oc_input *input;
    const struct oc_rows *sample;
    struct oc_layout *layout;
    /* From --columns. */
    struct oc_chars wanted[3];
    size_t wanted_count;
    bool wants_names;
};

static oc_status parse_columns(struct study *study)
{
    const struct oc_reading *reading = study->input->reading;
    const char *columns = reading->options->columns;
    struct oc_layout *layout = study->layout;
    size_t *places[] = {&layout->source, &layout->target, &layout->weight};
    if (!columns)
        return OC_OK;

    bool valid = true;
    struct oc_text_cell cell;
    for (struct oc_chars rest = oc_chars_of(columns); valid && oc_next_cell(&rest, ',', &cell);) {
        uint64_t number;
        const bool numbered = oc_parse_count(cell.text, &number);
        valid = study->wanted_count < 3 && oc_length(cell.text) > 0 &&
                !(numbered && number - 1 >= OC_MAX_LINE_BYTES);
        if (valid) {
            *places[study->wanted_count] = numbered ? number - 1 : OC_NO_COLUMN;
            study->wanted[study->wanted_count++] = cell.text;
            study->wants_names = study->wants_names || !numbered;
        }
    }
    if (!valid || study->wanted_count < 2)
        return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                       "--columns takes SRC,DST or SRC,DST,WEIGHT, as numbers from 1 or as names "
                       "in the header; not \"%s\"",
                       columns);
    if (study->wants_names && reading->options->header == OC_CHOICE_NO)
        return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                       "with --no-header, --columns takes numbers");
    return OC_OK;
}

static size_t find_named(const struct oc_rows *sample, size_t row, struct oc_chars name)
{
    struct oc_chars rest = sample->rows[row];
    struct oc_text_cell cell;
    size_t in_another_case = OC_NO_COLUMN;
    for (size_t column = 0; oc_next_cell(&rest, sample->separator, &cell); column++) {
        if (oc_are_equal(cell.text, name))
            return column;
        if (in_another_case == OC_NO_COLUMN && oc_are_alike(cell.text, name))
            in_another_case = column;
    }
    return in_another_case;
}

static enum oc_cell_kind kind_at(const struct oc_rows *sample, size_t row, size_t column)
{
    return oc_kind_of_cell(oc_sampled(sample, row, column));
}

/* How many numbers a column has below `header`; 0 if it has more than an odd cell of text. */
static size_t numbers_below(const struct oc_rows *sample, size_t header, size_t column)
{
    const size_t numbers_per_text = 16;
    size_t kinds[3] = {0};
    for (size_t row = header + 1; row < sample->count; row++) {
        const enum oc_cell_kind kind = kind_at(sample, row, column);
        if (kind == OC_CELL_TEXT && row == header + 1)
            return 0;
        kinds[kind] += !oc_are_equal(sample->rows[row], sample->rows[header]);
    }
    return kinds[OC_CELL_TEXT] * numbers_per_text <= kinds[OC_CELL_NUMBER] ? kinds[OC_CELL_NUMBER]
                                                                           : 0;
}

static bool is_above_numbers(const struct study *study, size_t row)
{
    return numbers_below(study->sample, row, study->layout->source) > 0 &&
           numbers_below(study->sample, row, study->layout->target) > 0;
}

static size_t numeric_ends(const struct study *study, size_t row)
{
    return (size_t)(kind_at(study->sample, row, study->layout->source) == OC_CELL_NUMBER) +
           (kind_at(study->sample, row, study->layout->target) == OC_CELL_NUMBER);
}

/* pandas and R leave the heading of their row labels empty; pandas may number the others. */
static bool has_index_heading(const struct oc_rows *sample, size_t row)
{
    const struct oc_chars first = oc_sampled(sample, row, 0);
    if (first.at < first.end && !oc_are_alike(first, oc_chars_of("Unnamed: 0")) &&
        !oc_is_one_of(first, "index"))
        return false;
    return (kind_at(sample, row, 1) == OC_CELL_TEXT && kind_at(sample, row, 2) == OC_CELL_TEXT) ||
           (oc_is_one_of(oc_sampled(sample, row, 1), "0") &&
            oc_is_one_of(oc_sampled(sample, row, 2), "1"));
}

static bool is_text_above_numbers(const struct study *study, size_t row)
{
    /* In a few rows of names, one end may be all numbers by chance. */
    const size_t convincing = 8;
    const struct oc_rows *sample = study->sample;
    const size_t weight = study->wanted_count ? study->layout->weight : 2;
    if (numeric_ends(study, row) > 0)
        return false;
    return is_above_numbers(study, row) ||
           (kind_at(sample, row, weight) == OC_CELL_TEXT && numbers_below(sample, row, weight)) ||
           numbers_below(sample, row, study->layout->source) >= convincing ||
           numbers_below(sample, row, study->layout->target) >= convincing;
}

/* Whether a row is unlike an edge: in its width, or as prose above numbers. */
static bool may_be_title(const struct study *study, size_t row)
{
    const struct oc_rows *sample = study->sample;
    const size_t last = sample->count - 1;
    const struct oc_chars first = oc_sampled(sample, row, 0);
    const size_t width = oc_row_width(sample, row);
    return width < 2 || width != oc_row_width(sample, last) ||
           (memchr(first.at, ' ', oc_length(first)) && numeric_ends(study, last) == 2);
}

/* The header, or OC_NO_ROW. It is `*doubtful` if what is above it looks like edges. */
static size_t seek_header(const struct study *study, bool certain, bool *doubtful)
{
    const size_t few_titles = 3;
    const struct oc_rows *sample = study->sample;
    bool after_titles = true;
    *doubtful = false;
    for (size_t row = 0; row < oc_min(sample->count, MOST_TITLES); row++) {
        const bool usual = oc_has_usual_words(sample, row);
        const bool indexed =
            has_index_heading(sample, row) && kind_at(sample, row, 0) != OC_CELL_TEXT;
        if (((after_titles || certain) &&
             (usual || indexed || is_text_above_numbers(study, row))) ||
            (usual && is_above_numbers(study, row)))
            return row;
        if (usual && row <= few_titles) {
            *doubtful = true;
            return row;
        }
        if (numeric_ends(study, row) == 2)
            break;
        after_titles = after_titles && may_be_title(study, row);
    }
    for (size_t row = 0; certain && row < sample->count; row++)
        if (oc_row_width(sample, row) >= 2)
            return row;
    return OC_NO_ROW;
}

static bool looks_exported(const struct oc_rows *sample)
{
    return sample->separator == '\t' && oc_rows_ascend(sample);
}

static oc_status find_header(const struct study *study, size_t *header)
{
    bool doubtful;
    *header =
        seek_header(study, study->input->reading->options->header == OC_CHOICE_YES, &doubtful);
    if (!doubtful)
        return OC_OK;
    if (looks_exported(study->sample)) {
        oc_notice(study->input->reading->context,
                  "%s, line %ju: \"%s\" is in order among the edges, so it is one; if it is a "
                  "header, use --header",
                  study->input->text.name, (uintmax_t)study->sample->lines[*header],
                  OC_SHOWN(study->sample->rows[*header]));
        *header = OC_NO_ROW;
        return OC_OK;
    }
    return oc_bad_line(&study->input->text, study->sample->lines[*header],
                       "\"%s\" looks like a header, but what is above it looks like edges; "
                       "choose --header or --no-header",
                       OC_SHOWN(study->sample->rows[*header]));
}

bool oc_may_have_header(const struct oc_rows *sample)
{
    struct oc_layout layout = {sample->separator, 0, 1, .weight = OC_NO_COLUMN};
    bool doubtful;
    const size_t header =
        seek_header(&(struct study){.sample = sample, .layout = &layout}, false, &doubtful);
    return header != OC_NO_ROW && !(doubtful && looks_exported(sample));
}

static void find_named_header(const struct study *study, size_t *header)
{
    const size_t places[] = {study->layout->source, study->layout->target, study->layout->weight};
    size_t most = 0;
    for (size_t row = 0; row < oc_min(study->sample->count, MOST_TITLES); row++) {
        size_t found = 0;
        for (size_t i = 0; i < oc_min(study->wanted_count, OC_LENGTH(places)); i++)
            found += places[i] == OC_NO_COLUMN &&
                     find_named(study->sample, row, study->wanted[i]) != OC_NO_COLUMN;
        if (found > most) {
            most = found;
            *header = row;
        }
    }
}

/* R's write.table gives its row labels no heading at all, so the headings stand one too far left.
 */
static oc_status find_shift(const struct study *study, size_t header, size_t *shift)
{
    const struct oc_rows *sample = study->sample;
    bool labelled = header + 1 < sample->count, counted = labelled;
    for (size_t row = header + 1; row < sample->count; row++) {
        const struct oc_text_cell first = oc_cell_at(sample->rows[row], sample->separator, 0);
        const bool wider = oc_row_width(sample, row) == oc_row_width(sample, header) + 1;
        uint64_t number;
        labelled = labelled && wider && first.quoted;
        counted = counted && wider && oc_parse_count(first.text, &number) && number == row - header;
    }
    *shift = labelled && oc_row_width(sample, header) >= 2;
    if (counted && !labelled && oc_row_width(sample, header) >= 2 &&
        (study->wants_names || !study->wanted_count))
        return oc_bad_line(&study->input->text, sample->lines[header],
                           "the header is one column short, and the first column counts the rows; "
                           "use --columns 2,3 if it holds row labels, else --columns 1,2,3");
    return OC_OK;
}

static oc_status place_named_columns(const struct study *study, size_t header, size_t shift)
{
    struct oc_layout *layout = study->layout;
    size_t *places[] = {&layout->source, &layout->target, &layout->weight};
    for (size_t i = 0; i < oc_min(study->wanted_count, OC_LENGTH(places)); i++) {
        if (*places[i] != OC_NO_COLUMN)
            continue;
        const size_t column = find_named(study->sample, header, study->wanted[i]);
        if (column == OC_NO_COLUMN)
            return oc_bad_line(&study->input->text, study->sample->lines[header],
                               "no column is named \"%s\" in \"%s\"", OC_SHOWN(study->wanted[i]),
                               OC_SHOWN(study->sample->rows[header]));
        *places[i] = column + shift;
    }
    return OC_OK;
}

/* Whether at least half of what a column holds, from row `first` on, is numbers. */
static bool holds_weights(const struct oc_rows *sample, size_t first, size_t column)
{
    size_t kinds[3] = {0};
    for (size_t row = first; row < sample->count; row++)
        kinds[oc_kind_of_cell(
            oc_unwrap_weight(oc_sampled(sample, row, column), sample->rows[row].end))]++;
    return kinds[OC_CELL_NUMBER] > 0 && kinds[OC_CELL_NUMBER] >= kinds[OC_CELL_TEXT];
}

static size_t choose_weight(const struct study *study, size_t header, size_t shift)
{
    const struct oc_rows *sample = study->sample;
    const struct oc_layout *layout = study->layout;
    const size_t last_end = oc_max(layout->source, layout->target);
    const size_t named = oc_find_heading(sample, header, OC_HEADING_WEIGHT);
    const size_t lesser = oc_find_heading(sample, header, OC_HEADING_MEASURE);
    if (named != OC_NO_COLUMN && named + shift != layout->source && named + shift != layout->target)
        return named + shift;
    if (lesser != OC_NO_COLUMN && lesser + shift > last_end &&
        holds_weights(sample, header + 1, lesser + shift))
        return lesser + shift;
    if (holds_weights(sample, header + 1, last_end + 1) &&
        !oc_heading_is(oc_sampled(sample, header, last_end + 1 - shift), OC_HEADING_ATTRIBUTE))
        return last_end + 1;
    return OC_NO_COLUMN;
}

static oc_status choose_by_header(const struct study *study, size_t header)
{
    const struct oc_rows *sample = study->sample;
    struct oc_layout *layout = study->layout;
    size_t shift;
    OC_TRY(find_shift(study, header, &shift));
    layout->named_columns = true;
    if (study->wanted_count)
        return place_named_columns(study, header, shift);
    if (oc_has_usual_words(sample, header)) {
        layout->source = oc_find_heading(sample, header, OC_HEADING_SOURCE) + shift;
        layout->target = oc_find_heading(sample, header, OC_HEADING_TARGET) + shift;
    } else {
        layout->source = shift + has_index_heading(sample, header);
        layout->target = layout->source + 1;
    }
    layout->weight = choose_weight(study, header, shift);
    return OC_OK;
}

static void announce(const struct study *study, size_t header)
{
    struct oc_reading *reading = study->input->reading;
    const struct oc_layout *layout = study->layout;
    char weights[48] = "no weights";
    if (!oc_first_remark(reading, OC_REMARK_HEADER))
        return;
    if (layout->weight != OC_NO_COLUMN && !reading->options->no_weights)
        snprintf(weights, sizeof weights, "weights in column %zu", layout->weight + 1);
    oc_notice(reading->context,
              "%s, line %ju: \"%s\" is a header%s; edges go from column %zu to column %zu, with %s",
              study->input->text.name, (uintmax_t)study->sample->lines[header],
              OC_SHOWN(study->sample->rows[header]), header > 0 ? ", below a title" : "",
              layout->source + 1, layout->target + 1, weights);
}

static size_t count_cells(const struct oc_rows *sample, size_t row)
{
    struct oc_chars rest = sample->rows[row];
    size_t count = 0;
    for (struct oc_text_cell cell; oc_next_cell(&rest, sample->separator, &cell);)
        count++;
    return count;
}

oc_status oc_find_layout(struct oc_input *input, const struct oc_rows *sample, size_t *header,
                         struct oc_layout *layout)
{
    const struct oc_layout *earlier = &input->reading->layout;
    struct study study = {.input = input, .sample = sample, .layout = layout};
    *layout = (struct oc_layout){sample->separator, 0, 1, .weight = OC_NO_COLUMN};
    *header = OC_NO_ROW;
    OC_TRY(parse_columns(&study));
    if (sample->count == 0)
        return OC_OK;
    layout->columns = oc_row_width(sample, sample->count - 1);
    layout->cells = count_cells(sample, sample->count - 1);

    if (study.wants_names)
        find_named_header(&study, header);
    else if (input->reading->options->header != OC_CHOICE_NO)
        OC_TRY(find_header(&study, header));

    if (*header != OC_NO_ROW) {
        OC_TRY(choose_by_header(&study, *header));
        announce(&study, *header);
    } else if (earlier->named_columns &&
               (earlier->columns == layout->columns || earlier->cells == layout->cells)) {
        /* `split` leaves the header in the first part only. */
        *layout = *earlier;
        layout->separator = sample->separator;
    } else if (study.wants_names) {
        return place_named_columns(&study, 0, 0); /* for its message */
    } else if (!study.wanted_count && holds_weights(sample, 0, 2)) {
        layout->weight = 2;
    }
    return OC_OK;
}
