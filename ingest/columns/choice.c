#include "ingest/columns/choice.h"

#include <stdio.h>

#include "ingest/text/encoding.h"

oc_status oc_parse_wanted(const struct oc_reading *reading, struct oc_wanted *wanted)
{
    const char *columns = reading->options->columns;
    *wanted = (struct oc_wanted){.places = {OC_NO_COLUMN, OC_NO_COLUMN, OC_NO_COLUMN}};
    if (!columns)
        return OC_OK;

    bool valid = true;
    struct oc_text_cell cell;
    for (struct oc_chars rest = oc_chars_of(columns); valid && oc_next_cell(&rest, ',', &cell);) {
        uint64_t number;
        const bool numbered = !cell.quoted && oc_parse_count(cell.text, &number);
        valid = wanted->count < OC_LENGTH(wanted->names) && oc_length(cell.text) > 0 &&
                !(numbered && number - 1 >= OC_MAX_LINE_BYTES);
        if (valid) {
            wanted->places[wanted->count] = numbered ? number - 1 : OC_NO_COLUMN;
            wanted->names[wanted->count++] = cell.text;
            wanted->by_name = wanted->by_name || !numbered;
        }
    }
    if (!valid || wanted->count < 2)
        return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                       "--columns takes SRC,DST or SRC,DST,WEIGHT, as numbers from 1 or as names "
                       "in the header; not \"%s\"",
                       columns);
    return OC_OK;
}

unsigned oc_answers_to(struct oc_chars heading, struct oc_chars name)
{
    const char *type = memrchr(heading.at, ':', oc_length(heading));
    if (oc_are_equal(heading, name))
        return 2;
    return oc_are_alike(heading, name) || oc_are_alike(oc_without_comment_mark(heading), name) ||
           (type && oc_are_alike((struct oc_chars){heading.at, type}, name));
}

/* ---- The ends ---- */

struct study {
    const struct oc_head_column *columns;
    struct oc_heading headings[OC_STUDIED_COLUMNS];
    size_t count;
    size_t labels; /* the columns at the left that number the rows */
};

static void begin_study(struct oc_head head, struct study *study)
{
    study->columns = head.columns;
    study->count = oc_min(head.count, OC_STUDIED_COLUMNS);
    for (size_t i = 0; i < study->count; i++)
        study->headings[i] = oc_heading_of(head.columns[i].heading);
    study->labels = 0;
    while (study->labels + 2 < study->count &&
           oc_is_index_heading(head.columns[study->labels].heading))
        study->labels++;
}

static bool means(const struct study *study, size_t column, enum oc_meaning meaning)
{
    return column < study->count && oc_heading_means(&study->headings[column], meaning);
}

static bool holds_ids(const struct study *study, size_t column)
{
    return study->columns[column].kind <= OC_COLUMN_NUMBERS;
}

static bool describes_edge(const struct oc_heading *heading)
{
    return oc_heading_means(heading, OC_MEANS_CIRCUMSTANCE) ||
           oc_heading_means(heading, OC_MEANS_WEIGHT) ||
           oc_heading_means(heading, OC_MEANS_MEASURE) ||
           (strlen(heading->letters) > 1 && oc_heading_means(heading, OC_MEANS_SCORE));
}

/* The first column from `from` on that may be an end, or the count. */
static size_t next_candidate(const struct study *study, size_t from)
{
    size_t column = oc_max(from, study->labels);
    while (column < study->count &&
           (!holds_ids(study, column) || describes_edge(&study->headings[column])))
        column++;
    return oc_min(column, study->count);
}

static size_t find(const struct study *study, enum oc_meaning meaning)
{
    for (size_t column = 0; column < study->count; column++)
        if (means(study, column, meaning) && study->columns[column].kind != OC_COLUMN_TIMES)
            return column;
    return OC_NO_COLUMN;
}

/* Twins that do not say that they are ends yield to two other columns before them, as in
 * "user,item,start,end", unless they are things. */
static enum oc_twins judge_twins(const struct study *study, size_t a, size_t b,
                                 struct oc_heading *stem)
{
    const enum oc_twins twins = oc_compare_headings(&study->headings[a], &study->headings[b], stem);
    if (twins == OC_NO_TWINS || describes_edge(stem))
        return OC_NO_TWINS;
    for (size_t i = 0; i < 2; i++)
        if (!holds_ids(study, i ? b : a) && study->columns[i ? b : a].kind != OC_COLUMN_PARTITION)
            return OC_NO_TWINS;
    const size_t second = next_candidate(study, next_candidate(study, 0) + 1);
    return twins == OC_TWINS_ENDS || second >= oc_min(a, b) ||
                   oc_heading_means(stem, OC_MEANS_THING)
               ? twins
               : OC_NO_TWINS;
}

