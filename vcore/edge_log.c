/* The edge log: copies of short lists that are wanted again and again from blocks of little use.
 *
 * A block is of little use when under a tenth of its interval's vertices are sending. Such a
 * sender leaves a mark in its interval's log. If it sends the next time too, it is predicted to go
 * on, and the mark gives way to its list. Entries that are not wanted are dropped, so the log
 * holds one step of history.
 */
#include "vcore/runtime.h"

#define SPARSE_SHARE 10

/* A longer list fills a tenth of its block by itself. */
#define LONGEST_LIST 200

/* The weights follow, then the neighbors, padded to 8 bytes. A mark has neither. */
struct entry {
    oc_vertex vertex;
    uint16_t count;
    uint16_t weighted;
};

struct logged_list {
    struct entry entry;
    uint8_t bytes[LONGEST_LIST * (sizeof(double) + sizeof(oc_vertex))];
};

static size_t weight_bytes(struct entry entry)
{
    return entry.weighted ? entry.count * sizeof(double) : 0;
}

static size_t entry_bytes(struct entry entry)
{
    return sizeof entry + weight_bytes(entry) + oc_round_up(entry.count * sizeof(oc_vertex), 8);
}

static oc_status append(struct oc_worker *worker, const struct entry *entry)
{
    const uint32_t interval = oc_interval_of(worker->vcore->intervals.map, entry->vertex);
    if (entry->count > 0)
        oc_count(worker->vcore->context, OC_EDGE_LOG_BYTES, entry_bytes(*entry));
    return oc_append_own(worker, OC_LOG_LISTS, interval, entry, entry_bytes(*entry));
}

/* The first of senders `low` to `high - 1` that is not below `vertex`, or `high`. */
static uint32_t find_sender(const oc_vertex *senders, uint32_t low, uint32_t high, oc_vertex vertex)
{
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (senders[middle] < vertex)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static oc_status send_logged(struct oc_worker *worker, const struct oc_broadcast *broadcast,
                             const struct entry *entry, uint32_t sender)
{
    oc_vertex neighbors[LONGEST_LIST + OC_BATCH_SLACK];
    const uint8_t *weights = (const uint8_t *)(entry + 1);
    memcpy(neighbors, weights + weight_bytes(*entry), entry->count * sizeof *neighbors);
    memset(neighbors + entry->count, 0, OC_BATCH_SLACK * sizeof *neighbors);
    const oc_span span = {neighbors, entry->vertex, entry->count, 0, true, true};
    const oc_batch batch = {&span, neighbors, (const double *)weights, 1, entry->count, 0, OC_OUT};
    OC_TRY(oc_spread(worker, broadcast, &batch, &sender));
    return append(worker, entry);
}

static oc_status serve_piece(struct oc_worker *worker, const struct oc_broadcast *broadcast,
                             struct oc_log_piece piece, uint32_t first, uint32_t end)
{
    for (size_t at = 0; at < piece.size;) {
        const struct entry *entry = (const struct entry *)(piece.bytes + at);
        const uint32_t sender = find_sender(broadcast->vertices, first, end, entry->vertex);
        at += entry_bytes(*entry);
        if (sender == end || broadcast->vertices[sender] != entry->vertex ||
            broadcast->history[sender] == OC_SERVED)
            continue;
        const bool usable =
            entry->count && (entry->weighted || broadcast->weighing == OC_UNWEIGHED);
        broadcast->history[sender] = usable ? OC_SERVED : OC_RECURRING;
        if (usable)
            OC_TRY(send_logged(worker, broadcast, entry, sender));
    }
    return OC_OK;
}

static oc_status serve_interval(struct oc_worker *worker, const struct oc_broadcast *broadcast,
                                uint32_t interval, uint32_t first, uint32_t end)
{
    const uint32_t log = oc_log_of(worker->vcore, OC_LOG_LISTS, interval);
    OC_TRY(oc_flush_own(worker, OC_LOG_LISTS));
    OC_TRY(oc_log_read(worker->reader, log, log + 1, OC_LOG_CONSUME));
    for (struct oc_log_piece piece = {.size = 1}; piece.size > 0;) {
        OC_TRY(oc_log_next(worker->reader, 0, &piece));
        OC_TRY(serve_piece(worker, broadcast, piece, first, end));
    }
    for (uint32_t sender = first; sender < end; sender++)
        if (broadcast->history[sender] == OC_NEWCOMER)
            OC_TRY(append(worker, &(struct entry){.vertex = broadcast->vertices[sender]}));
    return OC_OK;
}

static void drop_served(struct oc_broadcast *broadcast, size_t size)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < broadcast->count; i++) {
        if (broadcast->history[i] == OC_SERVED)
            continue;
        if (kept < i) {
            broadcast->vertices[kept] = broadcast->vertices[i];
            broadcast->history[kept] = broadcast->history[i];
            memcpy(broadcast->messages + kept * size, broadcast->messages + i * size, size);
        }
        kept++;
    }
    broadcast->count = kept;
}

oc_status oc_edge_log_serve(struct oc_worker *worker, struct oc_broadcast *broadcast)
{
    const struct oc_intervals *intervals = &worker->vcore->intervals;
    memset(broadcast->history, OC_NEWCOMER, broadcast->count);
    for (uint32_t first = 0, end; first < broadcast->count; first = end) {
        const uint32_t number = oc_interval_of(intervals->map, broadcast->vertices[first]);
        const struct oc_interval *interval = &intervals->all[number];
        end = find_sender(broadcast->vertices, first, broadcast->count, interval->end);
        if ((end - first) * SPARSE_SHARE < interval->end - interval->first)
            OC_TRY(serve_interval(worker, broadcast, number, first, end));
    }
    drop_served(broadcast, worker->vcore->program.message_bytes);
    return OC_OK;
}

oc_status oc_edge_log_keep(struct oc_worker *worker, const struct oc_broadcast *broadcast,
                           const oc_batch *batch, uint32_t sender)
{
    OC_FOR_EACH_SPAN (batch, span) {
        while (broadcast->vertices[sender] < span->vertex)
            sender++;
        if (broadcast->history[sender] != OC_RECURRING || !span->first || !span->last ||
            span->count > LONGEST_LIST)
            continue;
        struct logged_list list = {{span->vertex, (uint16_t)span->count, batch->weights != NULL},
                                   {0}};
        if (entry_bytes(list.entry) > oc_multilog_page_bytes(worker->vcore->logs))
            continue;
        if (batch->weights)
            memcpy(list.bytes, oc_span_weights(batch, span), weight_bytes(list.entry));
        memcpy(list.bytes + weight_bytes(list.entry), span->neighbors,
               span->count * sizeof(oc_vertex));
        OC_TRY(append(worker, &list.entry));
    }
    return OC_OK;
}
