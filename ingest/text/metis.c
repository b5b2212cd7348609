/* METIS (Karypis and Kumar): after the size line, line v lists the neighbors of vertex v.
 *
 * Each edge is listed at both ends, and is taken from the smaller. That the other end agrees is
 * checked without keeping anything: one end adds the edge's hash to a sum, and the other takes it
 * away.
 */
#include "ingest/text/entries.h"
#include "ingest/text/feed.h"

struct sizes {
    uint64_t vertices, edges;
    uint64_t leading; /* words before the neighbors: a vertex's size and weights */
    bool weighted;
    uint64_t words; /* of the size line itself */
};

/* A worker's sums, and its place in a line that may outlast a block. */
struct tally {
    uint64_t ends, loops, balance, last_vertex;
    uint64_t words, neighbor;
    bool comment;
    char apart[64]; /* from the next worker's cache line */
};

struct metis {
    struct oc_input *input;
    struct sizes sizes;
    struct tally *tallies;
};

/* "n m [fmt [ncon]]", where the digits of fmt say: sizes, vertex weights, edge weights. */
static bool parse_sizes(struct oc_chars line, struct sizes *sizes)
{
    uint64_t numbers[4] = {0};
    if (!oc_parse_sizes(line, 2, 4, numbers))
        return false;
    const uint64_t form = numbers[2], has_sizes = form / 100, has_weights = form / 10 % 10;
    *sizes = (struct sizes){numbers[0], numbers[1], has_sizes + has_weights * oc_max(numbers[3], 1),
                            form % 10 == 1, oc_count_words_in(line)};
    return has_sizes <= 1 && has_weights <= 1 && form % 10 <= 1 && numbers[3] <= UINT32_MAX;
}

static bool take_sizes(struct oc_chars *lines, struct sizes *sizes)
{
    struct oc_chars line = *lines;
    while (lines->at < lines->end && oc_is_comment(line = oc_next_line(lines), "%"))
        continue;
    return parse_sizes(line, sizes);
}

/* Of the lines below the size line. Lengths are in words. */
struct outline {
    uint64_t vertices, ends, shortest, longest;
};

static bool fits_sizes(struct oc_chars lines, const struct sizes *sizes, struct outline *outline)
{
    while (lines.at < lines.end) {
        struct oc_chars line = oc_trim(oc_next_line(&lines));
        if (line.at < line.end && *line.at == '%')
            continue;
        uint64_t words = 0, value;
        for (struct oc_chars word; oc_next_word(&line, &word); words++) {
            if (words < sizes->leading || (words - sizes->leading) % (1U + sizes->weighted) != 0)
                continue;
            if (!oc_parse_count(word, &value) || value - 1 >= sizes->vertices)
                return false;
            outline->ends++;
        }
        if (++outline->vertices > sizes->vertices && words > 0)
            return false;
        outline->shortest = words ? oc_min(outline->shortest, words) : outline->shortest;
        outline->longest = oc_max(outline->longest, words);
    }
    return true;
}

bool oc_may_open_metis(struct oc_chars lines)
{
    struct sizes sizes;
    return take_sizes(&lines, &sizes) && fits_sizes(lines, &sizes, &(struct outline){0});
}

/* Without the name's word for it, the lines must fit the size line and differ in length, which
 * those of an edge list do not. */
bool oc_is_metis(const struct oc_sample *sample)
{
    struct oc_chars lines = sample->lines;
    struct sizes sizes;
    if (!take_sizes(&lines, &sizes))
        return false;
    if (sample->name_agrees)
        return true;
    struct outline seen = {.shortest = sizes.words, .longest = sizes.words};
    if (!fits_sizes(lines, &sizes, &seen) || seen.shortest == seen.longest)
        return false;
    if (sample->whole)
        return seen.vertices >= sizes.vertices && seen.ends == 2 * sizes.edges;
    return seen.longest > 3 && seen.ends / 2 <= sizes.edges;
}

static oc_status add_end(struct tally *tally, struct oc_feed *feed, uint64_t vertex, double weight)
{
    const uint64_t neighbor = tally->neighbor;
    const uint64_t pair = oc_min(vertex, neighbor) << 32 | oc_max(vertex, neighbor);
    const uint64_t hash = oc_hash(oc_hash(pair) + oc_get64(&weight));
    tally->ends++;
    tally->loops += vertex == neighbor;
    if (vertex != neighbor)
        tally->balance += vertex < neighbor ? hash : -hash;
    return vertex <= neighbor ? oc_feed_edge(feed, vertex, neighbor, weight) : OC_OK;
}

