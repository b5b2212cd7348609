/* Pajek's .net (Batagelj and Mrvar): vertices numbered from 1, then sections of arcs and edges. */
#include "ingest/formats/formats.h"

enum section {
    SECTION_NONE,
    SECTION_VERTICES,
    SECTION_PAIRS,
    SECTION_LISTS,
    SECTION_MATRIX,
    SECTION_OTHER /* a partition or a vector, in a project file */
};

struct pajek {
    struct oc_input *input;
    enum section section;
    bool directed, has_vertices;
    uint64_t vertices, first_mode; /* the latter in a two-mode network, else 0 */
    uint64_t entries;              /* so far, of a matrix */
};

bool oc_is_pajek(const struct oc_sample *sample)
{
    struct oc_chars lines = sample->lines, line = {lines.at, lines.at}, word;
    while (lines.at < lines.end && oc_is_comment(line = oc_next_line(&lines), "%"))
        continue;
    return oc_next_word(&line, &word) && oc_is_one_of(word, "*vertices *network");
}

static uint64_t matrix_columns(const struct pajek *file)
{
    return file->vertices - file->first_mode;
}

static oc_status end_section(const struct pajek *file)
{
    const uint64_t rows = file->first_mode ? file->first_mode : file->vertices;
    if (file->section != SECTION_MATRIX)
        return OC_OK;
    return oc_check_promise(file->input, file->input->text.line, "entries",
                            rows * matrix_columns(file), file->entries);
}

static oc_status read_sizes(struct pajek *file, struct oc_chars rest)
{
    struct oc_text *text = &file->input->text;
    struct oc_chars word;
    if (file->has_vertices)
        return oc_bad_line(text, text->line,
                           "a second network starts here; save each in a file of its own");
    if (!oc_next_word(&rest, &word) || !oc_parse_count(word, &file->vertices) ||
        (oc_next_word(&rest, &word) &&
         (!oc_parse_count(word, &file->first_mode) || file->first_mode > file->vertices)))
        return oc_bad_line(text, text->line, "expected \"*Vertices\" and their number");
    file->has_vertices = true;
    file->section = SECTION_VERTICES;
    return oc_check_vertex_count(file->input, text->line, file->vertices);
}

static oc_status begin_section(struct pajek *file, struct oc_chars title, struct oc_chars rest)
{
    struct oc_text *text = &file->input->text;
    OC_TRY(end_section(file));
    if (oc_is_one_of(title, "*vertices"))
        return file->section == SECTION_OTHER ? OC_OK : read_sizes(file, rest);
    file->directed = oc_is_one_of(title, "*arcs *arcslist *matrix");
    file->entries = 0;
    if (oc_is_one_of(title, "*network"))
        file->section = SECTION_NONE;
    else if (oc_is_one_of(title, "*partition *vector *permutation *cluster *hierarchy"))
        file->section = SECTION_OTHER;
    else if (!file->has_vertices)
        return oc_bad_line(text, text->line, "expected \"*Vertices\" and their number");
    else if (oc_is_one_of(title, "*arcs *edges"))
        file->section = SECTION_PAIRS;
    else if (oc_is_one_of(title, "*arcslist *edgeslist"))
        file->section = SECTION_LISTS;
    else if (oc_is_one_of(title, "*matrix"))
        file->section = SECTION_MATRIX;
    else
        return oc_bad_line(text, text->line, "the section \"%s\" cannot be read", OC_SHOWN(title));
    return OC_OK;
}

static oc_status feed(const struct pajek *file, uint64_t source, uint64_t target, double weight)
{
    char rooms[2][OC_DECIMAL_BYTES];
    const struct oc_text_cell ends[2] = {{.text = oc_decimal_of(source, rooms[0])},
                                         {.text = oc_decimal_of(target, rooms[1])}};
    return oc_feed_directed(oc_feed_of(file->input, 0), file->input->text.line, ends, weight,
                            file->directed);
}

static oc_status read_entries(struct pajek *file, struct oc_chars rest)
{
    struct oc_input *input = file->input;
    const uint64_t columns = oc_max(matrix_columns(file), 1);
    for (struct oc_chars word; oc_next_word(&rest, &word); file->entries++) {
        double weight;
        char point;
        OC_TRY(oc_parse_weight(input, input->text.line, word, &weight, &point));
        if (weight != 0 && weight != 1)
            OC_TRY(oc_take_optional_weight(input, input->text.line, word, &weight));
        if (weight != 0)
            OC_TRY(feed(file, 1 + file->entries / columns,
                        1 + file->first_mode + file->entries % columns, weight));
    }
    return OC_OK;
}

/* After the weight, or in its place, come keys for drawing, such as "c Blue". */
static oc_status read_pair(const struct pajek *file, uint64_t source, struct oc_chars rest)
{
    struct oc_input *input = file->input;
    struct oc_chars word;
    uint64_t target;
    double weight = 1;
    oc_next_word(&rest, &word);
    OC_TRY(oc_parse_vertex(input, input->text.line, word, 1, file->vertices, &target));
    if (oc_next_word(&rest, &word) &&
        (strchr("0123456789+-.", *word.at) || oc_is_missing_number(word)))
        OC_TRY(oc_take_optional_weight(input, input->text.line, word, &weight));
    return feed(file, source, target, weight);
}

static oc_status read_line(struct pajek *file, struct oc_chars line)
{
    struct oc_input *input = file->input;
    const uint64_t number = input->text.line;
    struct oc_chars rest = line, word;
    struct oc_text_cell label;
    uint64_t source, target;
    oc_next_word(&rest, &word);
    if (*word.at == '*')
        return begin_section(file, word, rest);
    if (file->section == SECTION_OTHER)
        return OC_OK;
    if (file->section == SECTION_NONE)
        return oc_bad_line(&input->text, number, "expected \"*Vertices\" and their number");
    if (file->section == SECTION_MATRIX)
        return read_entries(file, line);
    OC_TRY(oc_parse_vertex(input, number, word, 1, file->vertices, &source));
    if (file->section == SECTION_PAIRS)
        return read_pair(file, source, rest);
    if (file->section == SECTION_VERTICES) {
        if (oc_next_cell(&rest, OC_BLANKS, &label) && !oc_are_equal(label.text, word))
            oc_remark_on_labels(input);
        return OC_OK;
    }
    while (oc_next_word(&rest, &word)) {
        OC_TRY(oc_parse_vertex(input, number, word, 1, file->vertices, &target));
        OC_TRY(feed(file, source, target, 1));
    }
    return OC_OK;
}

oc_status oc_read_pajek(struct oc_input *input)
{
    struct pajek file = {.input = input};
    for (struct oc_chars line;; oc_text_take_line(&input->text, line)) {
        OC_TRY(oc_text_skip_comments(&input->text, "%", &line));
        if (!line.at)
            break;
        OC_TRY(read_line(&file, line));
    }
    OC_TRY(end_section(&file));
    if (!file.has_vertices)
        return oc_bad_line(&input->text, input->text.line,
                           "expected \"*Vertices\" and their number");
    OC_TRY(oc_declare_weights(input, input->weighted));
    return oc_builder_add_range(input->reading->builder, oc_feed_of(input, 0)->builder_worker, 1,
                                file.vertices);
}
