/* The usual words of a header, perhaps dressed up as in "FromNodeId" or "edge_weight". */
#include "ingest/text/layout.h"

static const char attributes[] =
    "time timestamp ts t date datetime year month day created updated "
    "id key index type label kind class group layer relation color colour directed";

static const char *const vocabulary[] = {
    [OC_HEADING_SOURCE] = "source from src",
    [OC_HEADING_TARGET] = "target to dst dest destination",
    [OC_HEADING_WEIGHT] = "weight weights",
    [OC_HEADING_MEASURE] = "w cost length distance dist value capacity",
    [OC_HEADING_ATTRIBUTE] = attributes,
};

bool oc_heading_is(struct oc_chars heading, enum oc_heading meaning)
{
    const char *words = vocabulary[meaning];
    static const char *const endings[] = {"id", "name", "node", "vertex", "at"};
    char letters[32];
    size_t length = 0;
    for (const char *at = heading.at; at < heading.end && length < sizeof letters; at++)
        if (*at != '_' && *at != ' ' && *at != '.' && *at != '-')
            letters[length++] = *at;
    struct oc_chars word = {letters, letters + length};
    if (length > 4 && oc_is_one_of((struct oc_chars){letters, letters + 4}, "edge"))
        word.at += 4;
    for (size_t i = 0; i < OC_LENGTH(endings) && !oc_is_one_of(word, words); i++) {
        const size_t ending = strlen(endings[i]);
        if (oc_length(word) > ending &&
            oc_is_one_of((struct oc_chars){word.end - ending, word.end}, endings[i]))
            word.end -= ending;
    }
    return oc_is_one_of(word, words);
}

bool oc_is_vertex_heading(struct oc_chars heading)
{
    return oc_is_one_of(heading, "id ids vertex vertices vertex_id node nodes node_id name");
}

size_t oc_find_heading(const struct oc_rows *sample, size_t row, enum oc_heading meaning)
{
    struct oc_chars rest = sample->rows[row];
    struct oc_text_cell cell;
    for (size_t column = 0; oc_next_cell(&rest, sample->separator, &cell); column++)
        if (oc_heading_is(cell.text, meaning))
            return column;
    return OC_NO_COLUMN;
}

bool oc_has_usual_words(const struct oc_rows *sample, size_t row)
{
    return oc_find_heading(sample, row, OC_HEADING_SOURCE) != OC_NO_COLUMN &&
           oc_find_heading(sample, row, OC_HEADING_TARGET) != OC_NO_COLUMN;
}
