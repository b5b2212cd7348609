/* Small formats with a statement on each line: Cytoscape's SIF, LGL, and RDF's N-Triples. */
#include "ingest/formats/formats.h"
#include "ingest/text/layout.h"

/* ---- SIF: a source, a relation, and any number of targets ---- */

/* Without its name, a file shows it by the relations that Cytoscape lists. */
bool oc_is_sif(const struct oc_sample *sample)
{
    struct oc_rows rows;
    size_t relations = 0;
    if (sample->name_agrees)
        return true;
    oc_sample_lines(sample->lines, 1, '\0', &rows);
    for (size_t row = 0; row < rows.count; row++) {
        const size_t width = oc_row_width(&rows, row);
        if (width > 1 &&
            (width == 2 || oc_kind_of_cell(oc_sampled(&rows, row, 2)) != OC_CELL_TEXT ||
             !oc_is_one_of(oc_sampled(&rows, row, 1), "pp pd pr rc cr gl pm mp")))
            return false;
        relations += width > 1;
    }
    return relations > 0;
}

struct sif {
    struct oc_input *input;
    char separator;
};

static oc_status read_relation(const struct sif *file, struct oc_feed *feed, uint64_t line,
                               struct oc_chars row)
{
    struct oc_text_cell source = {0}, cell;
    size_t count = 0;
    while (oc_next_cell(&row, file->separator, &cell)) {
        if (oc_length(cell.text) > 0 && count++ == 0)
            source = cell;
        else if (oc_length(cell.text) > 0 && count > 2)
            OC_TRY(oc_feed_cells(feed, line, &source, &cell, 1));
    }
    if (count == 2)
        return oc_bad_line(
            &file->input->text, line,
            "SIF has a source, a relation and a target; for pairs use --format edges");
    return count == 1 ? oc_feed_cells(feed, line, &source, NULL, 1) : OC_OK;
}

static oc_status parse_sif(void *state, const struct oc_block *block)
{
    const struct sif *file = state;
    struct oc_chars lines = block->lines;
    for (uint64_t line = block->line; lines.at < lines.end; line++) {
        const struct oc_chars row = oc_next_line(&lines);
        if (!oc_is_comment(row, "#") || oc_is_tightly_marked(row))
            OC_TRY(read_relation(file, oc_feed_of(file->input, block->worker), line, row));
    }
    return OC_OK;
}

oc_status oc_read_sif(struct oc_input *input)
{
    struct oc_rows rows;
    OC_TRY(oc_sample_rows(&input->text, '\0', &rows));
    struct sif file = {input, rows.separator};
    if (memchr(input->sample.lines.at, '\t', oc_length(input->sample.lines)))
        file.separator = '\t';
    OC_TRY(oc_declare_weights(input, false));
    return oc_text_scan(&input->text, &(struct oc_scan){.parse = parse_sif, .state = &file});
}

/* ---- LGL: "# vertex", and below it a neighbor and perhaps a weight on each line ---- */

static bool opens_list(struct oc_chars line, struct oc_chars *vertex)
{
    struct oc_chars mark;
    return oc_count_words_in(line) == 2 && oc_next_word(&line, &mark) && oc_is_one_of(mark, "#") &&
           oc_next_word(&line, vertex);
}

static bool is_listed(struct oc_chars lines, struct oc_chars vertex)
{
    for (size_t i = 0; i < OC_SAMPLE_ROWS && lines.at < lines.end; i++) {
        struct oc_chars line = oc_next_line(&lines), word;
        if (oc_next_word(&line, &word) && oc_are_equal(word, vertex))
            return true;
    }
    return false;
}

/* An edge list may have sections under comments of one word, but those are not among its ids. */
bool oc_is_lgl(const struct oc_sample *sample)
{
    struct oc_chars lines = sample->lines, vertex;
    size_t lists = 0, lone = 0, pairs = 0;
    bool recurs = false;
    for (size_t i = 0; i < OC_SAMPLE_ROWS && lines.at < lines.end; i++) {
        const struct oc_chars line = oc_next_line(&lines);
        const size_t words = oc_count_words_in(line);
        if (opens_list(line, &vertex)) {
            recurs = recurs || (lists++ > 0 && is_listed(sample->lines, vertex));
            continue;
        }
        if ((words > 0 && lists == 0) || words > 2 ||
            (words == 2 && oc_kind_of_cell(oc_cell_at(line, OC_BLANKS, 1).text) != OC_CELL_NUMBER))
            return false;
        pairs += words == 2;
        lone += words == 1 && !memchr(line.at, ',', oc_length(line)) &&
                !memchr(line.at, ';', oc_length(line)) && !memchr(line.at, '|', oc_length(line));
    }
    return lists > 0 && (sample->name_agrees || recurs || (lone > 0 && pairs == 0));
}

