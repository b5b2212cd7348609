#include "ingest/text/feed.h"

#include "base/parallel.h"
#include "ingest/text/encoding.h"

/* The most text that one entry may need while it is spelled. */
#define ENTRY_BYTES (4 * (size_t)OC_MAX_NAME_BYTES + 4 * (size_t)OC_SPACE_BYTES)

static oc_status flush_with_spaces(struct oc_feed *feed, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char digits[2][OC_DECIMAL_BYTES];
        const struct oc_text_cell source = {.text = oc_decimal_of(feed->sources[i], digits[0])};
        const struct oc_text_cell target = {.text = oc_decimal_of(feed->targets[i], digits[1])};
        OC_TRY(oc_feed_cells(feed, 0, &source, &target, feed->weights[i]));
    }
    return OC_OK;
}

static void note_ranges(struct oc_feed *feed, size_t count)
{
    for (size_t end = 0; end < 2; end++) {
        const uint64_t *ids = end ? feed->targets : feed->sources;
        uint64_t least = feed->tallies.least[end], most = feed->tallies.most[end];
        for (size_t i = 0; i < count; i++) {
            least = oc_min(least, ids[i]);
            most = oc_max(most, ids[i]);
        }
        feed->tallies.least[end] = least;
        feed->tallies.most[end] = most;
    }
}

oc_status oc_flush_numbers(struct oc_feed *feed)
{
    const struct oc_reading *reading = feed->input->reading;
    const double *weights = feed->input->weighted ? feed->weights : NULL;
    const size_t count = feed->count;
    feed->count = 0;
    if (oc_has_spaces(feed->input))
        return flush_with_spaces(feed, count);
    if (feed->input->two_kinds)
        note_ranges(feed, count);
    if (count > 0)
        OC_TRY(oc_builder_add_numbers(reading->builder, feed->builder_worker, feed->sources,
                                      feed->targets, weights, count));
    size_t mirrored = 0;
    for (size_t i = 0; reading->mirror && i < count; i++) {
        feed->sources[mirrored] = feed->sources[i];
        feed->targets[mirrored] = feed->targets[i];
        feed->weights[mirrored] = feed->weights[i] * reading->mirror + 0.0; /* never -0 */
        mirrored += feed->sources[i] != feed->targets[i];
    }
    if (mirrored == 0)
        return OC_OK;
    return oc_builder_add_numbers(reading->builder, feed->builder_worker, feed->targets,
                                  feed->sources, weights, mirrored);
}

static oc_status flush_lone(struct oc_feed *feed)
{
    const size_t count = feed->lone_count;
    feed->lone_count = 0;
    if (count == 0)
        return OC_OK;
    return oc_builder_add_numbers(feed->input->reading->builder, feed->builder_worker, feed->lone,
                                  NULL, NULL, count);
}

static oc_status add_as_numbers(const struct oc_reading *reading, unsigned worker,
                                struct oc_token ends[2][OC_FEED_EDGES], size_t sides,
                                const double *weights, size_t count, uint64_t right_offset)
{
    uint64_t numbers[2][OC_FEED_EDGES] = {{0}};
    for (size_t end = 0; end < sides; end++) {
        for (size_t i = 0; i < count; i++) {
            const struct oc_token id = ends[end][i];
            oc_parse_id((struct oc_chars){id.text, id.text + id.length}, &numbers[end][i]);
            numbers[end][i] += end * right_offset;
        }
    }
    return oc_builder_add_numbers(reading->builder, worker, numbers[0],
                                  sides == 2 ? numbers[1] : NULL, weights, count);
}

