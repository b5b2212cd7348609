/* Headers and columns. A row is only ever skipped for a stated reason, and where two readings are
 * as likely as each other, the user is asked. docs/inputs.md gives the rules. */
#include "ingest/text/layout.h"

#include <math.h>
#include <stdio.h>

#define MOST_TITLES 32

struct study {
    struct oc_input *input;
    const struct oc_rows *sample;
    struct oc_row_layout *layout;
    struct oc_wanted wanted;
};

static oc_status parse_columns(struct study *study)
{
    const struct oc_reading *reading = study->input->reading;
    OC_TRY(oc_parse_wanted(reading, &study->wanted));
    if (study->wanted.by_name && reading->options->header == OC_CHOICE_NO)
        return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                       "with --no-header, --columns takes numbers");
    if (study->wanted.count > 0) {
        study->layout->source = study->wanted.places[0];
        study->layout->target = study->wanted.places[1];
        study->layout->weight = study->wanted.places[2];
    }
    return OC_OK;
}

static size_t find_named(const struct oc_rows *sample, size_t row, struct oc_chars name)
{
    struct oc_chars rest = sample->rows[row];
    struct oc_text_cell cell;
    size_t in_another_case = OC_NO_COLUMN;
    for (size_t column = 0; oc_next_cell(&rest, sample->separator, &cell); column++) {
        const unsigned fit = oc_answers_to(cell.text, name);
        if (fit > 1)
            return column;
        if (in_another_case == OC_NO_COLUMN && fit)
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
    size_t first = 0;
    while (first < oc_row_width(sample, row) && oc_is_index_heading(oc_sampled(sample, row, first)))
        first++;
    if (first == 0)
        return false;
    return (kind_at(sample, row, first) == OC_CELL_TEXT &&
            kind_at(sample, row, first + 1) == OC_CELL_TEXT) ||
           (oc_is_one_of(oc_sampled(sample, row, first), "0") &&
            oc_is_one_of(oc_sampled(sample, row, first + 1), "1"));
}

/* ---- What columns hold ---- */

/* Such as 2010-03-13, perhaps with a time, or 3/13/2010. */
static bool is_date(struct oc_chars cell)
{
    static const char *const forms[] = {"9999-99-99", "9999/99/99", "99/99/9999", "9/99/9999",
                                        "99/9/9999",  "9/9/9999",   "99.99.9999"};
    for (size_t i = 0; i < OC_LENGTH(forms); i++) {
        const char *form = forms[i], *at = cell.at;
        while (*form && at < cell.end && (*form == '9' ? oc_is_digit(*at) : *form == *at))
            form++, at++;
        if (!*form && (at == cell.end || *at == ' ' || (*at | 0x20) == 't'))
            return true;
    }
    return false;
}

/* A column holds numbers if at least half of what it has, from row `first` on, is that. */
static enum oc_column_kind kind_of_column(const struct oc_rows *sample, size_t first, size_t column)
{
    size_t kinds[3] = {0}, dates = 0, fractions = 0;
    for (size_t row = first; row < sample->count; row++) {
        const struct oc_chars cell =
            oc_unwrap_weight(oc_sampled(sample, row, column), sample->rows[row].end);
        double value;
        char point;
        kinds[oc_kind_of_cell(cell)]++;
        dates += is_date(cell);
        fractions += oc_parse_real(cell, &value, &point) && value != floor(value);
    }
    if (kinds[OC_CELL_NUMBER] > 0 && kinds[OC_CELL_NUMBER] >= kinds[OC_CELL_TEXT])
        return 2 * fractions > kinds[OC_CELL_NUMBER] ? OC_COLUMN_FRACTIONS : OC_COLUMN_NUMBERS;
    return dates > 0 && dates == kinds[OC_CELL_TEXT] ? OC_COLUMN_TIMES : OC_COLUMN_TEXT;
}

static bool holds_weights(const struct oc_rows *sample, size_t first, size_t column)
{
    const enum oc_column_kind kind = kind_of_column(sample, first, column);
    return kind == OC_COLUMN_NUMBERS || kind == OC_COLUMN_FRACTIONS;
}

/* Above two columns of one kind, which are then the likelier ends. */
static bool starts_with_dates(const struct oc_rows *sample)
{
    return sample->count > 0 && oc_row_width(sample, sample->count - 1) > 2 &&
           kind_of_column(sample, 0, 0) == OC_COLUMN_TIMES &&
           kind_of_column(sample, 0, 1) <= OC_COLUMN_NUMBERS &&
           kind_of_column(sample, 0, 1) == kind_of_column(sample, 0, 2);
}

/* A row as headings, after `shift` empty ones. The columns all count as text. */
static struct oc_head head_of(const struct oc_rows *sample, size_t row, size_t shift,
                              struct oc_head_column columns[OC_STUDIED_COLUMNS])
{
    struct oc_chars rest = sample->rows[row];
    struct oc_text_cell cell;
    size_t count = 0;
    while (count < shift)
        columns[count++] = (struct oc_head_column){{rest.at, rest.at}, OC_COLUMN_TEXT};
    while (count < OC_STUDIED_COLUMNS && oc_next_cell(&rest, sample->separator, &cell))
        columns[count++] = (struct oc_head_column){cell.text, OC_COLUMN_TEXT};
    return (struct oc_head){columns, count};
}

/* ---- Finding the header ---- */

static enum oc_twins find_twins(const struct oc_rows *sample, size_t row, size_t ends[2],
                                struct oc_heading *stem)
{
    struct oc_head_column columns[OC_STUDIED_COLUMNS];
    if (kind_at(sample, row, 0) == OC_CELL_NUMBER && kind_at(sample, row, 1) == OC_CELL_NUMBER)
        return OC_NO_TWINS;
    return oc_find_ends(head_of(sample, row, 0, columns), ends, stem);
}

bool oc_has_usual_words(const struct oc_rows *sample, size_t row)
{
    struct oc_heading stem;
    size_t ends[2];
    return find_twins(sample, row, ends, &stem) == OC_TWINS_ENDS;
}

/* Whether an id could be the next in a series: node3 after node1 and node2, or w after u and v. */
static bool is_of_series(const struct oc_heading *id, const struct oc_heading *first,
                         const struct oc_heading *second)
{
    size_t alike = 0;
    while (first->letters[alike] && first->letters[alike] == second->letters[alike])
        alike++;
    if (alike > 0)
        return strncmp(id->letters, first->letters, alike) == 0;
    return strlen(id->letters) == strlen(first->letters) && id->letters[0] &&
           strcmp(id->letters + 1, first->letters + 1) == 0;
}

/* Words such as "node1,node2" or "user,item" could be ids, but then their like would recur. */
static bool has_likely_words(const struct oc_rows *sample, size_t row)
{
    struct oc_heading stem;
    size_t ends[2];
    const enum oc_twins twins = find_twins(sample, row, ends, &stem);
    if (twins == OC_NO_TWINS) {
        ends[0] = 0;
        ends[1] = 1;
    }
    const struct oc_heading first = oc_heading_of(oc_sampled(sample, row, ends[0]));
    const struct oc_heading second = oc_heading_of(oc_sampled(sample, row, ends[1]));
    const bool things = oc_heading_means(&first, OC_MEANS_THING) &&
                        oc_heading_means(&second, OC_MEANS_THING) && strlen(first.letters) > 1;
    if (row + 1 == sample->count || (twins == OC_NO_TWINS && !things) ||
        (twins == OC_TWINS_COUNTED && !oc_heading_means(&stem, OC_MEANS_THING) &&
         strcmp(first.letters, "u") != 0))
        return false;
    for (size_t i = 2 * (row + 1); i < 2 * sample->count; i++) {
        const struct oc_heading id = oc_heading_of(oc_sampled(sample, i / 2, ends[i % 2]));
        if (oc_are_equal(sample->rows[i / 2], sample->rows[row]))
            continue;
        if (strcmp(id.letters, first.letters) == 0 || strcmp(id.letters, second.letters) == 0 ||
            (twins == OC_TWINS_COUNTED && is_of_series(&id, &first, &second)) ||
            (twins == OC_NO_TWINS && oc_heading_means(&id, OC_MEANS_THING)))
            return false;
    }
    return true;
}

/* "src1,dst1" above "src2,dst2" is an edge. */
static bool has_own_words(const struct oc_rows *sample, size_t row)
{
    struct oc_heading stem;
    size_t ends[2];
    if (find_twins(sample, row, ends, &stem) != OC_TWINS_ENDS)
        return false;
    return !stem.letters[0] || oc_heading_means(&stem, OC_MEANS_THING) ||
           (row == 0 && !strpbrk(stem.letters, "0123456789") &&
            (sample->count == 1 || !oc_has_usual_words(sample, 1)));
}

static bool is_text_above_numbers(const struct study *study, size_t row)
{
    /* In a few rows of names, one end may be all numbers by chance. */
    const size_t convincing = 8;
    const struct oc_rows *sample = study->sample;
    const size_t weight = study->wanted.count ? study->layout->weight : 2;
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
        const bool usual = has_own_words(sample, row);
        const bool indexed =
            has_index_heading(sample, row) && kind_at(sample, row, 0) != OC_CELL_TEXT;
        if (((after_titles || certain) && (usual || indexed || is_text_above_numbers(study, row) ||
                                           has_likely_words(sample, row))) ||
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
    struct oc_row_layout layout = {sample->separator, 0, 1, .weight = OC_NO_COLUMN};
    bool doubtful;
    const size_t header =
        seek_header(&(struct study){.sample = sample, .layout = &layout}, false, &doubtful);
    return (header != OC_NO_ROW && !(doubtful && looks_exported(sample))) ||
           starts_with_dates(sample);
}

static void find_named_header(const struct study *study, size_t *header)
{
    const size_t places[] = {study->layout->source, study->layout->target, study->layout->weight};
    size_t most = 0;
    for (size_t row = 0; row < oc_min(study->sample->count, MOST_TITLES); row++) {
        size_t found = 0;
        for (size_t i = 0; i < oc_min(study->wanted.count, OC_LENGTH(places)); i++)
            found += places[i] == OC_NO_COLUMN &&
                     find_named(study->sample, row, study->wanted.names[i]) != OC_NO_COLUMN;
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
        (study->wanted.by_name || !study->wanted.count))
        return oc_bad_line(&study->input->text, sample->lines[header],
                           "the header is one column short, and the first column counts the rows; "
                           "use --columns 2,3 if it holds row labels, else --columns 1,2,3");
    return OC_OK;
}

static oc_status place_named_columns(const struct study *study, size_t header, size_t shift)
{
    struct oc_row_layout *layout = study->layout;
    size_t *places[] = {&layout->source, &layout->target, &layout->weight};
    for (size_t i = 0; i < oc_min(study->wanted.count, OC_LENGTH(places)); i++) {
        if (*places[i] != OC_NO_COLUMN)
            continue;
        const size_t column = find_named(study->sample, header, study->wanted.names[i]);
        if (column == OC_NO_COLUMN)
            return oc_bad_line(&study->input->text, study->sample->lines[header],
                               "no column is named \"%s\" in \"%s\"",
                               OC_SHOWN(study->wanted.names[i]),
                               OC_SHOWN(study->sample->rows[header]));
        *places[i] = column + shift;
    }
    return OC_OK;
}

/* Gephi's column "Type", counted from 1, if that says "Directed" or "Undirected" throughout. */
static size_t find_direction(const struct oc_rows *sample, size_t header, size_t shift)
{
    const size_t column = find_named(sample, header, oc_chars_of("type"));
    size_t said = 0;
    for (size_t row = header + 1; column != OC_NO_COLUMN && row < sample->count; row++) {
        const struct oc_chars cell = oc_sampled(sample, row, column + shift);
        if (cell.at < cell.end && !oc_says_undirected(cell) && !oc_is_one_of(cell, "directed type"))
            return 0;
        said += cell.at < cell.end;
    }
    return said > 0 ? column + shift + 1 : 0;
}

static void announce(const struct study *study, size_t header, bool sure)
{
    struct oc_reading *reading = study->input->reading;
    const struct oc_row_layout *layout = study->layout;
    char weights[48] = "no weights";
    if (!oc_first_remark(reading, OC_REMARK_HEADER))
        return;
    if (layout->weight != OC_NO_COLUMN && !reading->options->no_weights)
        snprintf(weights, sizeof weights, "weights in column %zu", layout->weight + 1);
    oc_notice(reading->context,
              "%s, line %ju: \"%s\" is a header%s; edges go from column %zu to column %zu, with "
              "%s%s",
              study->input->text.name, (uintmax_t)study->sample->lines[header],
              OC_SHOWN(study->sample->rows[header]), header > 0 ? ", below a title" : "",
              layout->source + 1, layout->target + 1, weights,
              sure ? "" : "; --columns chooses others");
}

static oc_status choose_by_header(const struct study *study, size_t header)
{
    const struct oc_rows *sample = study->sample;
    struct oc_row_layout *layout = study->layout;
    struct oc_head_column columns[OC_STUDIED_COLUMNS];
    size_t shift;
    bool sure = true;
    OC_TRY(find_shift(study, header, &shift));
    layout->named_columns = true;
    if (study->wanted.count) {
        OC_TRY(place_named_columns(study, header, shift));
    } else {
        struct oc_head head = head_of(sample, header, shift, columns);
        /* A weight needs no heading. */
        if (head.count < oc_min(layout->columns, OC_STUDIED_COLUMNS))
            columns[head.count++].heading = oc_chars_of("");
        for (size_t i = 0; i < head.count; i++)
            columns[i].kind = kind_of_column(sample, header + 1, i);
        sure = oc_choose_columns(head, layout);
    }
    layout->direction = find_direction(sample, header, shift);
    oc_study_ends(study->input->reading, oc_sampled(sample, header, layout->source - shift),
                  oc_sampled(sample, header, layout->target - shift), layout);
    announce(study, header, sure);
    return OC_OK;
}

static void choose_by_shape(const struct study *study)
{
    const struct oc_rows *sample = study->sample;
    struct oc_reading *reading = study->input->reading;
    struct oc_row_layout *layout = study->layout;
    if (starts_with_dates(sample)) {
        layout->source++;
        layout->target++;
        if (oc_first_remark(reading, OC_REMARK_HEADER))
            oc_notice(reading->context,
                      "%s: column 1 holds dates, so edges go from column 2 to column 3; --columns "
                      "chooses others",
                      study->input->text.name);
    }
    if (holds_weights(sample, 0, layout->target + 1))
        layout->weight = layout->target + 1;
}

/* A comment in prose, such as "# written by me", has the width of a row only by chance. */
static bool is_commented_header(const struct study *study, bool tight)
{
    const struct oc_rows *sample = study->sample;
    struct oc_heading stem;
    size_t ends[2], named = OC_NO_ROW;
    if (oc_row_width(sample, 0) < oc_row_width(sample, 1) ||
        oc_row_width(sample, 0) > oc_count_cells(sample->rows[1], sample->separator) ||
        kind_at(sample, 0, 1) != OC_CELL_TEXT)
        return false;
    if (study->wanted.by_name) {
        find_named_header(study, &named);
        return named == 0;
    }
    if (has_own_words(sample, 1) || has_likely_words(sample, 1) || is_text_above_numbers(study, 1))
        return false;
    if (find_twins(sample, 0, ends, &stem) != OC_NO_TWINS && (tight || ends[1] == ends[0] + 1))
        return true;
    return (sample->separator == '\t' || (tight && sample->separator != OC_BLANKS)) &&
           (is_text_above_numbers(study, 0) ||
            study->input->reading->options->header == OC_CHOICE_YES);
}

oc_status oc_admit_commented_header(struct oc_input *input, struct oc_chars comment, uint64_t line,
                                    struct oc_rows *sample)
{
    struct oc_row_layout layout = {sample->separator, 0, 1, .weight = OC_NO_COLUMN};
    struct oc_rows longer = *sample;
    struct study study = {.input = input, .sample = &longer, .layout = &layout};
    if (sample->count == 0 || comment.at == comment.end ||
        input->reading->options->header == OC_CHOICE_NO)
        return OC_OK;
    OC_TRY(parse_columns(&study));
    const bool tight = oc_is_tightly_marked(comment);
    longer.count = oc_min(sample->count + 1, OC_SAMPLE_ROWS);
    memcpy(longer.rows + 1, sample->rows, (longer.count - 1) * sizeof *longer.rows);
    memcpy(longer.lines + 1, sample->lines, (longer.count - 1) * sizeof *longer.lines);
    longer.rows[0] = tight ? comment : oc_without_comment_mark(comment);
    longer.lines[0] = line;
    longer.from_comment = true;
    if (is_commented_header(&study, tight))
        *sample = longer;
    return OC_OK;
}

oc_status oc_find_layout(struct oc_input *input, const struct oc_rows *sample, size_t *header,
                         struct oc_row_layout *layout)
{
    const struct oc_row_layout *earlier = &input->reading->layout;
    struct study study = {.input = input, .sample = sample, .layout = layout};
    *layout = (struct oc_row_layout){sample->separator, 0, 1, .weight = OC_NO_COLUMN};
    *header = OC_NO_ROW;
    OC_TRY(parse_columns(&study));
    if (sample->count == 0)
        return OC_OK;
    layout->columns = oc_row_width(sample, sample->count - 1);
    layout->cells = oc_count_cells(sample->rows[sample->count - 1], sample->separator);

    if (sample->from_comment)
        *header = 0;
    else if (study.wanted.by_name)
        find_named_header(&study, header);
    else if (input->reading->options->header != OC_CHOICE_NO)
        OC_TRY(find_header(&study, header));

    struct oc_head_column columns[OC_STUDIED_COLUMNS];
    layout->of_vertices =
        !study.wanted.count &&
        (*header != OC_NO_ROW || oc_is_vertex_heading(oc_sampled(sample, 0, 0))) &&
        oc_heads_vertices(head_of(sample, *header == OC_NO_ROW ? 0 : *header, 0, columns));
    if (*header != OC_NO_ROW)
        return choose_by_header(&study, *header);
    if (earlier->named_columns && !layout->of_vertices &&
        (earlier->columns == layout->columns || earlier->cells == layout->cells)) {
        /* `split` leaves the header in the first part only. */
        *layout = *earlier;
        layout->separator = sample->separator;
        return OC_OK;
    }
    if (study.wanted.by_name)
        return place_named_columns(&study, 0, 0); /* for its message */
    if (!study.wanted.count)
        choose_by_shape(&study);
    oc_study_ends(input->reading, oc_chars_of(""), oc_chars_of(""), layout);
    return OC_OK;
}