static oc_status read_words(const struct metis *metis, struct oc_feed *feed, uint64_t line,
                            uint64_t vertex, struct oc_chars row)
{
    struct oc_input *input = metis->input;
    const struct sizes *sizes = &metis->sizes;
    struct tally *tally = &metis->tallies[feed->worker];
    for (struct oc_chars word; oc_next_word(&row, &word); tally->words++) {
        double weight = 1;
        char point;
        if (vertex > sizes->vertices)
            return oc_bad_line(&input->text, line,
                               "this would be vertex %ju, but the size line allows %ju",
                               (uintmax_t)vertex, (uintmax_t)sizes->vertices);
        if (tally->words < sizes->leading)
            continue;
        const bool is_weight = sizes->weighted && (tally->words - sizes->leading) % 2 == 1;
        if (!is_weight)
            OC_TRY(oc_parse_vertex(input, line, word, 1, sizes->vertices, &tally->neighbor));
        else if (input->weighted)
            OC_TRY(oc_parse_weight(input, line, word, &weight, &point));
        if (is_weight == sizes->weighted)
            OC_TRY(add_end(tally, feed, vertex, weight));
    }
    return OC_OK;
}

static oc_status end_line(const struct metis *metis, struct tally *tally, uint64_t line,
                          uint64_t vertex)
{
    const struct sizes *sizes = &metis->sizes;
    tally->last_vertex = vertex;
    if (vertex <= sizes->vertices && tally->words < sizes->leading)
        return oc_bad_line(&metis->input->text, line, "the vertex's own weights are missing");
    if (sizes->weighted && oc_excess(tally->words, sizes->leading) % 2 != 0)
        return oc_bad_line(&metis->input->text, line, "the last neighbor has no weight");
    return OC_OK;
}

static oc_status parse_block(void *state, const struct oc_block *block)
{
    const struct metis *metis = state;
    struct oc_feed *feed = oc_feed_of(metis->input, block->worker);
    struct tally *tally = &metis->tallies[block->worker];
    struct oc_chars lines = block->lines;
    for (uint64_t line = block->line, vertex = block->record + 1; lines.at < lines.end; line++) {
        const struct oc_chars row = oc_next_line(&lines), trimmed = oc_trim(row);
        if (!block->continued) {
            tally->comment = trimmed.at < trimmed.end && *trimmed.at == '%';
            tally->words = 0;
        }
        if (tally->comment)
            continue;
        OC_TRY(read_words(metis, feed, line, vertex, trimmed));
        if (row.end < lines.end)
            OC_TRY(end_line(metis, tally, line, vertex++));
    }
    return OC_OK;
}

static oc_status check_sums(const struct metis *metis, uint64_t size_line)
{
    struct oc_input *input = metis->input;
    const struct sizes *sizes = &metis->sizes;
    struct tally sum = {0};
    for (unsigned worker = 0; worker < input->text.context->threads; worker++) {
        const struct tally *tally = &metis->tallies[worker];
        sum.ends += tally->ends;
        sum.loops += tally->loops;
        sum.balance += tally->balance;
        sum.last_vertex = oc_max(sum.last_vertex, tally->last_vertex);
    }
    OC_TRY(oc_check_promise(input, size_line, "vertices, a line each", sizes->vertices,
                            oc_min(sum.last_vertex, sizes->vertices)));
    if (sum.balance != 0)
        return oc_fail(input->text.context, OC_ERROR_INPUT,
                       "%s: METIS lists each edge at both ends, with one weight, but here some "
                       "edge's ends disagree",
                       input->text.name);
    /* METIS itself has no loops. Other tools list one once, or twice. */
    if (sum.ends / 2 == sizes->edges)
        return OC_OK;
    return oc_check_promise(input, size_line, "edges", sizes->edges, (sum.ends + sum.loops) / 2);
}

static oc_status read_body(struct metis *metis, uint64_t size_line)
{
    const struct oc_scan scan = {
        .parse = parse_block, .state = metis, .long_lines = true, .comment = '%'};
    OC_TRY(oc_text_scan(&metis->input->text, &scan));
    OC_TRY(check_sums(metis, size_line));
    return oc_builder_add_range(metis->input->reading->builder, 0, 1, metis->sizes.vertices);
}

oc_status oc_read_metis(struct oc_input *input)
{
    struct oc_text *text = &input->text;
    struct metis metis = {.input = input};
    struct oc_chars line;
    OC_TRY(oc_text_skip_comments(text, "%", &line));
    const uint64_t size_line = text->line;
    if (!line.at || !parse_sizes(line, &metis.sizes))
        return oc_bad_line(text, size_line,
                           "expected the size line, \"VERTICES EDGES [FMT [NCON]]\"");
    oc_text_take_line(text, line);
    OC_TRY(oc_check_vertex_count(input, size_line, metis.sizes.vertices));
    OC_TRY(oc_declare_weights(input, metis.sizes.weighted));
    OC_TRY(oc_declare_direction(input, false));

    OC_TRY(OC_ALLOCATE(text->context, &metis.tallies, text->context->threads));
    const oc_status status = read_body(&metis, size_line);
    oc_free(text->context, metis.tallies);
    if (status == OC_ERROR_INPUT && !input->reading->options->format)
        return oc_fail(text->context, status,
                       "%s (read as METIS; --format edges reads an edge list)",
                       text->context->message);
    return status;
}