/* Adds the batch's edges, which have two sides, or its vertices. */
static oc_status add_entries(const struct oc_reading *reading, unsigned worker,
                             const struct oc_spelled *batch, size_t sides, bool named)
{
    struct oc_token ends[2][OC_FEED_EDGES];
    double kept[OC_FEED_EDGES];
    const char *text = batch->text;
    size_t count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        for (size_t end = 0; end < 2; end++) {
            ends[end][count] = (struct oc_token){text, batch->lengths[i][end]};
            text += batch->lengths[i][end];
        }
        kept[count] = batch->weights[i];
        count += (batch->entries[i] == OC_ENTRY_VERTEX) == (sides == 1) &&
                 (batch->entries[i] != OC_ENTRY_REVERSE || reading->rules->directed);
    }
    const double *weights = batch->weighted && sides == 2 ? kept : NULL;
    if (count == 0)
        return OC_OK;
    if (!named)
        return add_as_numbers(reading, worker, ends, sides, weights, count,
                              batch->bipartite ? reading->last_left_id : 0);
    return oc_builder_add_padded(reading->builder, worker, ends[0], sides == 2 ? ends[1] : NULL,
                                 weights, count);
}

static oc_status add_batch(const struct oc_reading *reading, unsigned worker,
                           const struct oc_spelled *batch, bool named)
{
    OC_TRY(add_entries(reading, worker, batch, 2, named && !batch->bipartite));
    return add_entries(reading, worker, batch, 1, named);
}

static oc_status flush_spelled(struct oc_feed *feed, struct oc_spelled *batch)
{
    struct oc_reading *reading = feed->input->reading;
    oc_status status;
    if (batch->count == 0)
        return OC_OK;
    batch->weighted = feed->input->weighted;
    batch->bipartite = reading->bipartite && !oc_has_spaces(feed->input);
    if (batch == &feed->names) {
        status = add_batch(reading, feed->builder_worker, batch, true);
    } else {
        oc_mutex_lock(reading->context, &reading->undecided->lock);
        status = oc_tape_write(&reading->undecided->tape, batch,
                               offsetof(struct oc_spelled, text) + batch->used);
        oc_mutex_unlock(reading->context, &reading->undecided->lock);
    }
    batch->count = batch->used = 0;
    return status;
}

/* Leaves the batch empty at the end of the tape. */
static oc_status take_undecided(struct oc_undecided *undecided, struct oc_spelled *batch)
{
    const size_t fixed = offsetof(struct oc_spelled, text);
    struct oc_tape *tape = &undecided->tape;
    const uint64_t taken = undecided->taken;
    batch->count = 0;
    if (taken == tape->length)
        return OC_OK;
    undecided->taken = tape->length; /* which stands after a failure */
    OC_TRY(oc_tape_read(tape, batch, fixed));
    OC_TRY(oc_tape_read(tape, batch->text, batch->used));
    undecided->taken = taken + fixed + batch->used;
    return oc_progress(tape->context, "numbering", taken, tape->length);
}

static oc_status decide_batches(void *state, uint64_t task, unsigned worker)
{
    (void)task;
    const struct oc_reading *reading = state;
    struct oc_spelled *batch = &reading->feeds[worker].undecided;
    for (;;) {
        oc_mutex_lock(reading->context, &reading->undecided->lock);
        const oc_status status = take_undecided(reading->undecided, batch);
        oc_mutex_unlock(reading->context, &reading->undecided->lock);
        if (status != OC_OK || batch->count == 0)
            return status;
        OC_TRY(add_batch(reading, worker, batch,
                         reading->named || reading->layout.spaces.prefixes[0][0]));
    }
}

oc_status oc_feed_undecided(struct oc_reading *reading)
{
    struct oc_tape *tape = &reading->undecided->tape;
    const uint64_t tasks =
        oc_min(oc_divide_up(tape->length, OC_READER_TAPE_BYTES), reading->context->threads);
    OC_TRY(oc_tape_rewind(tape));
    return oc_parallel(reading->context, tasks, decide_batches, reading);
}

static oc_status refuse_long_id(struct oc_input *input, uint64_t line,
                                const struct oc_text_cell *cell)
{
    return oc_bad_line(&input->text, line, "the id \"%s\" is longer than the limit of 4 KiB",
                       OC_SHOWN(cell->text));
}

