/* Reading several files side by side, each in a lane that has one thread.
 *
 * What a part's first lines mean depends on the parts before it, so lanes take turns to study
 * those. A lane does that on a copy of the reading, which it hands on as it comes to the body. All
 * opening, decompressing and parsing of bodies is outside the turns.
 */
#include <sys/stat.h>

#include "base/parallel.h"
#include "ingest/text/feed.h"
#include "ingest/text/lines.h"
#include "ingest/text/read.h"

/* What a lane takes besides its input: enough history for gzip, and for rounding to large pages. A
 * parser may also keep a name for each thread. */
#define LEAST_HISTORY (64 * OC_KIB)
#define ROUNDING_BYTES (512 * OC_KIB)

#define NO_PART SIZE_MAX

/* The earliest part that has something to remark on. */
struct first_finding {
    size_t part;
    struct oc_name_findings findings;
};

struct parts {
    oc_context *context;
    struct oc_reading *reading;
    const char *const *paths;
    size_t count;
    const struct oc_input_format *format;
    uint64_t history_bytes; /* for each lane */
    uint64_t bytes, bytes_read;
    size_t next;
    struct oc_turns turns; /* by part; they guard the reading */

    oc_mutex lock; /* guards what follows */
    size_t stop;   /* the earliest part that failed, or the count */
    oc_status failure;
    size_t failures;
    bool postponed;           /* that part only lacked the memory to be opened */
    struct oc_reading before; /* as that part found it */
    char message[sizeof((oc_context *)NULL)->message];
    bool named;
    uint64_t last_left_id;
    struct first_finding converted, first_name;
};

struct lane {
    struct oc_lane hooks;
    struct parts *parts;
    unsigned worker;
    size_t part;
    struct oc_reading found, own;
    bool has_turn;
    uint64_t bytes_read;
};

/* ---- A lane ---- */

static void pass_turn(struct oc_lane *hooks)
{
    struct lane *lane = (struct lane *)hooks;
    if (!lane->has_turn)
        return;
    lane->has_turn = false;
    *lane->parts->reading = lane->own;
    oc_pass_turn(lane->own.context, &lane->parts->turns);
}

static bool is_needless(const struct lane *lane)
{
    return lane->part > oc_load(&lane->parts->stop);
}

static oc_status report_progress(struct oc_lane *hooks, uint64_t bytes_read)
{
    struct lane *lane = (struct lane *)hooks;
    struct parts *parts = lane->parts;
    const uint64_t more = oc_excess(bytes_read, lane->bytes_read);
    const uint64_t done = oc_fetch_add(&parts->bytes_read, more) + more;
    lane->bytes_read += more;
    if (is_needless(lane))
        return OC_ERROR_CANCELLED;
    return oc_progress(parts->context, "reading", oc_min(done, parts->bytes), parts->bytes);
}

static void note_failure(const struct lane *lane, oc_status status, bool opened)
{
    struct parts *parts = lane->parts;
    oc_context *context = parts->context;
    oc_mutex_lock(context, &parts->lock);
    parts->failures += status != OC_ERROR_CANCELLED;
    if (lane->part < parts->stop) {
        oc_put(&parts->stop, lane->part);
        parts->failure = status;
        parts->postponed = !opened && status == OC_ERROR_MEMORY;
        parts->before = lane->found;
        pthread_mutex_lock(&context->lock);
        memcpy(parts->message, context->message, sizeof parts->message);
        pthread_mutex_unlock(&context->lock);
    }
    oc_mutex_unlock(context, &parts->lock);
}

static void note_success(const struct lane *lane, const struct oc_name_findings *findings)
{
    struct parts *parts = lane->parts;
    oc_mutex_lock(parts->context, &parts->lock);
    parts->named |= lane->own.named;
    parts->last_left_id = oc_max(parts->last_left_id, lane->own.last_left_id);
    if (findings->converted && lane->part < parts->converted.part)
        parts->converted = (struct first_finding){lane->part, *findings};
    if (findings->first_line < UINT64_MAX && lane->part < parts->first_name.part)
        parts->first_name = (struct first_finding){lane->part, *findings};
    oc_mutex_unlock(parts->context, &parts->lock);
}

/* Every part takes its turn. One that fails before its body says so within it, so that no later
 * part is fed after one that is postponed. */
static oc_status read_part(struct lane *lane, struct oc_input *input)
{
    struct parts *parts = lane->parts;
    oc_context *context = parts->context;
    const char *path = parts->paths[lane->part];
    oc_status status = oc_stream_open(context, path, &input->stream);
    if (status == OC_OK) {
        input->stream->lane = &lane->hooks;
        status = oc_open_input(input, path, parts->format, parts->history_bytes);
    }
    if (status == OC_OK && oc_is_archive(input)) /* which wants all the memory, and so waits */
        status = OC_ERROR_MEMORY;
    const bool opened = status == OC_OK;

    OC_TRY(oc_await_turn(context, &parts->turns, lane->part));
    lane->has_turn = true;
    lane->found = lane->own = *parts->reading;
    input->feeds = lane->own.feeds + lane->worker;
    if (opened) {
        oc_stream_allow(input->stream, lane->own.memory);
        status = is_needless(lane) ? OC_ERROR_CANCELLED : oc_parse_input(input, parts->format);
    }
    if (status == OC_OK)
        note_success(lane, &input->names);
    else
        note_failure(lane, status, opened);
    pass_turn(&lane->hooks);
    return OC_OK;
}

