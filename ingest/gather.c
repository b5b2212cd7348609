/* Sorts each interval's log and has it coded.
 *
 * Intervals that fit are sorted in memory, each by one lane of several. One that does not, such as
 * a hub whose list is larger than the budget, goes through the external sorter by itself.
 */
#include "base/parallel.h"
#include "base/sort.h"
#include "ingest/lists.h"
#include "ingest/scan.h"
#include "logs/sorter.h"

/* The buffers of a coder that has the turn from the start. */
#define STREAMED_ARCS 16384

struct gathering {
    struct oc_build *build;
    struct oc_lists lists;
    const char *task;
    uint32_t first_log;
    size_t words; /* in an arc */
    /* The intervals in hand, and the most arcs in one of them. */
    uint32_t next, end;
    uint64_t most_arcs;
    struct oc_sorter *sorter;
};

struct lane {
    struct gathering *gathering;
    struct oc_log_reader *reader;
    struct oc_coder *coder;
    uint64_t *arcs, *spare;
};

static size_t words_per_arc(const struct oc_build *build)
{
    return build->given_weights == OC_WEIGHTS_NONE ? 1 : 2;
}

uint64_t oc_sortable_arcs(const struct oc_build *build, uint64_t memory, unsigned threads)
{
    /* The rest is for the writer and the readers of logs. */
    const uint64_t share = memory / 8 * 5 / threads;
    return share / (2 * sizeof(uint64_t) * words_per_arc(build) + oc_coder_bytes_per_arc(build));
}

static uint64_t arcs_in(const struct gathering *gathering, uint32_t interval)
{
    const struct oc_arc_logs *logs = &gathering->build->arcs;
    return oc_log_bytes(logs->logs, gathering->first_log + interval) / logs->record_bytes;
}

/* Turns `count` logged records into arcs as a coder takes them. */
static void unpack(const struct oc_build *build, uint32_t interval, const uint8_t *records,
                   size_t count, uint64_t *arcs)
{
    const struct oc_arc_logs *logs = &build->arcs;
    const uint64_t base = (uint64_t)logs->starts[interval] << logs->vertex_bits;
    const uint64_t mask = UINT64_MAX >> (64 - 8 * logs->code_bytes);
    const size_t stride = logs->record_bytes, words = words_per_arc(build);
    for (size_t i = 0; i < count; i++)
        arcs[i * words] = (oc_get64(records + i * stride) - base) & mask;

    for (size_t done = 0; words == 2 && done < count;) {
        double weights[OC_SPOOL_BATCH];
        const size_t batch = oc_min(count - done, OC_SPOOL_BATCH);
        oc_unpack_weights(build->given_weights, records + done * stride + logs->code_bytes, stride,
                          batch, weights);
        for (size_t i = 0; i < batch; i++)
            arcs[2 * done++ + 1] = oc_key_of_double(weights[i]);
    }
}

/* ---- Intervals that fit ---- */

/* Rounding makes a sum depend on its order, so duplicates are added from the lightest up. */
static void order_duplicates(struct oc_keyed *arcs, struct oc_keyed *spare, size_t count)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        const uint64_t code = arcs[first].key;
        while (end < count && arcs[end].key == code)
            end++;
        if (end - first <= 2)
            continue;
        for (size_t i = first; i < end; i++)
            arcs[i].key = arcs[i].value;
        oc_sort_keyed(arcs + first, spare, end - first);
        for (size_t i = first; i < end; i++)
            arcs[i].key = code;
    }
}

static void sort_arcs(const struct lane *lane, size_t count)
{
    if (lane->gathering->words == 1) {
        oc_sort_u64(lane->arcs, lane->spare, count);
        return;
    }
    oc_sort_keyed((struct oc_keyed *)lane->arcs, (struct oc_keyed *)lane->spare, count);
    if (lane->gathering->build->rules.duplicates == OC_DUPLICATES_SUM)
        order_duplicates((struct oc_keyed *)lane->arcs, (struct oc_keyed *)lane->spare, count);
}

