/* Turns edges between keys into arcs between vertices, and sends each to the log of its interval.
 *
 * With several windows, an edge first waits in the log of its source's window, and then, with the
 * source translated, in the log of its target's.
 */
#include "ingest/build.h"
#include "ingest/scan.h"

/* An interval of this weight sorts within the processor's cache: 4 ns an arc, against 4.5 at twice
 * the size. Beyond so many logs, their top pages outnumber the entries of a TLB. */
#define IDEAL_INTERVAL (512 * 1024)
#define COMFORTABLE_LOGS 2048

/* A small graph has lighter ones, so that every thread gets a few. */
#define INTERVALS_PER_THREAD 2
#define LEAST_INTERVAL (32 * OC_KIB)

/* A vertex weighs as much as this many arcs, which also keeps an interval's codes short. */
#define VERTEX_WEIGHT 2

/* Codes and weights are stored a whole word at a time. */
#define ROOM_FOR_ARC 16

#define LOOK_AHEAD 24

/* Edges on their way: keys or vertices, and weights packed as they were given. */
struct edges {
    size_t count;
    uint32_t ends[2][OC_SPOOL_BATCH];
    uint8_t weights[(OC_SPOOL_BATCH + 1) * sizeof(double)];
};

struct spreading {
    struct oc_build *build;
    unsigned weight_bytes;
    uint16_t *interval_of;       /* by granule */
    struct oc_multilog *waiting; /* by the end that waits, then window */
    struct oc_multilog_plan waiting_plan;
    unsigned end; /* the one being translated */
};

/* ---- Intervals ---- */

static oc_vertex granule_start(const struct oc_build *build, uint32_t granule)
{
    return (oc_vertex)oc_min(oc_granule_start(granule), build->header.linked);
}

static uint64_t granule_weight(const struct oc_build *build, uint32_t granule)
{
    const uint64_t vertices = granule_start(build, granule + 1) - granule_start(build, granule);
    return build->loads[granule] + VERTEX_WEIGHT * vertices;
}

/* Small intervals sort fastest and keep more threads busy, but many logs share the memory in pieces
 * too short for the disk. Those are still better than intervals that have to be sorted externally.
 * They are not made for the sake of more than two threads: fewer lanes cost no bytes. */
static uint64_t interval_weight(const struct oc_build *build, uint64_t total, unsigned threads,
                                uint64_t log_memory)
{
    const unsigned directions = build->rules.directed ? 2 : 1;
    const unsigned few = (unsigned)oc_min(threads, 2);
    const uint64_t comfortable =
        oc_clamp(log_memory / (32 * OC_KIB), 2, COMFORTABLE_LOGS) / directions;
    const uint64_t possible = oc_max(log_memory / (few * OC_KIB) / directions / 2, 1);
    const uint64_t memory = build->memory - log_memory;
    const uint64_t shared = oc_clamp(total / threads / INTERVALS_PER_THREAD, LEAST_INTERVAL,
                                     (uint64_t)IDEAL_INTERVAL * directions);
    const uint64_t wanted = oc_min(shared, oc_sortable_arcs(build, memory, threads));
    const uint64_t least = oc_min(total / comfortable, oc_sortable_arcs(build, memory, few));
    return oc_max(wanted, oc_max(least, total / possible));
}

static void cut_intervals(struct spreading *spreading, uint64_t most)
{
    struct oc_build *build = spreading->build;
    struct oc_arc_logs *arcs = &build->arcs;
    uint64_t weight = 0;
    arcs->intervals = 0;
    arcs->interval_weight = most;
    for (uint32_t granule = 0; granule_start(build, granule) < build->header.linked; granule++) {
        if (granule == 0 || weight + granule_weight(build, granule) > most) {
            arcs->starts[arcs->intervals++] = granule_start(build, granule);
            weight = 0;
        }
        weight += granule_weight(build, granule);
        spreading->interval_of[granule] = (uint16_t)(arcs->intervals - 1);
    }
    arcs->starts[arcs->intervals] = build->header.linked;

    uint32_t longest = 1;
    for (uint32_t i = 0; i < arcs->intervals; i++)
        longest = (uint32_t)oc_max(longest, arcs->starts[i + 1] - arcs->starts[i]);
    arcs->vertex_bits = oc_bit_width(oc_excess(build->header.linked, 1) | 1);
    arcs->code_bytes = (unsigned)oc_divide_up(arcs->vertex_bits + oc_bit_width(longest - 1), 8);
    arcs->record_bytes = arcs->code_bytes + spreading->weight_bytes;
}

