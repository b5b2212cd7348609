#include "ingest/rank/reunion.h"

#include "base/parallel.h"
#include "ingest/scan.h"

/* A window is filled at random, so it should fit a cache. There are fewer and larger ones only if
 * their logs would have less memory than this. */
#define CACHED_WINDOW_BITS 20
#define BYTES_PER_LOG (64 * OC_KIB)

#define UNUSED UINT32_MAX

/* Packed weights follow it, as many as fit the least page. */
struct weights_head {
    uint64_t position : 48, count : 8, type : 8;
};

#define WEIGHTS_AT_ONCE ((OC_LOG_LEAST_PAGE - sizeof(struct weights_head)) / sizeof(double))

oc_status oc_log_weights(struct oc_log_writer writer, uint32_t log, uint64_t position,
                         const double *weights, size_t count, enum oc_weight_type type)
{
    for (size_t first = 0; first < count; first += WEIGHTS_AT_ONCE) {
        const struct weights_head head = {position + 2 * first,
                                          oc_min(count - first, WEIGHTS_AT_ONCE), type};
        uint8_t record[OC_LOG_LEAST_PAGE];
        oc_pack_weights(type, weights + first, head.count, mempcpy(record, &head, sizeof head));
        OC_TRY(oc_log_append(writer, log, record,
                             sizeof head + (size_t)head.count * oc_weight_bytes(type)));
    }
    return OC_OK;
}

/* Returns the end of the record. */
static const uint8_t *read_head(const uint8_t *record, struct weights_head *head)
{
    memcpy(head, record, sizeof *head);
    return record + sizeof *head + (size_t)head->count * oc_weight_bytes(head->type);
}

oc_status oc_send_weights(void *state, unsigned worker, struct oc_log_piece piece)
{
    const struct oc_reunion *reunion = state;
    const struct oc_log_writer writer = oc_multilog_writer(reunion->logs, worker);
    for (const uint8_t *at = piece.bytes, *end; at < piece.bytes + piece.size; at = end) {
        struct weights_head head;
        end = read_head(at, &head);
        const uint32_t window = (uint32_t)((uint64_t)head.position >> reunion->window_bits);
        OC_TRY(oc_log_append(writer, reunion->windows + window, at, (size_t)(end - at)));
    }
    return OC_OK;
}

static uint64_t window_bytes(const struct oc_reunion *reunion, unsigned bits)
{
    return (sizeof(uint32_t) + reunion->weighted * sizeof(double) / 2) << bits;
}

oc_status oc_reunion_open(struct oc_reunion *reunion, uint64_t memory, uint64_t window_memory)
{
    oc_context *context = reunion->context;
    const uint64_t positions = reunion->positions;
    unsigned bits = OC_BLOCK_BITS;
    while (bits < 31 && window_bytes(reunion, bits + 1) <= window_memory &&
           (positions >> bits > memory / BYTES_PER_LOG ||
            (bits < CACHED_WINDOW_BITS && positions >> bits > 8 * (uint64_t)context->threads &&
             window_bytes(reunion, bits + 1) * context->threads <= window_memory)))
        bits++;
    reunion->window_bits = bits;
    reunion->windows = (uint32_t)(positions >> bits) + 1;
    reunion->record_bytes =
        (unsigned)oc_divide_up(bits + oc_bit_width(oc_min(reunion->most_ids, UINT32_MAX)), 8);
    const uint32_t logs = reunion->windows * (1 + reunion->weighted);
    reunion->plan = (struct oc_multilog_plan){logs, reunion->windows,
                                              oc_appenders_for(context, reunion->windows, memory),
                                              OC_LOG_LEAST_PAGE, memory};
    return oc_multilog_create(context, &reunion->plan, &reunion->logs);
}

void oc_reunion_close(struct oc_reunion *reunion)
{
    oc_multilog_destroy(reunion->logs);
    reunion->logs = NULL;
}

/* ---- From windows to edges ---- */

struct gathering {
    const struct oc_reunion *reunion;
    struct oc_spool *edges;
    uint32_t next;
};

struct window {
    struct oc_log_reader *reader;
    uint32_t *ranks;
    double *weights;
};

static void place_ranks(const struct oc_reunion *reunion, struct oc_log_piece piece,
                        const struct window *window)
{
    const unsigned bits = reunion->window_bits, step = reunion->record_bytes;
    const uint64_t record_mask = UINT64_MAX >> (64 - 8 * step), place_mask = (1ULL << bits) - 1;
    uint32_t *ranks = window->ranks;
    for (const uint8_t *at = piece.bytes; at < piece.bytes + piece.size; at += step) {
        const uint64_t record = oc_get64(at) & record_mask;
        ranks[record & place_mask] = (uint32_t)(record >> bits);
    }
}

