/* A spool is a log of frames. A frame is a header, the sources, the targets and the weights.
 * Numbers take as few bytes as the frame's largest needs; a name follows its 16-bit length. */
#include "ingest/spool.h"

#include "ingest/scan.h"

#define LARGEST_FRAME OC_SPOOL_BATCH_TEXT
#define WORD_SLACK 8 /* numbers are stored a whole word at a time */

struct frame {
    uint16_t count;
    uint8_t ends;
    uint8_t number_bytes; /* 0 for names */
    uint8_t weight_type;
    uint8_t unused;
};

struct worker_facts {
    struct oc_spool_facts facts;
    uint8_t apart[64];
};

struct oc_spool {
    oc_context *context;
    struct oc_multilog *log;
    struct oc_multilog_plan plan;
    struct worker_facts workers[];
};

/* Many workers' pages and buffers would leave less room for frames, so they come on top. */
static struct oc_multilog_plan plan_for(uint64_t memory, unsigned workers)
{
    struct oc_multilog_plan plan = {.logs = 1,
                                    .workers = (unsigned)oc_min(workers, 2),
                                    .largest_record = LARGEST_FRAME,
                                    .memory = memory};
    const uint64_t capacity = oc_multilog_capacity(&plan);
    plan.workers = workers;
    plan.memory += oc_min(oc_excess(capacity, oc_multilog_capacity(&plan)) / 7 * 8, memory / 8);
    return plan;
}

oc_status oc_spool_create(oc_context *context, uint64_t memory, unsigned workers,
                          struct oc_spool **spool)
{
    const struct oc_multilog_plan plan = plan_for(memory, workers);
    OC_TRY(oc_allocate(context, spool, 1, sizeof **spool + workers * sizeof(struct worker_facts)));
    (*spool)->context = context;
    (*spool)->plan = plan;
    for (unsigned i = 0; i < workers; i++)
        (*spool)->workers[i].facts.least_id = UINT64_MAX;
    const oc_status status = oc_multilog_create(context, &plan, &(*spool)->log);
    if (status != OC_OK) {
        oc_spool_destroy(*spool);
        *spool = NULL;
    }
    return status;
}

void oc_spool_destroy(struct oc_spool *spool)
{
    if (!spool)
        return;
    oc_multilog_destroy(spool->log);
    oc_free(spool->context, spool);
}

struct oc_spool_facts oc_spool_facts(const struct oc_spool *spool)
{
    struct oc_spool_facts all = {.least_id = UINT64_MAX};
    for (unsigned i = 0; i < spool->plan.workers; i++) {
        const struct oc_spool_facts *facts = &spool->workers[i].facts;
        all.edges += facts->edges;
        all.bytes += facts->bytes;
        all.mentions += facts->mentions;
        all.least_id = oc_min(all.least_id, facts->least_id);
        all.largest_id = oc_max(all.largest_id, facts->largest_id);
        all.named |= facts->named;
        oc_widen_weight_range(&all.weights, facts->weights);
    }
    return all;
}

/* ---- Adding ---- */

/* Plans a frame for the numbers from `first` on, and returns the bytes that they will take. */
static size_t measure_numbers(const struct oc_raw_batch *batch, size_t first, struct frame *frame,
                              struct oc_spool_facts *facts)
{
    const uint64_t *sources = batch->numbers[0], *targets = batch->numbers[batch->ends - 1];
    uint64_t least = facts->least_id, largest = 0;
    for (size_t i = first; i < first + frame->count; i++) {
        least = oc_min(least, oc_min(sources[i], targets[i]));
        largest = oc_max(largest, oc_max(sources[i], targets[i]));
    }
    facts->least_id = least;
    facts->largest_id = oc_max(facts->largest_id, largest);
    frame->number_bytes = (uint8_t)oc_divide_up(oc_bit_width(largest | 1), 8);
    return (size_t)frame->count * batch->ends * frame->number_bytes;
}

/* The same for names, of which fewer may fit. */
static size_t measure_names(const struct oc_raw_batch *batch, size_t first, struct frame *frame)
{
    const size_t largest_edge = 2 * (sizeof(uint16_t) + OC_MAX_NAME_BYTES);
    const size_t enough = LARGEST_FRAME - sizeof *frame - WORD_SLACK - largest_edge;
    size_t count = 0, bytes = 0;
    for (; count < frame->count && bytes + (count + 1) * sizeof(double) <= enough; count++)
        for (unsigned end = 0; end < batch->ends; end++)
            bytes += sizeof(uint16_t) + batch->names[end][first + count].length;
    frame->count = (uint16_t)count;
    return bytes;
}

static uint8_t *put_numbers(uint8_t *at, const uint64_t *numbers, size_t count, size_t width)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++, at += width)
        oc_set64(at, numbers[i]);
    return at;
}

static uint8_t *put_names(uint8_t *at, const struct oc_token *names, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint16_t length = (uint16_t)names[i].length;
        memcpy(at, &length, sizeof length);
        memcpy(at + sizeof length, names[i].text, length);
        at += sizeof length + length;
    }
    return at;
}