/* Cuts intervals for so many threads, plans their logs, and returns the traffic to expect. */
static uint64_t plan_logs(struct spreading *spreading, unsigned threads, uint64_t memory)
{
    struct oc_build *build = spreading->build;
    struct oc_arc_logs *arcs = &build->arcs;
    const uint64_t total = 2 * build->edges_given + VERTEX_WEIGHT * (uint64_t)build->header.linked;
    memory = oc_min(memory, oc_available(build->context) / 4 * 3);
    cut_intervals(spreading, interval_weight(build, total, threads, memory));

    const uint32_t logs = (uint32_t)oc_max(arcs->intervals, 1) * (build->rules.directed ? 2 : 1);
    const unsigned workers =
        (unsigned)oc_min(threads, oc_appenders_for(build->context, logs, memory));
    const uint64_t ample = 2 * total * arcs->record_bytes + 64 * OC_KIB * logs * workers;
    arcs->plan = (struct oc_multilog_plan){.logs = logs,
                                           .workers = workers,
                                           .largest_record = ROOM_FOR_ARC,
                                           .memory = oc_min(memory, ample + OC_MIB)};
    return oc_multilog_traffic(&arcs->plan, 2 * build->edges_given * arcs->record_bytes);
}

/* Many threads' pages leave less room for arcs. If that would send many more to the disk than two
 * threads do, the logs get more memory, and then fewer threads. */
static void choose_plan(struct spreading *spreading)
{
    const struct oc_build *build = spreading->build;
    const uint64_t usual = build->lone_memory / 5 * 2, more = build->lone_memory / 2;
    const unsigned few = (unsigned)oc_min(build->context->threads, 2);
    const uint64_t allowed = plan_logs(spreading, few, usual) / 4 * 5 + build->edges_given / 2;
    for (unsigned threads = build->context->threads; threads > few; threads = threads * 3 / 4)
        if (plan_logs(spreading, threads, usual) <= allowed ||
            plan_logs(spreading, threads, more) <= allowed)
            return;
    plan_logs(spreading, few, usual);
}

static oc_status open_arc_logs(struct spreading *spreading)
{
    struct oc_build *build = spreading->build;
    OC_TRY(OC_ALLOCATE(build->context, &build->arcs.starts, OC_GRANULES + 1));
    OC_TRY(OC_ALLOCATE(build->context, &spreading->interval_of, OC_GRANULES));
    choose_plan(spreading);
    return oc_multilog_create(build->context, &build->arcs.plan, &build->arcs.logs);
}

/* ---- Logging arcs ---- */

/* The loops over arcs keep these in registers, which their stores would otherwise overwrite for all
 * that the compiler knows. */
struct router {
    struct oc_log_writer writer;
    const uint16_t *interval_of;
    unsigned vertex_bits;
    size_t code_bytes, record_bytes;
};

static inline __attribute__((always_inline)) oc_status log_arc(const struct router *router,
                                                               uint32_t first_log, oc_vertex from,
                                                               oc_vertex to, uint64_t weight)
{
    const uint32_t log = first_log + router->interval_of[oc_granule_of(from)];
    OC_TRY(oc_log_make_room(router->writer, log, ROOM_FOR_ARC));
    uint8_t *at = router->writer.tops[log].at;
    router->writer.tops[log].at = at + router->record_bytes;
    /* There are more logs than the processor can follow as streams. */
    __builtin_prefetch(at + 64, 1, 2);
    oc_set64(at, (uint64_t)from << router->vertex_bits | to);
    if (router->record_bytes > router->code_bytes)
        oc_set64(at + router->code_bytes, weight);
    return OC_OK;
}