oc_status oc_read_lgl(struct oc_input *input)
{
    struct oc_text *text = &input->text;
    struct oc_feed *feed = oc_feed_of(input, 0);
    char kept[OC_MAX_NAME_BYTES + 1 + OC_TEXT_SLACK] = "";
    struct oc_text_cell source = {.text = {kept, kept}}, target = {0};
    OC_TRY(oc_declare_direction(input, false));
    for (struct oc_chars line;; oc_text_take_line(text, line)) {
        struct oc_chars word;
        double weight = 1;
        OC_TRY(oc_text_skip_comments(text, "", &line));
        if (!line.at)
            return oc_declare_weights(input, input->weighted);
        if (opens_list(line, &word)) {
            source.text.end =
                mempcpy(kept, word.at, oc_min(oc_length(word), OC_MAX_NAME_BYTES + 1));
            kept[oc_length(source.text)] = '\0';
            OC_TRY(oc_feed_cells(feed, text->line, &source, NULL, 1));
            continue;
        }
        if (oc_length(source.text) == 0 || oc_count_words_in(line) > 2)
            return oc_bad_line(text, text->line,
                               "expected \"# VERTEX\", or below it \"NEIGHBOR [WEIGHT]\"");
        struct oc_chars rest = line;
        oc_next_word(&rest, &target.text);
        if (oc_next_word(&rest, &word))
            OC_TRY(oc_take_optional_weight(input, text->line, word, &weight));
        OC_TRY(oc_feed_cells(feed, text->line, &source, &target, weight));
    }
}

/* ---- N-Triples: an edge from each subject to its object, unless that is a literal ---- */

static bool is_resource(struct oc_chars term)
{
    return oc_length(term) > 2 &&
           ((*term.at == '<' && term.end[-1] == '>') || memcmp(term.at, "_:", 2) == 0);
}

static bool split_triple(struct oc_chars line, struct oc_chars terms[3])
{
    line = oc_trim(line);
    if (line.at == line.end || *--line.end != '.')
        return false;
    return oc_next_word(&line, &terms[0]) && oc_next_word(&line, &terms[1]) &&
           oc_next_word(&line, &terms[2]) && is_resource(terms[0]) && is_resource(terms[1]) &&
           (is_resource(terms[2]) || *terms[2].at == '"');
}

bool oc_is_triples(const struct oc_sample *sample)
{
    struct oc_chars lines = sample->lines, line = {lines.at, lines.at}, terms[3];
    while (lines.at < lines.end && oc_is_comment(line = oc_next_line(&lines), "#"))
        continue;
    return split_triple(line, terms);
}

static oc_status parse_triples(void *state, const struct oc_block *block)
{
    struct oc_input *input = state;
    struct oc_feed *feed = oc_feed_of(input, block->worker);
    struct oc_chars lines = block->lines, terms[3];
    for (uint64_t line = block->line; lines.at < lines.end; line++) {
        const struct oc_chars row = oc_next_line(&lines);
        if (oc_is_comment(row, "#"))
            continue;
        if (!split_triple(row, terms))
            return oc_bad_line(&input->text, line,
                               "expected a subject, a predicate, an object and a full stop");
        const struct oc_text_cell subject = {.text = terms[0]}, object = {.text = terms[2]};
        if (!is_resource(terms[2]))
            oc_tally(&feed->tallies, OC_ODD_LITERAL, line, row);
        OC_TRY(oc_feed_cells(feed, line, &subject, is_resource(terms[2]) ? &object : NULL, 1));
    }
    return OC_OK;
}

oc_status oc_read_triples(struct oc_input *input)
{
    OC_TRY(oc_declare_weights(input, false));
    return oc_text_scan(&input->text, &(struct oc_scan){.parse = parse_triples, .state = input});
}
