/* The spool keeps edges as they were given, compactly, to be replayed in any order. */
#ifndef OC_INGEST_SPOOL_H
#define OC_INGEST_SPOOL_H

#include "ingest/builder.h"
#include "ingest/weights.h"

/* The most edges, and bytes of names, in a replayed batch. */
#define OC_SPOOL_BATCH 512
#define OC_SPOOL_BATCH_TEXT (16 * OC_KIB)

/* Edges, or lone vertices, with either numbers or names. */
struct oc_raw_batch {
    size_t count;
    unsigned ends;              /* 2 for edges, 1 for vertices */
    const uint64_t *numbers[2]; /* sources and targets */
    const struct oc_token *names[2];
    const double *weights; /* NULL if all weigh 1 */
    bool has_slack;        /* OC_TOKEN_SLACK bytes may be read past each name */
};

struct oc_spool_facts {
    uint64_t edges;
    uint64_t mentions;             /* of ids: two for an edge, and one for a vertex */
    uint64_t bytes;                /* that they and the weights take */
    uint64_t least_id, largest_id; /* of the numbers, if there are any */
    bool named;
    struct oc_weight_range weights;
};

struct oc_spool;

/* For more than two workers it takes up to an eighth more than `memory`. */
oc_status oc_spool_create(oc_context *context, uint64_t memory, unsigned workers,
                          struct oc_spool **spool);
void oc_spool_destroy(struct oc_spool *spool); /* NULL is ignored */

/* Takes a batch of any length, whose names are of a length that a graph can hold.
 * Workers may add at the same time. */
oc_status oc_spool_add(struct oc_spool *spool, unsigned worker, const struct oc_raw_batch *batch);

struct oc_spool_facts oc_spool_facts(const struct oc_spool *spool);

struct oc_replay {
    const char *task; /* names the step in progress reports; NULL for none */
    oc_status (*visit)(void *state, unsigned worker, const struct oc_raw_batch *batch);
    void *state;
    unsigned workers; /* the most to use; 0 for all threads */
};

/* Visits all that was added, on several threads. */
oc_status oc_spool_replay(struct oc_spool *spool, const struct oc_replay *replay);

#endif