static uint32_t window_mask(const struct oc_build *build)
{
    return (uint32_t)(oc_window_first(build, 1) - 1);
}

/* Translates the ends that are still keys while it logs the arcs: each of the two jobs waits for
 * memory, and together they take little longer than one. */
static oc_status log_edges(const struct spreading *spreading, unsigned worker,
                           const struct edges *edges)
{
    const struct oc_build *build = spreading->build;
    const struct router router = {
        oc_multilog_writer(build->arcs.logs, worker), spreading->interval_of,

        build->arcs.vertex_bits, build->arcs.code_bytes, build->arcs.record_bytes};
    const uint32_t *vertices = build->window, *sources = edges->ends[0], *targets = edges->ends[1];
    const uint32_t mask = window_mask(build);
    const uint32_t in_logs = build->rules.directed ? build->arcs.intervals : 0;
    const bool raw_sources = build->windows == 1, raw_targets = build->windows >= 1;
    const size_t count = edges->count, weight_bytes = spreading->weight_bytes;
    for (size_t ahead = 0; ahead < count + LOOK_AHEAD; ahead++) {
        if (raw_sources && ahead < count)
            __builtin_prefetch(&vertices[sources[ahead]], 0, 2);
        if (raw_targets && ahead < count)
            __builtin_prefetch(&vertices[targets[ahead] & mask], 0, 2);
        if (ahead < LOOK_AHEAD)
            continue;
        const size_t i = ahead - LOOK_AHEAD;
        const oc_vertex source = raw_sources ? vertices[sources[i]] : sources[i];
        const oc_vertex target = raw_targets ? vertices[targets[i] & mask] : targets[i];
        const uint64_t weight = weight_bytes ? oc_get64(edges->weights + i * weight_bytes) : 0;
        OC_TRY(log_arc(&router, 0, source, target, weight));
        if (in_logs > 0 || source != target)
            OC_TRY(log_arc(&router, in_logs, target, source, weight));
    }
    return OC_OK;
}

/* ---- Waiting for a window ---- */

static oc_status await_window(const struct spreading *spreading, unsigned worker,
                              const struct edges *edges, unsigned end)
{
    const struct oc_build *build = spreading->build;
    const struct oc_log_writer writer = oc_multilog_writer(spreading->waiting, worker);
    for (size_t i = 0; i < edges->count; i++) {
        const uint32_t log = end * build->windows + (edges->ends[end][i] >> build->window_bits);
        OC_TRY(oc_log_make_room(writer, log, ROOM_FOR_ARC));
        uint8_t *at = writer.tops[log].at;
        writer.tops[log].at = at + 8 + spreading->weight_bytes;
        oc_set32(at, edges->ends[0][i]);
        oc_set32(at + 4, edges->ends[1][i]);
        memcpy(at + 8, edges->weights + i * spreading->weight_bytes, 8);
    }
    return OC_OK;
}

static void pack_given_weights(const struct oc_build *build, const struct oc_raw_batch *batch,
                               uint8_t *bytes)
{
    double ones[OC_SPOOL_BATCH];
    if (!batch->weights)
        oc_unpack_weights(OC_WEIGHTS_NONE, NULL, 0, batch->count, ones);
    oc_pack_weights(build->given_weights, batch->weights ? batch->weights : ones, batch->count,
                    bytes);
}

static oc_status spread_batch(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    const struct spreading *spreading = state;
    const struct oc_build *build = spreading->build;
    if (batch->ends == 1)
        return OC_OK;
    struct edges edges;
    edges.count = batch->count;
    for (unsigned end = 0; end < 2; end++) {
        const uint64_t *ids = batch->numbers[end], first_id = build->keys.first;
#pragma omp simd
        for (size_t i = 0; i < edges.count; i++)
            edges.ends[end][i] = (uint32_t)(ids[i] - first_id);
    }
    if (spreading->weight_bytes)
        pack_given_weights(build, batch, edges.weights);

    return build->windows > 1 ? await_window(spreading, worker, &edges, 0)
                              : log_edges(spreading, worker, &edges);
}

