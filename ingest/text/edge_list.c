/* The start of an edge list: its comments, what they declare, and its header. */
#include "ingest/text/edge_list.h"

#include "ingest/text/exact.h"
#include "ingest/text/feed.h"
#include "ingest/text/shapes.h"

#define LONGEST_MARKED_HEADER 2048

struct preamble {
    struct oc_input *input;
    char separator;    /* by Excel's "sep=;" */
    bool unit_weights; /* KONECT calls the graph unweighted */
    /* The last comment, which may be the header. */
    char last[LONGEST_MARKED_HEADER + OC_TEXT_SLACK];
    size_t last_length;
    uint64_t last_line;
    /* Whether lines such as "#rust,#go" are rows, once one has raised the question. */
    bool asked;
    struct oc_rows sample;
};

/* KONECT opens with "% sym unweighted" or the like, and then perhaps "% edges left right". */
static oc_status read_konect_line(struct preamble *preamble, struct oc_chars line)
{
    struct oc_reading *reading = preamble->input->reading;
    struct oc_chars first, second, third;
    uint64_t count;
    oc_next_word(&line, &first);
    oc_next_word(&line, &second);
    const bool has_third = oc_next_word(&line, &third);
    if (reading->bipartite && has_third && oc_parse_count(first, &count) &&
        oc_parse_count(second, &count))
        reading->last_left_id = oc_max(reading->last_left_id, oc_min(count, INT64_MAX));
    if (!oc_is_one_of(first, "sym asym bip") || has_third)
        return OC_OK;
    reading->bipartite = oc_is_one_of(first, "bip");
    preamble->unit_weights = oc_is_one_of(second, "unweighted");
    return oc_declare_direction(preamble->input, !oc_is_one_of(first, "sym"));
}

/* SNAP opens with "# Undirected graph: NAME". Where it adds that each pair is saved once, under
 * "# Directed graph", it lists both arcs. */
static oc_status read_snap_line(const struct preamble *preamble, struct oc_chars line)
{
    struct oc_chars first, second;
    oc_next_word(&line, &first);
    oc_next_word(&line, &second);
    second.end = second.at + oc_min(oc_length(second), strlen("graph"));
    if (!oc_is_one_of(first, "undirected") || !oc_is_one_of(second, "graph"))
        return OC_OK;
    /* --directed has always meant the arcs as they are listed. */
    return preamble->input->reading->options->directed == OC_CHOICE_AUTO
               ? oc_declare_direction(preamble->input, false)
               : OC_OK;
}

static oc_status read_comment(struct preamble *preamble, struct oc_chars line)
{
    line = oc_trim(line);
    if (line.at == line.end || !oc_is_comment(line, OC_COMMENT_MARKS))
        return OC_OK;
    preamble->last_length = oc_length(line) <= LONGEST_MARKED_HEADER ? oc_length(line) : 0;
    preamble->last_line = preamble->input->text.line;
    memcpy(preamble->last, line.at, preamble->last_length);
    const struct oc_chars words = {line.at + 1, line.end};
    return *line.at == '%' ? read_konect_line(preamble, words) : read_snap_line(preamble, words);
}

static oc_status sample_edges(struct preamble *preamble)
{
    struct oc_text *text = &preamble->input->text;
    struct oc_chars lines;
    OC_TRY(oc_text_look(text, &lines));
    oc_sample_edges(lines, text->line, preamble->separator,
                    preamble->input->reading->options->comments, &preamble->sample);
    preamble->asked = true;
    return OC_OK;
}

static bool names_separator(struct oc_chars line)
{
    return oc_length(line) >= 5 && oc_length(oc_trim(line)) <= 5 &&
           memcmp(line.at, "sep=", 4) == 0 && line.at[4] && strchr(",;|\t ", line.at[4]);
}

/* Takes the lines before the first row. */
static oc_status read_preamble(struct preamble *preamble)
{
    struct oc_text *text = &preamble->input->text;
    for (struct oc_chars line;; oc_text_take_line(text, line)) {
        OC_TRY(oc_text_look_at_line(text, &line));
        if (line.at && !preamble->asked && oc_is_tightly_marked(line)) {
            OC_TRY(sample_edges(preamble));
            OC_TRY(oc_text_look_at_line(text, &line));
        }
        if (!line.at || oc_is_exact_heading(line))
            return OC_OK;
        if (names_separator(line))
            preamble->separator = line.at[4];
        else if (oc_is_row(line, preamble->sample.separator, preamble->sample.marked_cells) ||
                 oc_is_disabled_row(line, &preamble->sample)) /* which is counted among the rows */
            return OC_OK;
        else
            OC_TRY(read_comment(preamble, line));
    }
}

