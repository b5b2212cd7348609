#include "ingest/text/entries.h"

#include "ingest/text/feed.h"

bool oc_parse_sizes(struct oc_chars line, size_t least, size_t most, uint64_t *sizes)
{
    size_t count = 0;
    for (struct oc_chars word; oc_next_word(&line, &word); count++)
        if (count == most || !oc_parse_count(word, &sizes[count]))
            return false;
    return count >= least;
}

static oc_status read_entry(const struct oc_entries *entries, struct oc_feed *feed, uint64_t line,
                            struct oc_chars rest)
{
    struct oc_input *input = entries->input;
    struct oc_chars word;
    uint64_t row, column;
    double weight = 1;
    char point;
    if (entries->tag) {
        oc_next_word(&rest, &word);
        if (oc_length(word) != 1 || *word.at != entries->tag)
            return oc_bad_line(&input->text, line,
                               "expected a line that starts with \"%c\", not \"%s\"", entries->tag,
                               OC_SHOWN(word));
    }
    oc_next_word(&rest, &word);
    OC_TRY(oc_parse_vertex(input, line, word, 1, entries->rows, &row));
    oc_next_word(&rest, &word);
    OC_TRY(oc_parse_vertex(input, line, word, 1, entries->columns, &column));
    for (unsigned i = 0; i < entries->values; i++)
        oc_next_word(&rest, &word);
    if (input->weighted)
        OC_TRY(oc_parse_weight(input, line, word, &weight, &point));
    if (oc_next_word(&rest, &word) && !input->reading->options->no_weights)
        return oc_bad_line(&input->text, line,
                           "\"%s\" is one value too many; --no-weights ignores all values",
                           OC_SHOWN(word));
    return oc_feed_edge(feed, row, column + entries->column_offset, weight);
}

static oc_status parse_block(void *state, const struct oc_block *block)
{
    struct oc_entries *entries = state;
    struct oc_feed *feed = oc_feed_of(entries->input, block->worker);
    struct oc_chars lines = block->lines;
    uint64_t found = 0;
    for (uint64_t line = block->line; lines.at < lines.end; line++) {
        const struct oc_chars row = oc_next_line(&lines);
        if (!oc_is_digit(*row.at) && oc_is_comment(row, entries->comment_marks))
            continue;
        OC_TRY(read_entry(entries, feed, line, row));
        found++;
    }
    oc_fetch_add(&entries->found, found);
    return OC_OK;
}

oc_status oc_read_entries(struct oc_entries *entries)
{
    struct oc_input *input = entries->input;
    OC_TRY(oc_text_scan(&input->text, &(struct oc_scan){.parse = parse_block, .state = entries}));
    OC_TRY(oc_check_promise(input, entries->size_line, entries->tag ? "edges" : "entries",
                            entries->promised, entries->found));
    return oc_builder_add_range(input->reading->builder, 0, 1,
                                entries->column_offset + entries->columns);
}