/* Pads the name, to look at whole words. */
static bool is_printable_ascii(char *name, size_t length)
{
    bool unusual = false;
    memset(name + length, ' ', 8);
    for (size_t i = 0; i < length; i += 8) {
        const uint64_t word = oc_get64(name + i);
        unusual |= oc_has_byte_below(word, ' ') || (word & 0x8080808080808080);
    }
    return !unusual;
}

/* Writes an id as UTF-8, in up to three times the longest name's bytes. */
static oc_status spell(struct oc_input *input, uint64_t line, const struct oc_text_cell *cell,
                       char *name, size_t *spelled)
{
    if (oc_length(cell->text) > OC_MAX_NAME_BYTES)
        return refuse_long_id(input, line, cell);
    const size_t length = *spelled = oc_copy_cell(cell, name);
    if (is_printable_ascii(name, length) || (input->verbatim && !memchr(name, '\0', length)))
        return OC_OK;

    uint8_t least = UINT8_MAX, most = 0;
    for (size_t i = 0; i < length; i++) {
        least = (uint8_t)oc_min(least, (uint8_t)name[i]);
        most = (uint8_t)oc_max(most, (uint8_t)name[i]);
    }
    if (input->verbatim)
        return oc_bad_line(&input->text, line, "the id \"%s\" holds a NUL", OC_SHOWN(cell->text));
    if (memchr(name, '\n', length))
        return oc_bad_line(&input->text, line,
                           "the id \"%s\" holds a line break; is a quote not closed?",
                           OC_SHOWN(cell->text));
    if (least < ' ')
        return oc_bad_line(
            &input->text, line, "the id \"%s\" holds a tab or a control character (byte %u)%s",
            OC_SHOWN(cell->text), least,
            least == '\t' ? "" : "; a binary file needs --format binary32 or binary64");

    if (most > 0x7F && (input->windows_1252 || oc_utf8_prefix(name, length) < length)) {
        char original[OC_MAX_NAME_BYTES];
        memcpy(original, name, length);
        *spelled = oc_windows_1252_to_utf8(original, length, name);
        oc_put(&input->names.converted, true);
    }
    return OC_OK;
}

/* pandas writes a column of integers that has gaps as "2.0", and its space holds "2". */
static size_t without_zero_fraction(const char *name, size_t length)
{
    uint64_t number;
    const bool has_one = length > 2 && memcmp(name + length - 2, ".0", 2) == 0 &&
                         oc_parse_count((struct oc_chars){name, name + length - 2}, &number);
    return has_one ? length - 2 : length;
}

/* An end that is NULL is left out. Reversed, the ends keep their spaces and change places. */
static oc_status add_spelled(struct oc_feed *feed, struct oc_spelled *batch, uint64_t line,
                             const struct oc_text_cell *const ends[2], double weight,
                             enum oc_entry entry, bool reversed)
{
    struct oc_input *input = feed->input;
    if (batch->count == OC_FEED_EDGES || sizeof batch->text - batch->used < ENTRY_BYTES)
        OC_TRY(flush_spelled(feed, batch));
    uint16_t *lengths = batch->lengths[batch->count];
    lengths[1] = 0;
    for (size_t i = 0; i < 2; i++) {
        const size_t end = i ^ reversed;
        if (!ends[end])
            continue;
        char *start = batch->text + batch->used;
        char *name = oc_has_spaces(input) ? stpcpy(start, input->spaces.prefixes[end]) : start;
        size_t length;
        OC_TRY(spell(input, line, ends[end], name, &length));
        if (name > start)
            length = (size_t)(name - start) + without_zero_fraction(name, length);
        if (length > OC_MAX_NAME_BYTES)
            return refuse_long_id(input, line, ends[end]);
        *lengths++ = (uint16_t)length;
        batch->used += (uint32_t)length;
    }
    batch->entries[batch->count] = (uint8_t)entry;
    batch->weights[batch->count++] = weight;
    return OC_OK;
}