static void place_weights(const struct oc_reunion *reunion, struct oc_log_piece piece,
                          const struct window *window)
{
    for (const uint8_t *at = piece.bytes, *end; at < piece.bytes + piece.size; at = end) {
        struct weights_head head;
        end = read_head(at, &head);
        const uint64_t place = head.position % (1ULL << reunion->window_bits);
        oc_unpack_weights(head.type, at + sizeof head, oc_weight_bytes(head.type), head.count,
                          window->weights + place / 2);
    }
}

/* Reads on to the end of the log that the window's reader has turned to. */
static oc_status fill(const struct oc_reunion *reunion, const struct window *window)
{
    for (struct oc_log_piece piece;;) {
        OC_TRY(oc_log_next(window->reader, 0, &piece));
        if (piece.size == 0)
            return OC_OK;
        (piece.log < reunion->windows ? place_ranks : place_weights)(reunion, piece, window);
    }
}

static oc_status spool_window(const struct gathering *gathering, unsigned worker,
                              const struct window *window, uint64_t edges)
{
    for (uint64_t first = 0; first < edges; first += OC_SPOOL_BATCH) {
        uint64_t sources[OC_SPOOL_BATCH], targets[OC_SPOOL_BATCH];
        double weights[OC_SPOOL_BATCH];
        size_t count = 0;
        for (uint64_t edge = first; edge < first + OC_SPOOL_BATCH; edge++) {
            sources[count] = window->ranks[2 * edge];
            targets[count] = window->ranks[2 * edge + 1];
            weights[count] = window->weights ? window->weights[edge] : 1;
            count += sources[count] != UNUSED;
        }
        const struct oc_raw_batch batch = {count, 2, .numbers = {sources, targets},
                                           .weights = window->weights ? weights : NULL};
        OC_TRY(oc_spool_add(gathering->edges, worker, &batch));
    }
    return OC_OK;
}

static oc_status turn_to_next(struct gathering *gathering, const struct window *window,
                              uint32_t *number)
{
    *number = oc_fetch_add(&gathering->next, 1);
    return *number < gathering->reunion->windows
               ? oc_log_read(window->reader, *number, *number + 1, OC_LOG_CONSUME)
               : OC_OK;
}

static oc_status gather_windows(struct gathering *gathering, unsigned worker, struct window *window)
{
    const struct oc_reunion *reunion = gathering->reunion;
    const uint64_t length = (uint64_t)1 << reunion->window_bits;
    uint32_t number;
    OC_TRY(oc_log_reader_open(reunion->logs, 1, &window->reader));
    OC_TRY(OC_ALLOCATE(reunion->context, &window->ranks, length));
    if (reunion->weighted)
        OC_TRY(OC_ALLOCATE(reunion->context, &window->weights, length / 2));
    OC_TRY(turn_to_next(gathering, window, &number));
    while (number < reunion->windows) {
        const uint64_t used = oc_min(reunion->positions - number * length, length);
        const uint32_t weights = reunion->windows + number;
        OC_TRY(oc_progress(reunion->context, "replacing ids", number, reunion->windows));
        memset(window->ranks, 0xFF, used * sizeof *window->ranks);
        OC_TRY(fill(reunion, window));
        if (reunion->weighted) {
            for (uint64_t edge = 0; edge < used / 2; edge++)
                window->weights[edge] = 1;
            OC_TRY(oc_log_read(window->reader, weights, weights + 1, OC_LOG_CONSUME));
            OC_TRY(fill(reunion, window));
        }
        OC_TRY(turn_to_next(gathering, window, &number));
        OC_TRY(spool_window(gathering, worker, window, used / 2));
    }
    return OC_OK;
}

static oc_status gather(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct gathering *gathering = state;
    struct window window = {0};
    const oc_status status = gather_windows(gathering, (unsigned)task, &window);
    if (status != OC_OK)
        oc_put(&gathering->next, gathering->reunion->windows);
    oc_log_reader_close(window.reader);
    oc_free(gathering->reunion->context, window.ranks);
    oc_free(gathering->reunion->context, window.weights);
    return status;
}

oc_status oc_reunite(struct oc_reunion *reunion, struct oc_spool *edges)
{
    oc_context *context = reunion->context;
    const uint64_t each = window_bytes(reunion, reunion->window_bits) +
                          oc_log_reader_bytes(&reunion->plan, 1) + 2 * oc_mapping_overhead();
    const uint64_t workers = oc_clamp(oc_available(context) / 8 * 7 / each, 1,
                                      oc_min(context->threads, reunion->windows));
    OC_TRY(oc_multilog_flush(reunion->logs, 0, reunion->windows));
    return oc_parallel(context, workers, gather, &(struct gathering){reunion, edges, 0});
}