static oc_status take_header(struct oc_edge_list *list, const struct oc_rows *sample, size_t header)
{
    struct oc_input *input = list->input;
    const struct oc_chars row = oc_trim(sample->rows[header]);
    uint64_t id;
    input->reading->report->header |= !sample->from_comment;
    /* A header of numbers, as --header allows, may also be an edge further down. */
    if (oc_parse_id(oc_sampled(sample, header, list->layout.source), &id) == OC_SPELLED_AS_A_NAME) {
        OC_TRY(OC_ALLOCATE(input->text.context, &list->header, oc_length(row) + 1));
        memcpy(list->header, row.at, oc_length(row));
        list->header_length = oc_length(row);
    }
    if (!sample->from_comment)
        oc_text_take_line(&input->text, sample->rows[header]);
    return OC_OK;
}

/* R quotes every name, whether it needs that or not. */
static bool quotes_names(const struct oc_rows *sample, const struct oc_row_layout *layout)
{
    bool needlessly = false;
    for (size_t i = 0; i < 2 * sample->count; i++) {
        const struct oc_text_cell cell = oc_cell_at(sample->rows[i / 2], sample->separator,
                                                    i % 2 ? layout->target : layout->source);
        if (!cell.quoted && oc_kind_of_cell(cell.text) == OC_CELL_TEXT)
            return false;
        needlessly |= cell.quoted && !memchr(cell.text.at, '"', oc_length(cell.text)) &&
                      !memchr(cell.text.at, sample->separator, oc_length(cell.text));
    }
    return needlessly;
}

static bool shares_a_name(const struct oc_rows *sample, const struct oc_row_layout *layout)
{
    struct oc_chars targets[OC_SAMPLE_ROWS];
    for (size_t row = 0; row < sample->count; row++)
        targets[row] = oc_sampled(sample, row, layout->target);
    for (size_t row = 0; row < sample->count; row++) {
        const struct oc_chars source = oc_sampled(sample, row, layout->source);
        for (size_t other = 0; other < sample->count; other++)
            if (oc_absence_of(source) == OC_PRESENT && oc_are_equal(source, targets[other]))
                return true;
    }
    return false;
}

static void mind_third_column(struct oc_edge_list *list, const struct oc_rows *sample,
                              size_t header)
{
    struct oc_reading *reading = list->input->reading;
    const struct oc_row_layout *layout = &list->layout;
    list->watch_third =
        layout->columns <= 2 && (header == OC_NO_ROW || oc_row_width(sample, header) <= 2);
    if (layout->columns > 2 && !layout->named_columns &&
        oc_first_remark(reading, OC_REMARK_IGNORED_COLUMN))
        oc_notice(reading->context,
                  "%s: column 3 is not numeric, so there are no weights; if it is the target, use "
                  "--columns 1,3",
                  list->input->text.name);
}

static oc_status study_start(struct oc_edge_list *list, struct preamble *preamble)
{
    struct oc_input *input = list->input;
    const oc_import_options *options = input->reading->options;
    struct oc_row_layout *layout = &list->layout;
    struct oc_rows *sample = &preamble->sample;
    size_t header;
    OC_TRY(sample_edges(preamble));
    OC_TRY(oc_admit_commented_header(
        input, (struct oc_chars){preamble->last, preamble->last + preamble->last_length},
        preamble->last_line, sample));
    OC_TRY(oc_find_layout(input, sample, &header, layout));
    list->dialect = (struct oc_dialect){sample->separator, sample->marked_cells > 0};
    if (sample->count == 0)
        return OC_OK;
    if (!options->columns && !options->format && !preamble->unit_weights)
        OC_TRY(oc_refuse_other_shapes(input, sample, header));

    if (preamble->unit_weights && !options->columns)
        layout->weight = OC_NO_COLUMN;
    if (!options->columns && !options->no_weights && !preamble->unit_weights &&
        layout->weight == OC_NO_COLUMN && layout->source == 0 && layout->target == 1)
        mind_third_column(list, sample, header);
    OC_TRY(oc_declare_layout(input, layout));
    input->doubts = options->missing == OC_MISSING_AUTO;
    list->quotes_names = quotes_names(sample, layout);
    oc_feed_of(input, 0)->tallies.shares_a_name = input->two_kinds && shares_a_name(sample, layout);
    if (header != OC_NO_ROW)
        OC_TRY(take_header(list, sample, header));
    const bool has_rows = header != sample->count - 1 || !input->text.ended;
    return has_rows ? oc_declare_weights(input, layout->weight != OC_NO_COLUMN) : OC_OK;
}

oc_status oc_read_edge_list(struct oc_input *input)
{
    struct oc_edge_list list = {.input = input, .first_with = {UINT64_MAX, UINT64_MAX}};
    struct preamble preamble = {.input = input};
    struct oc_chars first;
    OC_TRY(read_preamble(&preamble));
    OC_TRY(oc_text_look_at_line(&input->text, &first));
    if (first.at && oc_is_exact_heading(first))
        return oc_read_exact(input, first);

    oc_status status = study_start(&list, &preamble);
    if (status == OC_OK)
        status = oc_read_edge_rows(&list);
    oc_free(input->text.context, list.header);
    return status;
}