static enum oc_twins find_ends(const struct study *study, size_t ends[2], struct oc_heading *stem)
{
    enum oc_twins best = OC_NO_TWINS;
    *stem = (struct oc_heading){0};
    ends[0] = find(study, OC_MEANS_SOURCE);
    ends[1] = find(study, OC_MEANS_TARGET);
    if (ends[0] != OC_NO_COLUMN && ends[1] != OC_NO_COLUMN)
        return OC_TWINS_ENDS;
    for (size_t a = study->labels; a < study->count; a++) {
        for (size_t b = study->labels; b < study->count; b++) {
            struct oc_heading common;
            const enum oc_twins twins = judge_twins(study, a, b, &common);
            if (twins <= best)
                continue;
            best = twins;
            *stem = common;
            ends[0] = twins == OC_TWINS_ENDS ? a : oc_min(a, b);
            ends[1] = a + b - ends[0];
        }
    }
    return best;
}

enum oc_twins oc_find_ends(struct oc_head head, size_t ends[2], struct oc_heading *stem)
{
    struct study study;
    begin_study(head, &study);
    return find_ends(&study, ends, stem);
}

/* Returns false if a third column could as well be an end. */
static bool guess_ends(const struct study *study, size_t ends[2])
{
    size_t first = next_candidate(study, 0), second = next_candidate(study, first + 1);
    size_t third = next_candidate(study, second + 1);
    if (means(study, first, OC_MEANS_KEY) && means(study, second, OC_MEANS_THING) &&
        means(study, third, OC_MEANS_THING)) {
        first = second;
        second = third;
        third = next_candidate(study, third + 1);
    }
    ends[0] = second < study->count ? first : study->labels;
    ends[1] = second < study->count ? second : study->labels + 1;
    return (third == study->count || study->columns[third].kind == OC_COLUMN_NUMBERS) &&
           ends[0] == study->labels && ends[1] == ends[0] + 1;
}

/* ---- The weight ---- */

static bool holds_numbers(const struct study *study, size_t column)
{
    return column < study->count && (study->columns[column].kind == OC_COLUMN_NUMBERS ||
                                     study->columns[column].kind == OC_COLUMN_FRACTIONS);
}

static size_t choose_weight(const struct study *study, const size_t ends[2])
{
    const size_t after = oc_max(ends[0], ends[1]) + 1;
    const size_t named = find(study, OC_MEANS_WEIGHT), measure = find(study, OC_MEANS_MEASURE);
    if (named != OC_NO_COLUMN && named != ends[0] && named != ends[1])
        return named;
    if (measure >= after && holds_numbers(study, measure))
        return measure;
    if (holds_numbers(study, after) && !means(study, after, OC_MEANS_ATTRIBUTE) &&
        (oc_length(study->columns[after].heading) == 0 ||
         !oc_is_index_heading(study->columns[after].heading)))
        return after;
    for (size_t column = oc_min(ends[0], ends[1]) + 1; column < study->count; column++)
        if (column + 1 != after && holds_numbers(study, column) &&
            means(study, column, OC_MEANS_SCORE))
            return column;
    return OC_NO_COLUMN;
}

bool oc_choose_columns(struct oc_head head, struct oc_row_layout *layout)
{
    struct study study;
    struct oc_heading stem;
    size_t ends[2];
    begin_study(head, &study);
    const bool sure = find_ends(&study, ends, &stem) != OC_NO_TWINS || guess_ends(&study, ends);
    layout->source = ends[0];
    layout->target = ends[1];
    layout->weight = choose_weight(&study, ends);
    return sure;
}

bool oc_heads_vertices(struct oc_head head)
{
    struct study study;
    struct oc_heading stem;
    size_t ends[2];
    begin_study(head, &study);
    if (study.count == 0 || find_ends(&study, ends, &stem) != OC_NO_TWINS)
        return false;
    const struct oc_chars first = head.columns[study.labels].heading;
    const bool names_vertices = oc_is_vertex_heading(first) ||
                                memmem(first.at, oc_length(first), ":ID", 3) ||
                                means(&study, study.labels, OC_MEANS_THING);
    return names_vertices &&
           (!means(&study, study.labels + 1, OC_MEANS_THING) ||
            oc_is_one_of(head.columns[study.labels + 1].heading, "name city country"));
}

/* ---- Spaces of ids ---- */

static bool can_be_space(struct oc_chars name)
{
    for (const char *at = name.at; at < name.end; at++)
        if ((uint8_t)*at < ' ')
            return false;
    return name.at < name.end && oc_length(name) + 2 <= OC_SPACE_BYTES &&
           oc_utf8_prefix(name.at, oc_length(name)) == oc_length(name);
}