static void note_name(struct oc_input *input, uint64_t line, struct oc_chars name)
{
    if (line >= oc_load(&input->names.first_line))
        return;
    oc_lock(input->reading->context, &input->lock);
    oc_put(&input->reading->named, true);
    if (line < input->names.first_line) {
        oc_put(&input->names.first_line, line);
        input->names.first = oc_excerpt_of(name);
    }
    oc_unlock(&input->lock);
}

/* `*plain` stays true if the id is an integer as it would be printed. */
static oc_status classify(struct oc_feed *feed, uint64_t line, const struct oc_text_cell *cell,
                          uint64_t *number, bool *plain)
{
    struct oc_input *input = feed->input;
    const struct oc_chars id = cell->text;
    *number = 0;
    if (!input->verbatim && oc_scan_id(id.at, number) == id.end)
        return OC_OK;
    enum oc_spelling spelling = input->all_names ? OC_SPELLED_AS_A_NAME : oc_parse_id(id, number);
    if (input->verbatim && spelling > OC_SPELLED_AS_REAL) /* a string has lost nothing */
        spelling = OC_SPELLED_AS_A_NAME;
    *plain = *plain && spelling == OC_SPELLED_PLAINLY;
    if (spelling == OC_SPELLED_ROUNDED)
        return oc_bad_line(&input->text, line,
                           "a spreadsheet has rounded the id %s, so that ids may have merged; "
                           "format the column as text, and save the original again",
                           OC_SHOWN(id));
    if (spelling == OC_SPELLED_AS_FLOAT)
        return oc_refuse_inexact_id(input, line, id);
    if (spelling != OC_SPELLED_AS_A_NAME)
        return OC_OK;
    *number = 0;
    if (input->doubts && !cell->quoted && oc_absence_of(id) == OC_PERHAPS_ABSENT)
        oc_tally(&feed->tallies, OC_ODD_DOUBTFUL, line, id);
    else
        note_name(input, line, id);
    return OC_OK;
}

static oc_status feed_bipartite(struct oc_feed *feed, uint64_t line,
                                const struct oc_text_cell *const ends[2], const uint64_t numbers[2],
                                double weight)
{
    if (!ends[0] || !ends[1]) /* a vertex of the right side has no number yet */
        return ends[0] ? add_spelled(feed, &feed->undecided, line, ends, 1, OC_ENTRY_VERTEX, false)
                       : OC_OK;
    if (numbers[0] - 1 >= INT64_MAX || numbers[1] - 1 >= INT64_MAX)
        return oc_bad_line(&feed->input->text, line,
                           "each side of a \"%% bip\" graph must be numbered from 1");
    oc_write_max(&feed->input->reading->last_left_id, numbers[0]);
    return add_spelled(feed, &feed->undecided, line, ends, weight, OC_ENTRY_EDGE, false);
}

static bool is_loop(const struct oc_input *input, const struct oc_text_cell *const ends[2])
{
    return oc_are_equal(ends[0]->text, ends[1]->text) &&
           strcmp(input->spaces.prefixes[0], input->spaces.prefixes[1]) == 0;
}

/* One end may be NULL, and the other is then a vertex. */
static oc_status feed_ends(struct oc_feed *feed, uint64_t line,
                           const struct oc_text_cell *const ends[2], double weight)
{
    const struct oc_reading *reading = feed->input->reading;
    const bool whole = ends[0] && ends[1], spaced = oc_has_spaces(feed->input);
    uint64_t numbers[2] = {0};
    bool plain = !spaced;
    for (size_t end = 0; end < 2; end++)
        if (ends[end])
            OC_TRY(classify(feed, line, ends[end], &numbers[end], &plain));

    if (reading->bipartite && !spaced)
        return feed_bipartite(feed, line, ends, numbers, weight);
    if (plain && whole)
        return oc_feed_edge(feed, numbers[0], numbers[1], weight);
    if (plain) {
        feed->lone[feed->lone_count++] = numbers[!ends[0]];
        return feed->lone_count < OC_FEED_EDGES ? OC_OK : flush_lone(feed);
    }

    struct oc_spelled *batch = spaced || oc_load(&reading->named) ? &feed->names : &feed->undecided;
    OC_TRY(add_spelled(feed, batch, line, ends, weight, whole ? OC_ENTRY_EDGE : OC_ENTRY_VERTEX,
                       false));
    if (!reading->mirror || !whole || is_loop(feed->input, ends))
        return OC_OK;
    return add_spelled(feed, batch, line, ends, weight, OC_ENTRY_EDGE, true);
}

