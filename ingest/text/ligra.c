/* Ligra's adjacency graphs (Shun and Blelloch, 2013): n, m, n offsets, m targets, and perhaps m
 * weights. An edge's parts are far apart, so the earlier ones wait on tapes until the last arrives.
 */
#include "ingest/text/feed.h"
#include "ingest/text/words.h"

#define WEIGHTED_TITLE "WeightedAdjacencyGraph"

struct ligra {
    struct oc_input *input;
    struct oc_words words;
    uint64_t size_line, vertices, edges;
    struct oc_tape offsets, targets;
    uint64_t next_source, next_offset; /* the first vertex whose list has not begun, and where */
};

static bool is_title(struct oc_chars word)
{
    return oc_is_one_of(word, "AdjacencyGraph " WEIGHTED_TITLE);
}

bool oc_is_ligra(const struct oc_sample *sample)
{
    for (struct oc_chars lines = sample->lines, word; lines.at < lines.end;) {
        struct oc_chars line = oc_next_line(&lines);
        if (oc_next_word(&line, &word))
            return is_title(word);
    }
    return false;
}

/* Takes word number `index` of the `count` `things` that the size line promised. */
static oc_status take_promised(struct ligra *ligra, const char *things, uint64_t index,
                               uint64_t count, struct oc_chars *word)
{
    OC_TRY(oc_take_word(&ligra->words, word));
    if (word->at < word->end)
        return OC_OK;
    return oc_check_promise(ligra->input, ligra->size_line, things, count, index);
}

static oc_status read_sizes(struct ligra *ligra, bool *weighted)
{
    struct oc_words *words = &ligra->words;
    struct oc_chars word;
    OC_TRY(oc_take_word(words, &word));
    if (!is_title(word))
        return oc_bad_line(words->text, words->line,
                           "expected \"AdjacencyGraph\" or \"" WEIGHTED_TITLE "\"");
    *weighted = oc_is_one_of(word, WEIGHTED_TITLE);
    uint64_t *sizes[] = {&ligra->vertices, &ligra->edges};
    for (size_t i = 0; i < OC_LENGTH(sizes); i++) {
        OC_TRY(oc_take_word(words, &word));
        if (!oc_parse_count(word, sizes[i]))
            return oc_bad_line(words->text, words->line, "expected the number of %s",
                               i == 0 ? "vertices" : "edges");
        if (i == 0)
            ligra->size_line = words->line;
    }
    if (ligra->vertices == 0)
        return oc_check_promise(ligra->input, ligra->size_line, "edges", ligra->edges, 0);
    return oc_check_vertex_count(ligra->input, ligra->size_line, ligra->vertices);
}

static oc_status read_offsets(struct ligra *ligra)
{
    for (uint64_t vertex = 0, before = 0; vertex < ligra->vertices; vertex++) {
        const uint64_t most = vertex ? ligra->edges : 0;
        struct oc_chars word;
        uint64_t offset;
        OC_TRY(take_promised(ligra, "offsets", vertex, ligra->vertices, &word));
        if (!oc_parse_count(word, &offset) || offset < before || offset > most)
            return oc_bad_line(ligra->words.text, ligra->words.line,
                               "the offset of vertex %ju must be from %ju to %ju, not \"%s\"",
                               (uintmax_t)vertex, (uintmax_t)before, (uintmax_t)most,
                               OC_SHOWN(word));
        if (vertex > 0)
            OC_TRY(oc_tape_write(&ligra->offsets, &offset, sizeof offset));
        before = offset;
    }
    return OC_OK;
}

static oc_status add_edge(struct ligra *ligra, uint64_t edge, uint64_t target, double weight)
{
    while (edge >= ligra->next_offset) {
        ligra->next_offset = ligra->edges;
        if (++ligra->next_source < ligra->vertices)
            OC_TRY(oc_tape_read(&ligra->offsets, &ligra->next_offset, sizeof ligra->next_offset));
    }
    return oc_feed_edge(oc_feed_of(ligra->input, 0), ligra->next_source - 1, target, weight);
}

static oc_status read_targets(struct ligra *ligra)
{
    for (uint64_t edge = 0; edge < ligra->edges; edge++) {
        struct oc_chars word;
        uint64_t target;
        OC_TRY(take_promised(ligra, "edges", edge, ligra->edges, &word));
        OC_TRY(oc_parse_vertex(ligra->input, ligra->words.line, word, 0, ligra->vertices, &target));
        OC_TRY(
            ligra->input->weighted
                ? oc_tape_write(&ligra->targets, &(oc_vertex){(oc_vertex)target}, sizeof(oc_vertex))
                : add_edge(ligra, edge, target, 1));
    }
    return OC_OK;
}

static oc_status read_weights(struct ligra *ligra)
{
    for (uint64_t edge = 0; edge < ligra->edges; edge++) {
        struct oc_chars word;
        oc_vertex target;
        double weight;
        char point;
        OC_TRY(take_promised(ligra, "weights", edge, ligra->edges, &word));
        if (!ligra->input->weighted)
            continue;
        OC_TRY(oc_parse_weight(ligra->input, ligra->words.line, word, &weight, &point));
        OC_TRY(oc_tape_read(&ligra->targets, &target, sizeof target));
        OC_TRY(add_edge(ligra, edge, target, weight));
    }
    return OC_OK;
}

static oc_status read_graph(struct ligra *ligra)
{
    struct oc_chars word;
    bool weighted;
    OC_TRY(read_sizes(ligra, &weighted));
    OC_TRY(oc_declare_weights(ligra->input, weighted));
    OC_TRY(oc_declare_direction(ligra->input, true));
    OC_TRY(read_offsets(ligra));
    OC_TRY(oc_tape_rewind(&ligra->offsets));
    OC_TRY(read_targets(ligra));
    OC_TRY(oc_tape_rewind(&ligra->targets));
    if (weighted)
        OC_TRY(read_weights(ligra));
    OC_TRY(oc_take_word(&ligra->words, &word));
    if (word.at < word.end)
        return oc_bad_line(ligra->words.text, ligra->words.line,
                           "\"%s\" comes after all %ju edges that the size line calls for",
                           OC_SHOWN(word), (uintmax_t)ligra->edges);
    return oc_builder_add_range(ligra->input->reading->builder, 0, 0, ligra->vertices);
}

oc_status oc_read_ligra(struct oc_input *input)
{
    struct ligra ligra = {.input = input,
                          .words.text = &input->text,
                          .offsets = oc_blank_tape(input->text.context, OC_READER_TAPE_BYTES),
                          .targets = oc_blank_tape(input->text.context, OC_READER_TAPE_BYTES)};
    const oc_status status = read_graph(&ligra);
    oc_tape_close(&ligra.offsets);
    oc_tape_close(&ligra.targets);
    return status;
}