void oc_study_ends(const struct oc_reading *reading, struct oc_chars source, struct oc_chars target,
                   struct oc_row_layout *layout)
{
    const struct oc_heading headings[2] = {oc_heading_of(source), oc_heading_of(target)};
    struct oc_chars spaces[2] = {oc_declared_space(source), oc_declared_space(target)};
    struct oc_heading stem;
    const bool declared = can_be_space(spaces[0]) && can_be_space(spaces[1]);
    layout->two_kinds = oc_name_two_kinds(&headings[0], &headings[1]) &&
                        !oc_compare_headings(&headings[0], &headings[1], &stem) &&
                        !oc_compare_headings(&headings[1], &headings[0], &stem);
    layout->spaces = (struct oc_spaces){{{0}}};
    if (!reading->options->bipartite && (!declared || oc_are_equal(spaces[0], spaces[1])))
        return;
    if (!declared) {
        spaces[0] = oc_without_comment_mark(source);
        spaces[1] = target;
    }
    if (!declared && (!can_be_space(spaces[0]) || !can_be_space(spaces[1]) ||
                      oc_are_equal(spaces[0], spaces[1]))) {
        spaces[0] = oc_chars_of("left");
        spaces[1] = oc_chars_of("right");
    }
    for (size_t end = 0; end < 2; end++)
        snprintf(layout->spaces.prefixes[end], OC_SPACE_BYTES, "%.*s:", (int)oc_length(spaces[end]),
                 spaces[end].at);
}

/* ---- Tables with types ---- */

static oc_status refuse_name(struct oc_input *input, struct oc_head head, struct oc_chars name)
{
    char all[400] = "";
    size_t length = 0;
    for (size_t i = 0; i < head.count && length < sizeof all; i++)
        length += (size_t)snprintf(all + length, sizeof all - length, "%s%s", i ? ", " : "",
                                   OC_SHOWN(head.columns[i].heading));
    return oc_fail(input->text.context, OC_ERROR_INPUT, "%s has no column \"%s\"; it has: %s",
                   input->text.name, OC_SHOWN(name), all);
}

static oc_status place_wanted(struct oc_input *input, struct oc_head head, struct oc_wanted *wanted)
{
    for (size_t i = 0; i < oc_min(wanted->count, OC_LENGTH(wanted->places)); i++) {
        unsigned best = wanted->places[i] == OC_NO_COLUMN ? 0 : 2;
        for (size_t column = 0; best < 2 && column < head.count; column++) {
            const unsigned fit = oc_answers_to(head.columns[column].heading, wanted->names[i]);
            if (fit > best)
                wanted->places[i] = column;
            best = (unsigned)oc_max(best, fit);
        }
        if (wanted->places[i] >= head.count)
            return refuse_name(input, head, wanted->names[i]);
    }
    return OC_OK;
}

static void announce(struct oc_input *input, struct oc_head head,
                     const struct oc_row_layout *layout, bool sure)
{
    char weights[80] = "no weights";
    if (!oc_first_remark(input->reading, OC_REMARK_HEADER))
        return;
    if (layout->weight != OC_NO_COLUMN && !input->reading->options->no_weights)
        snprintf(weights, sizeof weights, "weights in \"%s\"",
                 OC_SHOWN(head.columns[layout->weight].heading));
    oc_notice(input->text.context, "%s: edges go from \"%s\" to \"%s\", with %s%s",
              input->text.name, OC_SHOWN(head.columns[layout->source].heading),
              OC_SHOWN(head.columns[layout->target].heading), weights,
              sure ? "" : "; --columns chooses others");
}

oc_status oc_settle_columns(struct oc_input *input, struct oc_head head, bool headed,
                            struct oc_row_layout *layout)
{
    const struct oc_chars none = oc_chars_of("");
    struct oc_wanted wanted;
    OC_TRY(oc_parse_wanted(input->reading, &wanted));
    OC_TRY(place_wanted(input, head, &wanted));
    if (head.count < 2 && wanted.count == 0)
        return oc_fail(input->text.context, OC_ERROR_INPUT,
                       "%s has %s, and an edge needs two; a list of vertices goes with --vertices",
                       input->text.name, head.count ? "one column" : "no columns");
    *layout = (struct oc_row_layout){.source = wanted.places[0],
                                     .target = wanted.places[1],
                                     .weight = wanted.places[2],
                                     .of_vertices = !wanted.count && oc_heads_vertices(head)};
    const bool sure = wanted.count > 0 || oc_choose_columns(head, layout);
    oc_study_ends(input->reading, headed ? head.columns[layout->source].heading : none,
                  headed ? head.columns[layout->target].heading : none, layout);
    OC_TRY(oc_declare_layout(input, layout));
    if (headed)
        announce(input, head, layout, sure);
    return oc_declare_weights(input, layout->weight != OC_NO_COLUMN);
}

oc_status oc_refuse_column(struct oc_input *input, struct oc_chars heading, const char *problem,
                           bool weight)
{
    return oc_fail(input->text.context, OC_ERROR_INPUT,
                   "%s: the column \"%s\" %s, so it cannot be %s; %s", input->text.name,
                   OC_SHOWN(heading), problem, weight ? "the weight" : "an end of an edge",
                   weight ? "--no-weights ignores it" : "choose others with --columns");
}