/* Takes the next interval, and starts to load it. */
static oc_status claim(const struct lane *lane, uint32_t *interval)
{
    struct gathering *gathering = lane->gathering;
    *interval = oc_fetch_add(&gathering->next, 1);
    const uint32_t log = gathering->first_log + *interval;
    return *interval < gathering->end ? oc_log_read(lane->reader, log, log + 1, OC_LOG_CONSUME)
                                      : OC_OK;
}

static oc_status load(const struct lane *lane, uint32_t interval, size_t *count)
{
    const struct oc_build *build = lane->gathering->build;
    for (*count = 0;;) {
        struct oc_log_piece piece;
        OC_TRY(oc_log_next(lane->reader, 0, &piece));
        if (piece.size == 0)
            return OC_OK;
        const size_t records = piece.size / build->arcs.record_bytes;
        unpack(build, interval, piece.bytes, records, lane->arcs + *count * lane->gathering->words);
        *count += records;
    }
}

static oc_status work_lane(struct lane *lane)
{
    struct gathering *gathering = lane->gathering;
    oc_context *context = gathering->build->context;
    OC_TRY(OC_ALLOCATE(context, &lane->arcs, gathering->most_arcs * gathering->words));
    OC_TRY(OC_ALLOCATE(context, &lane->spare, gathering->most_arcs * gathering->words));
    OC_TRY(oc_coder_create(&gathering->lists, gathering->most_arcs, &lane->coder));
    OC_TRY(oc_log_reader_open(gathering->build->arcs.logs, 1, &lane->reader));

    uint32_t interval, following;
    OC_TRY(claim(lane, &interval));
    for (; interval < gathering->end; interval = following) {
        size_t count;
        OC_TRY(oc_progress(context, gathering->task, interval, gathering->build->arcs.intervals));
        OC_TRY(load(lane, interval, &count));
        OC_TRY(claim(lane, &following));
        sort_arcs(lane, count);
        oc_coder_begin(lane->coder, interval);
        OC_TRY(oc_coder_add(lane->coder, lane->arcs, count));
        OC_TRY(oc_coder_end(lane->coder));
    }
    return OC_OK;
}

static oc_status run_lane(void *state, uint64_t task, unsigned worker)
{
    (void)task, (void)worker;
    struct lane lane = {.gathering = state};
    oc_context *context = lane.gathering->build->context;
    const oc_status status = work_lane(&lane);
    if (status != OC_OK)
        oc_lists_abandon(&lane.gathering->lists, status);
    oc_log_reader_close(lane.reader);
    oc_coder_destroy(lane.coder);
    oc_free(context, lane.spare);
    oc_free(context, lane.arcs);
    return status;
}

/* Sorts the intervals from `*interval` up to the first that does not fit, and moves there. Lanes
 * are given up, down to one, for the sake of large intervals. */
static oc_status gather_in_memory(struct gathering *gathering, uint32_t *interval)
{
    const struct oc_build *build = gathering->build;
    const uint64_t memory = oc_available(build->context) / 8 * 7;
    const uint64_t per_lane = oc_log_reader_bytes(&build->arcs.plan, 1) + 128 * OC_KIB;
    const uint64_t per_arc =
        2 * sizeof(uint64_t) * gathering->words + oc_coder_bytes_per_arc(build);
    const uint64_t first_arcs = oc_max(
        arcs_in(gathering, *interval),
        oc_sortable_arcs(build, build->memory - build->arcs.plan.memory, build->context->threads));
    const uint64_t lanes =
        oc_clamp(memory / (per_lane + first_arcs * per_arc), 1, build->context->threads);
    const uint64_t room = oc_excess(memory / lanes, per_lane) / per_arc;

    gathering->next = gathering->end = *interval;
    gathering->most_arcs = 0;
    for (; gathering->end < build->arcs.intervals; gathering->end++) {
        const uint64_t arcs = arcs_in(gathering, gathering->end);
        const bool more_lanes_fit = lanes < build->context->threads && arcs < first_arcs / 4;
        if (arcs > room || (more_lanes_fit && gathering->end > *interval + lanes))
            break;
        gathering->most_arcs = oc_max(gathering->most_arcs, arcs);
    }
    const uint32_t count = gathering->end - *interval;
    *interval = gathering->end;
    return oc_parallel(build->context, oc_min(lanes, count), run_lane, gathering);
}

