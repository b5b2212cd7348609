/* The update log of a stored graph. docs/updates.md describes it byte by byte.
 *
 * A writer has already looked each change up, so the log speaks of vertices and says what each
 * change did. Replaying it reads nothing of the graph.
 */
#ifndef OC_DYNAMIC_LOG_H
#define OC_DYNAMIC_LOG_H

#include <limits.h>

#include "dynamic/keys.h"
#include "storage/format.h"

#define OC_LOG_VERSION 1

/* What a log lays over its graph takes three to four times this at most, which the least budget can
 * spare. */
#define OC_LOG_MOST_BYTES (2 * OC_MIB)

struct oc_update_log_header {
    char magic[8];
    uint32_t version;
    uint8_t nonce[16]; /* the stored graph's */
    uint32_t checksum; /* of what comes before; it also seeds the checksums of every batch */
};

enum oc_logged_flags {
    OC_LOG_WEIGHTED = 1 << 0,
    OC_LOG_WHOLE_WEIGHTS = 1 << 1
};

/* Opens a batch. Its changes follow, and then its new vertices. */
struct oc_logged_batch {
    uint32_t checksum; /* of the rest of this struct */
    uint32_t body_checksum;
    uint32_t number; /* from 1 */
    uint32_t change_count, vertex_count, vertex_bytes;
    /* Of the graph after the batch: */
    uint32_t flags, max_degree;
    double min_weight, max_weight;
};

enum oc_effect {
    OC_EFFECT_INSERTED = 1,
    OC_EFFECT_REWEIGHTED,
    OC_EFFECT_DELETED
};

/* An undirected edge is logged once. */
struct oc_logged_change {
    oc_vertex source, target;
    double weight;
    uint32_t effect;
} __attribute__((packed, aligned(4)));

/* Its key follows, padded to a multiple of 4 bytes. New vertices are numbered on from the graph's.
 */
struct oc_logged_vertex {
    uint32_t below; /* how many of the stored file's ids are smaller */
    uint32_t length;
};

_Static_assert(sizeof(struct oc_update_log_header) == 32 && sizeof(struct oc_logged_batch) == 48 &&
                   sizeof(struct oc_logged_change) == 20,
               "the log's records have no padding");

static inline uint64_t oc_logged_vertex_bytes(uint32_t length)
{
    return sizeof(struct oc_logged_vertex) + oc_round_up(length, 4);
}

/* A log in memory: its header and its whole batches. A zeroed one may be closed. */
struct oc_update_log {
    oc_context *context;
    char path[PATH_MAX];
    uint8_t *bytes;
    uint64_t size;
    uint32_t batch_count;
    bool found;   /* there is a file */
    bool foreign; /* but it belongs to another stored graph */
    bool torn;    /* or it goes on after the whole batches */
};

/* Reads the log of the stored graph at `graph_path`. Without one, the log has no batches. */
oc_status oc_update_log_read(oc_context *context, const char *graph_path,
                             const struct oc_header *graph, struct oc_update_log *log);
void oc_update_log_close(struct oc_update_log *log);

/* Steps through the batches, from `*offset` = 0. Returns the body, or NULL after the last. */
const uint8_t *oc_update_log_next(const struct oc_update_log *log, uint64_t *offset,
                                  struct oc_logged_batch *batch);

/* Makes what was read durable, with the names of the log and its graph. A writer starts with this,
 * since the one before may have died before it had synced. */
oc_status oc_update_log_sync(const struct oc_update_log *log);

/* Makes a batch durable, filling in its number and checksums. `mode` is for a new file. */
oc_status oc_update_log_append(struct oc_update_log *log, struct oc_logged_batch *batch,
                               const void *body, unsigned mode);

/* Fails with OC_ERROR_DAMAGED. */
#define oc_update_log_damaged(context, path, what)                                               \
    oc_fail(context, OC_ERROR_DAMAGED,                                                           \
            "%s is damaged: %s; restore it, or remove it to go back to the graph without these " \
            "updates",                                                                           \
            path, what)

#endif
