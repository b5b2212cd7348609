/* Tallies how often each key is named.
 *
 * Threads must not fight over the hubs' tallies. Where it costs little beside the input, a worker
 * counts every key in a byte of its own, and carries each 256 into the shared tally; that also
 * takes a quarter of the cache. Otherwise it has a small table of the keys that it met last, and
 * carries a key's count when another displaces it.
 */
#include "ingest/order/sample.h"
#include "ingest/scan.h"
#include "ingest/slices.h"

#define LOOK_AHEAD 32

/* The workers' bytes may take as much as the tallies, or this much for each mention. A byte costs
 * about a tenth of what a mention saves by it. */
#define BYTES_PER_MENTION 4

#define RECENT_KEYS 2048

struct recent_key {
    uint32_t key, count;
};

struct counting {
    struct oc_build *build;
    uint32_t window;
    uint8_t *low_bytes; /* by worker, then key; or else: */
    struct recent_key (*recent)[RECENT_KEYS];
    uint64_t stride;
    /* With several windows, a log for each, of the low bits of keys. A key that was given as a
     * vertex has OC_TALLY_DECLARED added. */
    struct oc_multilog *mentions;
};

static void carry(uint32_t *tally, uint32_t amount)
{
    if (oc_load(tally) % OC_TALLY_DECLARED < OC_TALLY_LIMIT)
        oc_fetch_add(tally, amount);
}

static void declare(uint32_t *tally)
{
    __atomic_fetch_or(tally, OC_TALLY_DECLARED, __ATOMIC_RELAXED);
}

static void count_recent_keys(struct recent_key *recent, uint32_t *tallies, const uint64_t *ids,
                              size_t count, uint64_t first_id)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t coming = ids[oc_min(i + LOOK_AHEAD, count - 1)] - first_id;
        __builtin_prefetch(&tallies[recent[coming % RECENT_KEYS].key], 1);
        const uint32_t key = (uint32_t)(ids[i] - first_id);
        struct recent_key *held = &recent[key % RECENT_KEYS];
        if (held->key != key || held->count == UINT16_MAX) {
            if (held->count > 0)
                carry(&tallies[held->key], held->count);
            *held = (struct recent_key){key, 0};
        }
        held->count++;
    }
}

static void count_keys(const struct counting *counting, unsigned worker, const uint64_t *ids,
                       size_t count, uint64_t first_id)
{
    uint32_t *tallies = counting->build->window;
    if (!counting->low_bytes) {
        count_recent_keys(counting->recent[worker], tallies, ids, count, first_id);
        return;
    }
    uint8_t *low_bytes = counting->low_bytes + worker * counting->stride;
    for (size_t i = 0; i < count; i++) {
        const uint64_t key = ids[i] - first_id;
        if (OC_UNLIKELY(++low_bytes[key] == 0))
            carry(&tallies[key], 256);
    }
}

static oc_status count_batch(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    const struct counting *counting = state;
    const struct oc_build *build = counting->build;
    oc_sample_batch(build->sample, batch);
    for (size_t i = 0; batch->ends == 1 && i < batch->count; i++)
        declare(&build->window[batch->numbers[0][i] - build->keys.first]);
    for (unsigned end = 0; batch->ends == 2 && end < 2; end++)
        count_keys(counting, worker, batch->numbers[end], batch->count, build->keys.first);
    return OC_OK;
}

static oc_status log_batch(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    const struct counting *counting = state;
    const struct oc_build *build = counting->build;
    const struct oc_log_writer writer = oc_multilog_writer(counting->mentions, worker);
    const uint32_t mask = (1U << build->window_bits) - 1;
    const uint32_t flag = batch->ends == 1 ? OC_TALLY_DECLARED : 0;
    oc_sample_batch(build->sample, batch);
    for (unsigned end = 0; end < batch->ends; end++)
        for (size_t i = 0; i < batch->count; i++) {
            const uint32_t key = (uint32_t)(batch->numbers[end][i] - build->keys.first);
            const uint32_t mention = (key & mask) | flag;
            OC_TRY(oc_log_append(writer, key >> build->window_bits, &mention, sizeof mention));
        }
    return OC_OK;
}

static oc_status count_piece(void *state, unsigned worker, struct oc_log_piece piece)
{
    const struct counting *counting = state;
    uint64_t keys[OC_SPOOL_BATCH];
    for (size_t at = 0; at < piece.size;) {
        size_t count = 0;
        for (; count < OC_SPOOL_BATCH && at < piece.size; at += sizeof(uint32_t)) {
            const uint32_t mention = oc_get32(piece.bytes + at);
            if (mention & OC_TALLY_DECLARED)
                declare(&counting->build->window[mention - OC_TALLY_DECLARED]);
            else
                keys[count++] = mention;
        }
        count_keys(counting, worker, keys, count, 0);
    }
    return OC_OK;
}