/* ---- An interval that does not ---- */

static oc_status feed_sorter(void *state, unsigned worker, struct oc_log_piece piece)
{
    const struct gathering *gathering = state;
    const size_t record_bytes = gathering->build->arcs.record_bytes;
    uint64_t arcs[2 * OC_SPOOL_BATCH];
    for (size_t at = 0; at < piece.size;) {
        const size_t count = oc_min((piece.size - at) / record_bytes, OC_SPOOL_BATCH);
        unpack(gathering->build, piece.log - gathering->first_log, piece.bytes + at, count, arcs);
        OC_TRY(oc_sorter_add(gathering->sorter, worker, arcs, count));
        at += count * record_bytes;
    }
    return OC_OK;
}

static oc_status sort_externally(struct gathering *gathering, uint32_t interval,
                                 struct oc_coder *coder)
{
    const struct oc_build *build = gathering->build;
    const uint32_t log = gathering->first_log + interval;
    const bool sums = build->rules.duplicates == OC_DUPLICATES_SUM;
    const struct oc_sorter_plan plan = {.words = (uint32_t)gathering->words,
                                        .key_words = sums ? (uint32_t)gathering->words : 1,
                                        .workers = build->context->threads,
                                        .memory = oc_available(build->context) / 4 * 3};
    struct oc_scan scan = {build->context,
                           build->arcs.logs,
                           OC_LOG_CONSUME,
                           feed_sorter,
                           gathering,
                           "sorting a long list",
                           0,
                           oc_log_bytes(build->arcs.logs, log)};
    OC_TRY(oc_sorter_create(build->context, &plan, &gathering->sorter));
    OC_TRY(oc_scan_log(&scan, log));
    OC_TRY(oc_sorter_rewind(gathering->sorter));

    oc_coder_begin(coder, interval);
    for (size_t count = 1; count > 0;) {
        const uint64_t *arcs;
        OC_TRY(oc_progress(build->context, gathering->task, interval, build->arcs.intervals));
        OC_TRY(oc_sorter_next(gathering->sorter, &arcs, &count));
        OC_TRY(oc_coder_add(coder, arcs, count));
    }
    return oc_coder_end(coder);
}

static oc_status gather_externally(struct gathering *gathering, uint32_t interval)
{
    struct oc_coder *coder;
    OC_TRY(oc_coder_create(&gathering->lists, STREAMED_ARCS, &coder));
    const oc_status status = sort_externally(gathering, interval, coder);
    oc_coder_destroy(coder);
    oc_sorter_destroy(gathering->sorter);
    gathering->sorter = NULL;
    return status;
}

static oc_status gather(struct gathering *gathering, oc_direction direction)
{
    OC_TRY(oc_lists_open(gathering->build, direction, &gathering->lists));
    for (uint32_t interval = 0; interval < gathering->build->arcs.intervals;) {
        const uint32_t first = interval;
        OC_TRY(gather_in_memory(gathering, &interval));
        if (interval == first)
            OC_TRY(gather_externally(gathering, interval++));
    }
    return oc_lists_finish(&gathering->lists);
}

oc_status oc_write_lists(struct oc_build *build)
{
    for (unsigned in = 0; in < (build->rules.directed ? 2U : 1U); in++) {
        struct gathering gathering = {.build = build,
                                      .task = in ? "writing in-lists" : "writing lists",
                                      .first_log = in * build->arcs.intervals,
                                      .words = words_per_arc(build)};
        const oc_status status = gather(&gathering, in ? OC_IN : OC_OUT);
        oc_lists_close(&gathering.lists);
        OC_TRY(status);
    }
    return OC_OK;
}
