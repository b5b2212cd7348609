/* Tallies how often each key is named.
 *
 * Where memory allows, a worker counts in bytes of its own and carries every 256 into the shared
 * tally. That takes a quarter of the cache, and threads do not fight over the hubs' counters.
 */
#include "ingest/build.h"
#include "ingest/scan.h"

#define LOOK_AHEAD 32

struct counting {
    struct oc_build *build;
    uint8_t *low_bytes; /* by worker, then key; NULL if there is no room */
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

static void count_keys(const struct counting *counting, unsigned worker, const uint64_t *ids,
                       size_t count, uint64_t first_id)
{
    uint32_t *tallies = counting->build->window;
    if (!counting->low_bytes) {
        for (size_t i = 0; i < count; i++) {
            __builtin_prefetch(&tallies[ids[oc_min(i + LOOK_AHEAD, count - 1)] - first_id], 1);
            carry(&tallies[ids[i] - first_id], 1);
        }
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

/* Adds the workers' bytes, which it clears, and the declared range. */
static void complete_window(const struct counting *counting, uint32_t window)
{
    const struct oc_build *build = counting->build;
    const uint32_t length = oc_window_length(build, window);
    uint32_t *tallies = build->window;
    for (unsigned worker = 0; counting->low_bytes && worker < build->context->threads; worker++) {
        uint8_t *low_bytes = counting->low_bytes + worker * counting->stride;
        for (uint32_t i = 0; i < length; i++)
            tallies[i] += low_bytes[i];
        memset(low_bytes, 0, length);
    }
    const uint64_t first_id = build->keys.first + oc_window_first(build, window);
    for (uint32_t i = 0; build->declared.count > 0 && i < length; i++)
        if (first_id + i - build->declared.first < build->declared.count)
            tallies[i] |= OC_TALLY_DECLARED;
}

static oc_status count_by_window(struct counting *counting)
{
    struct oc_build *build = counting->build;
    const struct oc_multilog_plan plan = {.logs = build->windows,
                                          .workers = build->context->threads,
                                          .largest_record = sizeof(uint32_t),
                                          .memory = oc_available(build->context) / 2};
    OC_TRY(oc_multilog_create(build->context, &plan, &counting->mentions));
    OC_TRY(oc_spool_replay(build->spool, "sorting out ids", log_batch, counting));
    OC_TRY(oc_multilog_flush(counting->mentions, 0, build->windows));

    struct oc_scan scan = {build->context,
                           counting->mentions,
                           OC_LOG_CONSUME,
                           count_piece,
                           counting,
                           "counting degrees",
                           0,
                           oc_spool_facts(build->spool).mentions * sizeof(uint32_t)};
    build->shelf = oc_blank_tape(build->context, build->memory / 40);
    for (uint32_t window = 0; window < build->windows; window++) {
        const size_t bytes = oc_window_length(build, window) * sizeof *build->window;
        memset(build->window, 0, bytes);
        OC_TRY(oc_scan_log(&scan, window));
        complete_window(counting, window);
        OC_TRY(oc_tape_write(&build->shelf, build->window, bytes));
    }
    return OC_OK;
}

static oc_status count_at_once(struct counting *counting)
{
    OC_TRY(oc_spool_replay(counting->build->spool, "counting degrees", count_batch, counting));
    complete_window(counting, 0);
    return OC_OK;
}

static oc_status make_window(struct oc_build *build)
{
    const uint64_t room = oc_max(build->memory / 3 / sizeof *build->window, 1);
    build->window_bits = build->keys.count <= room ? 32 : oc_bit_width(room) - 1;
    build->windows = (uint32_t)(oc_excess(build->keys.count, 1) >> build->window_bits) + 1;
    return OC_ALLOCATE(build->context, &build->window, oc_window_length(build, 0));
}

oc_status oc_count_degrees(struct oc_build *build)
{
    OC_TRY(make_window(build));
    struct counting counting = {build, .stride = oc_round_up(oc_window_length(build, 0), 64)};
    const uint64_t low_bytes = counting.stride * build->context->threads;
    if (low_bytes <= oc_available(build->context) / 2)
        OC_TRY(OC_ALLOCATE(build->context, &counting.low_bytes, low_bytes));
    const oc_status status =
        build->windows == 1 ? count_at_once(&counting) : count_by_window(&counting);
    oc_multilog_destroy(counting.mentions);
    oc_free(build->context, counting.low_bytes);
    return status;
}
