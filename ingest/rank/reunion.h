/* The two ends of an edge are ranked apart, and its weight waits elsewhere. Here they meet again:
 * each goes to the log of a window of positions, and a window at a time is made into edges. */
#ifndef OC_INGEST_RANK_REUNION_H
#define OC_INGEST_RANK_REUNION_H

#include "ingest/rank/mentions.h"
#include "logs/multilog.h"

/* Set the first four; the rest starts zeroed. */
struct oc_reunion {
    oc_context *context;
    uint64_t positions, most_ids;
    bool weighted;

    unsigned window_bits, record_bytes;
    uint32_t windows;
    struct oc_multilog *logs; /* ranks by window, and then weights by window */
    struct oc_multilog_plan plan;
};

/* Appends the weights of `count` edges, from `position` on, to any log. */
oc_status oc_log_weights(struct oc_log_writer writer, uint32_t log, uint64_t position,
                         const double *weights, size_t count, enum oc_weight_type type);

/* It takes `memory` for its logs, and later at most `window_memory` for a window. `plan.workers`
 * says how many may send. */
oc_status oc_reunion_open(struct oc_reunion *reunion, uint64_t memory, uint64_t window_memory);
void oc_reunion_close(struct oc_reunion *reunion);

static inline oc_status oc_send_rank(const struct oc_reunion *reunion, struct oc_log_writer writer,
                                     uint64_t position, uint64_t rank)
{
    const uint32_t window = (uint32_t)(position >> reunion->window_bits);
    OC_TRY(oc_log_make_room(writer, window, sizeof(uint64_t)));
    uint8_t *at = writer.tops[window].at;
    writer.tops[window].at = at + reunion->record_bytes;
    oc_set64(at, position ^ (window ^ rank) << reunion->window_bits);
    return OC_OK;
}

/* Sends on a piece of a log that oc_log_weights wrote. The state is the reunion. */
oc_status oc_send_weights(void *state, unsigned worker, struct oc_log_piece piece);

oc_status oc_reunite(struct oc_reunion *reunion, struct oc_spool *edges);

#endif