/* Makes one frame of the batch from `*first` on, and moves that past it. */
static oc_status add_frame(struct oc_spool *spool, unsigned worker,
                           const struct oc_raw_batch *batch, size_t *first)
{
    struct oc_spool_facts *facts = &spool->workers[worker].facts;
    struct frame frame = {.count = (uint16_t)oc_min(batch->count - *first, OC_SPOOL_BATCH),
                          .ends = (uint8_t)batch->ends};
    const size_t id_bytes = batch->names[0] ? measure_names(batch, *first, &frame)
                                            : measure_numbers(batch, *first, &frame, facts);
    if (batch->weights) {
        struct oc_weight_range range;
        OC_TRY(oc_measure_weights(spool->context, batch->weights + *first, frame.count, &range));
        oc_widen_weight_range(&facts->weights, range);
        frame.weight_type = (uint8_t)oc_narrowest_type(range);
    }

    const struct oc_log_writer writer = oc_multilog_writer(spool->log, worker);
    const size_t size =
        sizeof frame + id_bytes + (size_t)frame.count * oc_weight_bytes(frame.weight_type);
    OC_TRY(oc_log_make_room(writer, 0, size + WORD_SLACK));
    uint8_t *at = (uint8_t *)memcpy(writer.tops[0].at, &frame, sizeof frame) + sizeof frame;
    for (unsigned end = 0; end < batch->ends; end++)
        at = batch->names[0]
                 ? put_names(at, batch->names[end] + *first, frame.count)
                 : put_numbers(at, batch->numbers[end] + *first, frame.count, frame.number_bytes);
    if (batch->weights)
        oc_pack_weights(frame.weight_type, batch->weights + *first, frame.count, at);
    writer.tops[0].at += size;
    facts->bytes += size;
    *first += frame.count;
    return OC_OK;
}

oc_status oc_spool_add(struct oc_spool *spool, unsigned worker, const struct oc_raw_batch *batch)
{
    struct oc_spool_facts *facts = &spool->workers[worker].facts;
    facts->edges += batch->ends == 2 ? batch->count : 0;
    facts->mentions += batch->ends * batch->count;
    facts->named |= batch->names[0] && batch->count > 0;
    for (size_t first = 0; first < batch->count;)
        OC_TRY(add_frame(spool, worker, batch, &first));
    return OC_OK;
}

/* ---- Replaying ---- */

static const uint8_t *get_numbers(const uint8_t *at, uint64_t *numbers, size_t count, size_t width)
{
    const uint64_t mask = UINT64_MAX >> (64 - 8 * width);
    /* A piece has just come from the disk, and is in no cache. */
    for (size_t ahead = count * width; ahead < 2 * count * width; ahead += 64)
        __builtin_prefetch(at + ahead);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++, at += width)
        numbers[i] = oc_get64(at) & mask;
    return at;
}

static const uint8_t *get_names(const uint8_t *at, struct oc_token *names, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint16_t length;
        memcpy(&length, at, sizeof length);
        names[i] = (struct oc_token){(const char *)at + sizeof length, length};
        at += sizeof length + length;
    }
    return at;
}

static oc_status replay_piece(void *state, unsigned worker, struct oc_log_piece piece)
{
    const struct oc_replay *replay = state;
    uint64_t numbers[2][OC_SPOOL_BATCH];
    struct oc_token names[2][OC_SPOOL_BATCH];
    double weights[OC_SPOOL_BATCH];
    for (const uint8_t *at = piece.bytes; at < piece.bytes + piece.size;) {
        struct frame frame;
        memcpy(&frame, at, sizeof frame);
        at += sizeof frame;
        struct oc_raw_batch batch = {.count = frame.count, .ends = frame.ends, .has_slack = true};
        for (unsigned end = 0; end < frame.ends; end++) {
            if (frame.number_bytes) {
                at = get_numbers(at, numbers[end], frame.count, frame.number_bytes);
                batch.numbers[end] = numbers[end];
            } else {
                at = get_names(at, names[end], frame.count);
                batch.names[end] = names[end];
            }
        }
        if (frame.weight_type != OC_WEIGHTS_NONE) {
            const size_t width = oc_weight_bytes(frame.weight_type);
            oc_unpack_weights(frame.weight_type, at, width, frame.count, weights);
            at += width * frame.count;
            batch.weights = weights;
        }
        OC_TRY(replay->visit(replay->state, worker, &batch));
    }
    return OC_OK;
}

oc_status oc_spool_replay(struct oc_spool *spool, const struct oc_replay *replay)
{
    OC_TRY(oc_multilog_flush(spool->log, 0, 1));
    struct oc_scan scan = {spool->context, spool->log,      &spool->plan,
                           OC_LOG_KEEP,    replay->workers, replay_piece,
                           (void *)replay, replay->task,    .total = oc_log_bytes(spool->log, 0)};
    return oc_scan_log(&scan, 0);
}