static oc_status spread_piece(void *state, unsigned worker, struct oc_log_piece piece)
{
    const struct spreading *spreading = state;
    const size_t record_bytes = 8 + spreading->weight_bytes;
    const uint32_t *vertices = spreading->build->window, mask = window_mask(spreading->build);
    struct edges edges;
    for (size_t at = 0; at < piece.size;) {
        edges.count = oc_min((piece.size - at) / record_bytes, OC_SPOOL_BATCH);
        for (size_t i = 0; i < edges.count; i++, at += record_bytes) {
            edges.ends[0][i] = oc_get32(piece.bytes + at);
            edges.ends[1][i] = oc_get32(piece.bytes + at + 4);
            memcpy(edges.weights + i * spreading->weight_bytes, piece.bytes + at + 8, 8);
        }
        for (size_t i = 0; spreading->end == 0 && i < edges.count; i++)
            edges.ends[0][i] = vertices[edges.ends[0][i] & mask];
        OC_TRY(spreading->end == 0 ? await_window(spreading, worker, &edges, 1)
                                   : log_edges(spreading, worker, &edges));
    }
    return OC_OK;
}

static oc_status translate_end(struct spreading *spreading, unsigned end, uint64_t edges)
{
    struct oc_build *build = spreading->build;
    struct oc_scan scan = {build->context,
                           spreading->waiting,
                           &spreading->waiting_plan,
                           OC_LOG_CONSUME,
                           end ? build->arcs.plan.workers : spreading->waiting_plan.workers,
                           spread_piece,
                           .state = spreading,
                           .task = end ? "spreading arcs" : "renumbering sources",
                           .total = edges * (8 + spreading->weight_bytes)};
    spreading->end = end;
    OC_TRY(oc_multilog_flush(spreading->waiting, 0, 2 * build->windows));
    for (uint32_t window = 0; window < build->windows; window++) {
        OC_TRY(oc_load_window(build, window));
        OC_TRY(oc_scan_log(&scan, end * build->windows + window));
    }
    return OC_OK;
}

static void drop_spool(struct oc_build *build)
{
    oc_spool_destroy(build->spool);
    build->spool = NULL;
}

static oc_status spread_by_window(struct spreading *spreading)
{
    struct oc_build *build = spreading->build;
    const uint64_t edges = oc_spool_facts(build->spool).edges;
    const uint64_t memory = build->memory / 6;
    const unsigned workers = oc_appenders_for(build->context, build->windows, memory);
    const struct oc_replay replay = {"sorting out edges", spread_batch, spreading,
                                     .workers = workers};
    spreading->waiting_plan = (struct oc_multilog_plan){.logs = 2 * build->windows,
                                                        .open_logs = build->windows,
                                                        .workers = workers,
                                                        .largest_record = ROOM_FOR_ARC,
                                                        .memory = memory};
    OC_TRY(oc_multilog_create(build->context, &spreading->waiting_plan, &spreading->waiting));
    OC_TRY(oc_spool_replay(build->spool, &replay));
    drop_spool(build);
    OC_TRY(translate_end(spreading, 0, edges));
    OC_TRY(open_arc_logs(spreading));
    return translate_end(spreading, 1, edges);
}

static oc_status spread_at_once(struct spreading *spreading)
{
    OC_TRY(open_arc_logs(spreading));
    const struct oc_replay replay = {"spreading arcs", spread_batch, spreading,
                                     .workers = spreading->build->arcs.plan.workers};
    return oc_spool_replay(spreading->build->spool, &replay);
}

oc_status oc_spread_arcs(struct oc_build *build)
{
    struct spreading spreading = {build, .weight_bytes = oc_weight_bytes(build->given_weights)};
    const oc_status status =
        build->windows <= 1 ? spread_at_once(&spreading) : spread_by_window(&spreading);
    oc_multilog_destroy(spreading.waiting);
    oc_free(build->context, spreading.interval_of);
    drop_spool(build);
    oc_close_windows(build);
    OC_TRY(status);
    return oc_multilog_flush(build->arcs.logs, 0, build->arcs.plan.logs);
}