static oc_status run_lane(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct parts *parts = state;
    while (oc_load(&parts->stop) == parts->count) {
        struct lane lane = {{pass_turn, report_progress},
                            parts,
                            (unsigned)task,
                            .part = oc_fetch_add(&parts->next, 1)};
        if (lane.part >= parts->count)
            break;
        struct oc_input input = {.reading = &lane.own, .feed_count = 1};
        const oc_status status = read_part(&lane, &input);
        oc_close_input(&input);
        OC_TRY(status);
    }
    return OC_OK;
}

/* ---- Several ---- */

static void remark(const struct parts *parts, const struct first_finding *first)
{
    if (first->part < parts->stop)
        oc_remark_on_names(parts->reading, parts->paths[first->part], &first->findings);
}

/* Failures write over each other's messages, so the earliest of several is met again, alone. */
static oc_status repeat_failure(const struct parts *parts)
{
    if (parts->failures > 1 && parts->failure != OC_ERROR_CANCELLED) {
        struct oc_reading reading = parts->before;
        reading.remarked = parts->reading->remarked;
        OC_TRY(oc_read_file(&reading, parts->paths[parts->stop], parts->format));
    }
    return oc_fail(parts->context, parts->failure, "%s", parts->message);
}

/* Stops early, at `parts->stop`, if a part needs more history than a lane has. */
static oc_status read_in_lanes(struct parts *parts, uint64_t lanes)
{
    struct oc_reading *reading = parts->reading;
    OC_TRY(oc_parallel(parts->context, lanes, run_lane, parts));
    reading->named |= parts->named;
    reading->last_left_id = oc_max(reading->last_left_id, parts->last_left_id);
    const bool converted_first = parts->converted.part < parts->first_name.part;
    remark(parts, converted_first ? &parts->converted : &parts->first_name);
    remark(parts, converted_first ? &parts->first_name : &parts->converted);
    return parts->stop == parts->count || parts->postponed ? OC_OK : repeat_failure(parts);
}

static oc_status read_side_by_side(struct oc_reading *reading, const char *const *paths,
                                   size_t count, const struct oc_input_format *format,
                                   uint64_t bytes)
{
    oc_context *context = reading->context;
    const uint64_t memory = oc_min(reading->memory, oc_available(context) / 8 * 7);
    const uint64_t lane_bytes = oc_input_bytes() + LEAST_HISTORY + ROUNDING_BYTES +
                                (uint64_t)context->threads * OC_MAX_NAME_BYTES;
    uint64_t lanes =
        oc_min(oc_min(context->threads, context->descriptors / 4), memory / lane_bytes);
    size_t done = 0;
    for (; (lanes = oc_min(lanes, count - done)) > 1; lanes /= 2) {
        struct parts parts = {context,
                              reading,
                              paths + done,
                              count - done,
                              format,
                              memory / lanes - lane_bytes + LEAST_HISTORY,
                              bytes,
                              .stop = count - done,
                              .converted.part = NO_PART,
                              .first_name.part = NO_PART};
        OC_TRY(read_in_lanes(&parts, lanes));
        done += parts.stop;
    }
    for (; done < count; done++)
        OC_TRY(oc_read_file(reading, paths[done], format));
    return OC_OK;
}

/* ---- Which parts ---- */

/* Only a regular file can be read a second time. */
static bool is_regular(const char *path, uint64_t *size)
{
    struct stat facts;
    const bool regular =
        strcmp(path, "-") != 0 && stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
    *size = regular ? (uint64_t)facts.st_size : 0;
    return regular;
}

/* A part that cannot be opened counts as plain, and fails when it is read. */
static bool is_compressed(oc_context *context, const char *path)
{
    struct oc_stream *stream;
    const char *method = NULL;
    if (oc_stream_open(context, path, &stream) == OC_OK)
        (void)oc_stream_decompress(&stream, 0, &method);
    oc_stream_close(stream);
    return method != NULL;
}

oc_status oc_read_parts(struct oc_reading *reading, const char *const *paths, size_t count,
                        const struct oc_input_format *format)
{
    /* A part is better read with all threads if it would keep one lane busy long after the others,
     * or is plain and has blocks for more threads than there could be lanes. */
    const uint64_t ample = 2 * oc_min(reading->context->threads, count) * OC_TEXT_BLOCK_BYTES;
    uint64_t total = 0, size, bytes = 0;
    for (size_t i = 0; i < count; i++)
        total += is_regular(paths[i], &size) ? size : 0;

    size_t first = 0;
    for (size_t i = 0; i < count; i++) {
        if (is_regular(paths[i], &size) && size <= total / 4 * 3 &&
            (size < ample || is_compressed(reading->context, paths[i]))) {
            bytes += size;
            continue;
        }
        OC_TRY(read_side_by_side(reading, paths + first, i - first, format, bytes));
        OC_TRY(oc_read_file(reading, paths[i], format));
        first = i + 1;
        bytes = 0;
    }
    return read_side_by_side(reading, paths + first, count - first, format, bytes);
}
