#include "ingest/text/feed.h"

#include "base/parallel.h"
#include "ingest/text/encoding.h"

oc_status oc_flush_numbers(struct oc_feed *feed)
{
    const struct oc_reading *reading = feed->input->reading;
    const double *weights = feed->input->weighted ? feed->weights : NULL;
    const size_t count = feed->count;
    feed->count = 0;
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

static oc_status add_as_names(const struct oc_reading *reading, unsigned worker,
                              const struct oc_spelled *batch)
{
    struct oc_token ends[2][OC_FEED_EDGES];
    const char *text = batch->text;
    for (size_t i = 0; i < batch->count; i++) {
        for (size_t end = 0; end < 2; end++) {
            ends[end][i] = (struct oc_token){text, batch->lengths[i][end]};
            text += batch->lengths[i][end];
        }
    }
    return oc_builder_add_names(reading->builder, worker, ends[0], batch->lone ? NULL : ends[1],
                                batch->weighted ? batch->weights : NULL, batch->count);
}

static oc_status add_as_numbers(const struct oc_reading *reading, unsigned worker,
                                const struct oc_spelled *batch)
{
    uint64_t ends[2][OC_FEED_EDGES] = {{0}};
    const char *text = batch->text;
    for (size_t i = 0; i < batch->count; i++) {
        for (size_t end = 0; end < 2; end++) {
            oc_parse_id((struct oc_chars){text, text + batch->lengths[i][end]}, &ends[end][i]);
            text += batch->lengths[i][end];
        }
        if (batch->bipartite)
            ends[1][i] += reading->last_left_id;
    }
    return oc_builder_add_numbers(reading->builder, worker, ends[0], batch->lone ? NULL : ends[1],
                                  batch->weighted ? batch->weights : NULL, batch->count);
}

static oc_status flush_spelled(struct oc_feed *feed, struct oc_spelled *batch)
{
    struct oc_reading *reading = feed->input->reading;
    oc_status status;
    if (batch->count == 0)
        return OC_OK;
    batch->weighted = feed->input->weighted && !batch->lone;
    batch->bipartite = reading->bipartite && !batch->lone;
    if (batch == &feed->names) {
        status = add_as_names(reading, feed->builder_worker, batch);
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
        OC_TRY(reading->named && !batch->bipartite ? add_as_names(reading, worker, batch)
                                                   : add_as_numbers(reading, worker, batch));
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
                       char *name, uint16_t *spelled)
{
    if (oc_length(cell->text) > OC_MAX_NAME_BYTES)
        return refuse_long_id(input, line, cell);
    size_t length = oc_copy_cell(cell, name);
    *spelled = (uint16_t)length;
    if (is_printable_ascii(name, length))
        return OC_OK;

    uint8_t least = UINT8_MAX, most = 0;
    for (size_t i = 0; i < length; i++) {
        least = (uint8_t)oc_min(least, (uint8_t)name[i]);
        most = (uint8_t)oc_max(most, (uint8_t)name[i]);
    }
    if (least < ' ')
        return oc_bad_line(
            &input->text, line, "the id \"%s\" holds a tab or a control character (byte %u)%s",
            OC_SHOWN(cell->text), least,
            least == '\t' ? "" : "; a binary file needs --format binary32 or binary64");

    if (most > 0x7F && (input->windows_1252 || oc_utf8_prefix(name, length) < length)) {
        char original[OC_MAX_NAME_BYTES];
        memcpy(original, name, length);
        length = oc_windows_1252_to_utf8(original, length, name);
        oc_put(&input->names.converted, true);
    }
    *spelled = (uint16_t)length;
    return length <= OC_MAX_NAME_BYTES ? OC_OK : refuse_long_id(input, line, cell);
}

static oc_status add_spelled(struct oc_feed *feed, struct oc_spelled *batch, uint64_t line,
                             const struct oc_text_cell *const ends[2], double weight)
{
    const bool lone = !ends[1];
    if (batch->lone != lone || batch->count == OC_FEED_EDGES ||
        sizeof batch->text - batch->used < 4 * (size_t)OC_MAX_NAME_BYTES)
        OC_TRY(flush_spelled(feed, batch));
    batch->lone = lone;
    uint16_t *lengths = batch->lengths[batch->count];
    lengths[1] = 0;
    for (size_t end = 0; end < 2 && ends[end]; end++) {
        OC_TRY(spell(feed->input, line, ends[end], batch->text + batch->used, &lengths[end]));
        batch->used += lengths[end];
    }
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
static oc_status classify(struct oc_input *input, uint64_t line, struct oc_chars id,
                          uint64_t *number, bool *plain)
{
    *number = 0;
    if (oc_scan_id(id.at, number) == id.end)
        return OC_OK;
    const enum oc_spelling spelling = oc_parse_id(id, number);
    *plain = *plain && spelling == OC_SPELLED_PLAINLY;
    if (spelling == OC_SPELLED_ROUNDED)
        return oc_bad_line(&input->text, line,
                           "a spreadsheet has rounded the id %s, so that ids may have merged; "
                           "format the column as text, and save the original again",
                           OC_SHOWN(id));
    if (spelling == OC_SPELLED_AS_A_NAME) {
        *number = 0;
        note_name(input, line, id);
    }
    return OC_OK;
}

static oc_status feed_bipartite(struct oc_feed *feed, uint64_t line,
                                const struct oc_text_cell *const ends[2], const uint64_t numbers[2],
                                double weight)
{
    if (numbers[0] - 1 >= INT64_MAX || numbers[1] - 1 >= INT64_MAX)
        return oc_bad_line(&feed->input->text, line,
                           "each side of a \"%% bip\" graph must be numbered from 1");
    oc_write_max(&feed->input->reading->last_left_id, numbers[0]);
    return add_spelled(feed, &feed->undecided, line, ends, weight);
}

oc_status oc_feed_cells(struct oc_feed *feed, uint64_t line, const struct oc_text_cell *source,
                        const struct oc_text_cell *target, double weight)
{
    const struct oc_reading *reading = feed->input->reading;
    const struct oc_text_cell *const ends[2] = {source, target};
    uint64_t numbers[2] = {0};
    bool plain = true;
    for (size_t end = 0; end < 2 && ends[end]; end++)
        OC_TRY(classify(feed->input, line, ends[end]->text, &numbers[end], &plain));

    if (target && reading->bipartite)
        return feed_bipartite(feed, line, ends, numbers, weight);
    if (plain && target)
        return oc_feed_edge(feed, numbers[0], numbers[1], weight);
    if (plain) {
        feed->lone[feed->lone_count++] = numbers[0];
        return feed->lone_count < OC_FEED_EDGES ? OC_OK : flush_lone(feed);
    }

    const bool named = oc_load(&reading->named);
    struct oc_spelled *batch = named ? &feed->names : &feed->undecided;
    OC_TRY(add_spelled(feed, batch, line, ends, weight));
    if (!reading->mirror || !target || oc_are_equal(source->text, target->text))
        return OC_OK;
    return add_spelled(feed, batch, line, (const struct oc_text_cell *const[]){target, source},
                       weight);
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
        feed->names.count = feed->names.used = feed->undecided.count = feed->undecided.used = 0;
    }
}

static oc_status flush_feed(struct oc_feed *feed)
{
    OC_TRY(oc_flush_numbers(feed));
    OC_TRY(flush_lone(feed));
    OC_TRY(flush_spelled(feed, &feed->names));
    return flush_spelled(feed, &feed->undecided);
}

oc_status oc_feeds_end(struct oc_input *input)
{
    for (unsigned worker = 0; worker < input->feed_count; worker++)
        OC_TRY(flush_feed(oc_feed_of(input, worker)));
    input->names.may_be_header = input->names.first_line == 1 && input->reading->layout.columns > 0;
    return OC_OK;
}

void oc_remark_on_names(struct oc_reading *reading, const char *file,
                        const struct oc_name_findings *names)
{
    if (names->converted && oc_first_remark(reading, OC_REMARK_CODE_PAGE))
        oc_notice(reading->context,
                  "%s has names that are not UTF-8; they are read as Windows-1252", file);
    if (names->first_line < UINT64_MAX && oc_first_remark(reading, OC_REMARK_NAMES))
        oc_notice(reading->context,
                  "%s, line %ju: \"%s\" is not an unsigned integer, so all ids are names%s", file,
                  (uintmax_t)names->first_line, names->first.text,
                  names->may_be_header ? " (if that line is a header, use --header)" : "");
}