oc_status oc_feed_cells(struct oc_feed *feed, uint64_t line, const struct oc_text_cell *source,
                        const struct oc_text_cell *target, double weight)
{
    return feed_ends(feed, line, (const struct oc_text_cell *const[]){source, target}, weight);
}

oc_status oc_feed_directed(struct oc_feed *feed, uint64_t line, const struct oc_text_cell ends[2],
                           double weight, bool directed)
{
    const struct oc_reading *reading = feed->input->reading;
    const struct oc_text_cell *const both[2] = {&ends[0], &ends[1]};
    *(directed ? &feed->tallies.has_arcs : &feed->tallies.has_edges) = true;
    OC_TRY(feed_ends(feed, line, both, weight));
    if (directed || reading->options->directed == OC_CHOICE_NO || reading->mirror ||
        is_loop(feed->input, both))
        return OC_OK;
    return add_spelled(feed, &feed->undecided, line, both, weight, OC_ENTRY_REVERSE, true);
}

oc_status oc_feed_incomplete(struct oc_feed *feed, uint64_t line, struct oc_chars shown,
                             const struct oc_text_cell *const ends[2])
{
    oc_tally(&feed->tallies, OC_ODD_MISSING, line, shown);
    return ends[0] || ends[1] ? feed_ends(feed, line, ends, 1) : OC_OK;
}

void oc_feeds_begin(struct oc_input *input)
{
    input->names.first_line = UINT64_MAX;
    for (unsigned worker = 0; worker < input->feed_count; worker++) {
        struct oc_feed *feed = oc_feed_of(input, worker);
        feed->input = input;
        feed->worker = worker;
        feed->builder_worker = (unsigned)(feed - input->reading->feeds);
        feed->count = feed->lone_count = 0;
        feed->tallies = oc_blank_tallies();
        feed->names.count = feed->names.used = feed->undecided.count = feed->undecided.used = 0;
    }
}

static oc_status flush_feed(struct oc_feed *feed)
{
    OC_TRY(oc_flush_numbers(feed));
    OC_TRY(flush_lone(feed));
    OC_TRY(flush_spelled(feed, &feed->names));
    OC_TRY(flush_spelled(feed, &feed->undecided));
    const struct oc_reading *reading = feed->input->reading;
    oc_mutex_lock(reading->context, &reading->undecided->lock);
    oc_add_tallies(&reading->undecided->totals, feed->input->text.name, &feed->tallies);
    oc_mutex_unlock(reading->context, &reading->undecided->lock);
    return OC_OK;
}

oc_status oc_feeds_end(struct oc_input *input)
{
    for (unsigned worker = 0; worker < input->feed_count; worker++)
        OC_TRY(flush_feed(oc_feed_of(input, worker)));
    input->names.expected = input->verbatim || oc_has_spaces(input);
    input->names.may_be_header = input->names.first_line == 1 && input->reading->layout.columns > 0;
    return OC_OK;
}

void oc_remark_on_names(struct oc_reading *reading, const char *file,
                        const struct oc_name_findings *names)
{
    if (names->converted && oc_first_remark(reading, OC_REMARK_CODE_PAGE))
        oc_notice(reading->context,
                  "%s has names that are not UTF-8; they are read as Windows-1252", file);
    if (names->first_line < UINT64_MAX && !names->expected &&
        oc_first_remark(reading, OC_REMARK_NAMES))
        oc_notice(reading->context,
                  "%s, line %ju: \"%s\" is not an unsigned integer, so all ids are names%s", file,
                  (uintmax_t)names->first_line, names->first.text,
                  names->may_be_header ? " (if that line is a header, use --header)" : "");
}
