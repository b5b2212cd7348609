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

/* What a coder that has the turn from the start hands over at a time, if memory allows. */
#define STREAMED_ARCS (256 * OC_KIB)

/* For a lane's coder and its share of the seams, and for rounding to large pages. */
#define LANE_EXTRAS (256 * OC_KIB)

struct gathering {
    struct oc_build *build;
    struct oc_lists lists;
    const char *task;
    uint32_t first_log;
    size_t words; /* in an arc */
    /* The intervals in hand, and what a lane needs for any of them. */
    uint32_t next, end;
    uint64_t lane_bytes;
    uint8_t *lane_memory;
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
    return share / (2 * sizeof(uint64_t) * words_per_arc(build));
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
#pragma GCC unroll 4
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

static struct oc_coder_load load_of(const struct gathering *gathering, uint32_t interval,
                                    uint64_t arcs)
{
    const oc_vertex *starts = gathering->build->arcs.starts;
    return (struct oc_coder_load){arcs, oc_min(arcs, starts[interval + 1] - starts[interval])};
}

/* The arcs, and as many again to sort them through, whose place the coder then takes. */
static uint64_t bytes_for(const struct gathering *gathering, uint32_t interval)
{
    const uint64_t arcs = arcs_in(gathering, interval);
    const uint64_t arc_bytes = arcs * gathering->words * sizeof(uint64_t);
    const uint64_t room = oc_coder_room(&gathering->lists, load_of(gathering, interval, arcs));
    return oc_round_up(arc_bytes + oc_max(arc_bytes, room), 64);
}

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

static oc_status work_lane(struct lane *lane, struct oc_pen *pen)
{
    struct gathering *gathering = lane->gathering;
    oc_context *context = gathering->build->context;
    OC_TRY(oc_coder_create(&gathering->lists, pen, gathering->lane_bytes / 256, &lane->coder));
    OC_TRY(oc_log_reader_open(gathering->build->arcs.logs, 1, &lane->reader));

    uint32_t interval, following;
    OC_TRY(claim(lane, &interval));
    for (; interval < gathering->end; interval = following) {
        size_t count;
        OC_TRY(oc_progress(context, gathering->task, interval, gathering->build->arcs.intervals));
        OC_TRY(load(lane, interval, &count));
        OC_TRY(claim(lane, &following));
        lane->spare = lane->arcs + count * gathering->words;
        sort_arcs(lane, count);
        oc_coder_begin(lane->coder, interval, load_of(gathering, interval, count), lane->spare);
        OC_TRY(oc_coder_add(lane->coder, lane->arcs, count));
        OC_TRY(oc_coder_end(lane->coder));
    }
    return OC_OK;
}

static oc_status run_lane(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct gathering *gathering = state;
    struct lane lane = {
        gathering, .arcs = (uint64_t *)(gathering->lane_memory + task * gathering->lane_bytes)};
    const oc_status status = work_lane(&lane, &gathering->lists.pens.pens[task]);
    if (status != OC_OK)
        oc_abandon_turns(&gathering->lists.turns, status);
    oc_log_reader_close(lane.reader);
    oc_coder_destroy(lane.coder);
    return status;
}

/* Takes in hand the intervals from `first` on that can share one number of lanes, and returns that.
 * Lanes are given up, down to one, for the sake of large intervals. */
static uint64_t plan_lanes(struct gathering *gathering, uint32_t first)
{
    const struct oc_build *build = gathering->build;
    const unsigned threads = build->context->threads;
    const uint64_t memory = oc_available(build->context) / 8 * 7;
    const uint64_t extras = oc_log_reader_bytes(&build->arcs.plan, 1) + LANE_EXTRAS;
    const uint64_t usual =
        2 * sizeof(uint64_t) * gathering->words *
        oc_min(build->arcs.interval_weight,
               oc_sortable_arcs(build, build->memory - build->arcs.plan.memory, threads));
    const uint64_t lanes =
        oc_clamp(memory / (extras + oc_max(bytes_for(gathering, first), usual)), 1, threads);
    const uint64_t room = oc_excess(memory / lanes, extras);

    gathering->next = gathering->end = first;
    gathering->lane_bytes = 0;
    for (; gathering->end < build->arcs.intervals; gathering->end++) {
        const uint64_t bytes = bytes_for(gathering, gathering->end);
        const uint64_t lanes_for_it = oc_min(memory / (extras + oc_max(bytes, usual)), threads);
        if (bytes > room || (lanes_for_it >= 2 * lanes && gathering->end >= first + lanes))
            break;
        gathering->lane_bytes = oc_max(gathering->lane_bytes, bytes);
    }
    return oc_min(lanes, gathering->end - first);
}

/* Sorts the intervals from `*interval` up to the first that does not fit, and moves there. */
static oc_status gather_in_memory(struct gathering *gathering, uint32_t *interval)
{
    oc_context *context = gathering->build->context;
    const uint64_t lanes = plan_lanes(gathering, *interval);
    *interval = gathering->end;
    OC_TRY(oc_allocate(context, &gathering->lane_memory, lanes, gathering->lane_bytes));
    const oc_status status = oc_parallel(context, lanes, run_lane, gathering);
    oc_free(context, gathering->lane_memory);
    return status;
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
    const uint64_t memory = oc_available(build->context) / 4 * 3;
    const bool sums = build->rules.duplicates == OC_DUPLICATES_SUM;
    const struct oc_sorter_plan plan = {.words = (uint32_t)gathering->words,
                                        .key_words = sums ? (uint32_t)gathering->words : 1,
                                        .workers = oc_sorter_workers_for(build->context, memory),
                                        .memory = memory};
    struct oc_scan scan = {build->context,
                           build->arcs.logs,
                           &build->arcs.plan,
                           OC_LOG_CONSUME,
                           plan.workers,
                           feed_sorter,
                           .state = gathering,
                           .task = "sorting a long list",
                           .total = oc_log_bytes(build->arcs.logs, log)};
    OC_TRY(oc_sorter_create(build->context, &plan, &gathering->sorter));
    OC_TRY(oc_scan_log(&scan, log));
    OC_TRY(oc_sorter_rewind(gathering->sorter));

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
    oc_context *context = gathering->build->context;
    struct oc_lists *lists = &gathering->lists;
    const uint64_t arcs = oc_clamp(oc_available(context) / 256, OC_CHUNK_EDGES, STREAMED_ARCS);
    const struct oc_coder_load load = {arcs, arcs / 4};
    struct oc_coder *coder;
    uint8_t *room;
    OC_TRY(OC_ALLOCATE(context, &room, oc_coder_room(lists, load)));
    oc_status status = oc_coder_create(lists, lists->pens.pens, arcs, &coder);
    if (status == OC_OK) {
        oc_coder_begin(coder, interval, load, room);
        status = sort_externally(gathering, interval, coder);
    }
    oc_coder_destroy(coder);
    oc_free(context, room);
    oc_sorter_destroy(gathering->sorter);
    gathering->sorter = NULL;
    return status;
}

static oc_status gather(struct gathering *gathering, oc_direction direction)
{
    uint64_t arcs = 0;
    for (uint32_t interval = 0; interval < gathering->build->arcs.intervals; interval++)
        arcs += arcs_in(gathering, interval);
    OC_TRY(oc_lists_open(gathering->build, direction, arcs, &gathering->lists));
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