/* This slice is one of the workers' recent keys. */
static oc_status carry_recent_keys(void *state, struct oc_slice slice)
{
    const struct counting *counting = state;
    for (uint64_t i = slice.first; i < slice.end; i++) {
        struct recent_key *held = &counting->recent[i / RECENT_KEYS][i % RECENT_KEYS];
        if (held->count > 0)
            carry(&counting->build->window[held->key], held->count);
        held->count = 0;
    }
    return OC_OK;
}

/* Adds the workers' bytes, which it clears, and the declared range. */
static oc_status complete_slice(void *state, struct oc_slice slice)
{
    const struct counting *counting = state;
    const struct oc_build *build = counting->build;
    const struct oc_id_range declared = build->declared;
    uint32_t *tallies = build->window;
    for (unsigned worker = 0; counting->low_bytes && worker < build->context->threads; worker++) {
        uint8_t *low_bytes = counting->low_bytes + worker * counting->stride;
        for (uint64_t i = slice.first; i < slice.end; i++)
            tallies[i] += low_bytes[i];
        if (build->windows > 1)
            memset(low_bytes + slice.first, 0, slice.end - slice.first);
    }
    const uint64_t first_id = build->keys.first + oc_window_first(build, counting->window);
    for (uint64_t i = slice.first; declared.count > 0 && i < slice.end; i++)
        if (first_id + i - declared.first < declared.count)
            tallies[i] |= OC_TALLY_DECLARED;
    return OC_OK;
}

static oc_status complete_window(struct counting *counting)
{
    oc_context *context = counting->build->context;
    const uint64_t length = oc_window_length(counting->build, counting->window);
    const uint64_t recent = counting->recent ? (uint64_t)context->threads * RECENT_KEYS : 0;
    OC_TRY(
        oc_in_slices(context, recent, oc_slices_for(context, recent), carry_recent_keys, counting));
    OC_TRY(oc_in_slices(context, length, oc_slices_for(context, length), complete_slice, counting));
    return oc_store_window(counting->build, counting->window);
}

static oc_status count_by_window(struct counting *counting)
{
    struct oc_build *build = counting->build;
    oc_context *context = build->context;
    const uint64_t memory = oc_available(context) / 2;
    const struct oc_multilog_plan plan = {.logs = build->windows,
                                          .workers =
                                              oc_appenders_for(context, build->windows, memory),
                                          .largest_record = sizeof(uint32_t),
                                          .memory = memory};
    const struct oc_replay replay = {"sorting out ids", log_batch, counting,
                                     .workers = plan.workers};
    OC_TRY(oc_multilog_create(context, &plan, &counting->mentions));
    OC_TRY(oc_spool_replay(build->spool, &replay));
    OC_TRY(oc_multilog_flush(counting->mentions, 0, build->windows));

    struct oc_scan scan = {context,
                           counting->mentions,
                           &plan,
                           OC_LOG_CONSUME,
                           .visit = count_piece,
                           .state = counting,
                           .task = "counting degrees",
                           .total = oc_spool_facts(build->spool).mentions * sizeof(uint32_t)};
    for (; counting->window < build->windows; counting->window++) {
        OC_TRY(oc_clear_words(context, build->window, oc_window_length(build, counting->window)));
        OC_TRY(oc_scan_log(&scan, counting->window));
        OC_TRY(complete_window(counting));
    }
    return OC_OK;
}

static oc_status count_at_once(struct counting *counting)
{
    const struct oc_replay replay = {"counting degrees", count_batch, .state = counting};
    OC_TRY(oc_spool_replay(counting->build->spool, &replay));
    return complete_window(counting);
}

static oc_status make_counters(struct counting *counting)
{
    const struct oc_build *build = counting->build;
    oc_context *context = build->context;
    const uint64_t mentions = 2 * build->edges_given / build->windows;
    counting->stride = oc_round_up(oc_window_length(build, 0), 64);
    const uint64_t bytes = counting->stride * context->threads;
    const bool cheap =
        context->threads <= sizeof *build->window || bytes <= mentions * BYTES_PER_MENTION;
    return cheap && bytes <= oc_available(context) / 2
               ? OC_ALLOCATE(context, &counting->low_bytes, bytes)
               : OC_ALLOCATE(context, &counting->recent, context->threads);
}

oc_status oc_count_degrees(struct oc_build *build)
{
    struct counting counting = {.build = build};
    OC_TRY(oc_open_windows(build));
    OC_TRY(oc_sample_create(build, &build->sample));
    OC_TRY(make_counters(&counting));
    const oc_status status =
        build->windows == 1 ? count_at_once(&counting) : count_by_window(&counting);
    oc_multilog_destroy(counting.mentions);
    oc_free(build->context, counting.low_bytes);
    oc_free(build->context, counting.recent);
    return status;
}
