/* The distributed PCSR (Agarwal, James and You, 2023): a set of arcs, as keys, of which each rank
 * holds one range in a packed memory array. A hub's list may span ranks.
 *
 * Any rank may change or query any key. It goes by its own table of ranges, and a rank that gets a
 * key outside its range passes it on. A table may be stale about others, but never about its owner.
 *
 * Work alternates between phases of changes and of queries, each ended by oc_dpcsr_quiesce. Within
 * a phase, changes to one key are in no set order. A rank serves the others only while it is inside
 * one of these calls, so it must not wait for them anywhere else before it has quiesced.
 *
 * After a failure, end the job with oc_comm_abort.
 */
#ifndef OC_CLUSTER_DPCSR_H
#define OC_CLUSTER_DPCSR_H

#include "cluster/mailbox.h"
#include "dynamic/packed/pma.h"

/* No arc has this key, since no vertex is OC_NO_VERTEX. */
#define OC_END_OF_KEYS UINT64_MAX

/* Zero is the default in every field but `bounds`. All ranks give the same plan. */
struct oc_dpcsr_plan {
    const uint64_t *bounds; /* each rank's first key, from 0 up */
    bool fixed;             /* ranges never change */
    uint64_t expected;      /* the keys of the first phase, if they are known */
    uint32_t message_keys;  /* the changes that travel together */
    uint32_t batch_keys;    /* the changes that a rank applies together */
};

enum oc_change {
    OC_INSERT,
    OC_DELETE,
    OC_CHANGE_KINDS
};

struct oc_key_buffer {
    uint64_t *keys;
    uint32_t count, capacity;
};

/* It travels as words. The stamp counts the turns that have been taken with the lock. */
struct oc_ranges {
    uint64_t stamp;
    uint64_t mean;     /* of the ranks' keys, when they were last counted */
    uint64_t bounds[]; /* rank r has the keys from bounds[r] to bounds[r + 1] - 1 */
};

struct oc_dpcsr {
    struct oc_comm *comm;
    oc_context *context;
    struct oc_dpcsr_plan plan;
    struct oc_mailbox mailbox;
    oc_pma *arcs;
    struct oc_ranges *ranges; /* followed by room for a count for each rank */

    /* By rank. This one's own are waiting to be applied. */
    struct oc_key_buffer *buffers[OC_CHANGE_KINDS];
    uint64_t *spare; /* for sorting them */
    size_t most_in_flight;
    uint64_t wave[3]; /* sums that MPI may still be writing when a call fails */

    uint64_t *reply; /* to this rank's query */
    uint64_t reply_count, reply_next;
    bool replied;

    uint64_t least_mean; /* a smaller mean counts as this, since more keys are on their way */
    bool frozen;         /* in a redistribution: data stays unread */
    bool wants_lock, has_lock, leads;
    uint64_t *reports; /* by rank, to the one that leads */
    int reports_due;
    bool *waiting; /* at rank 0, for the lock */
    int holder;

    uint64_t forwarded;       /* keys that this rank has passed on */
    uint64_t redistributions; /* its turns that moved keys */
};

/* Collective. Destroy it only when it is quiescent. */
oc_status oc_dpcsr_create(struct oc_comm *comm, oc_context *context,
                          const struct oc_dpcsr_plan *plan, struct oc_dpcsr **dpcsr);
void oc_dpcsr_destroy(struct oc_dpcsr *dpcsr);

/* Sets changes on their way. It waits only if this rank is frozen, or others are far behind. */
oc_status oc_dpcsr_change(struct oc_dpcsr *dpcsr, enum oc_change change, const uint64_t *keys,
                          size_t count);

/* Collective. Afterwards every change has been applied, every table is current and, unless ranges
 * are fixed, no rank has more than one and a half times the mean (or as many keys as ranks). */
oc_status oc_dpcsr_quiesce(struct oc_dpcsr *dpcsr);

/* Queries see all earlier phases. They are as oc_pcsr_has_edge and oc_pcsr_neighbors. */
oc_status oc_dpcsr_has_edge(struct oc_dpcsr *dpcsr, oc_vertex source, oc_vertex target,
                            bool *found);
oc_status oc_dpcsr_neighbors(struct oc_dpcsr *dpcsr, oc_vertex vertex, oc_vertex *neighbors,
                             uint32_t capacity, uint32_t *degree);

/* ---- Between dpcsr.c and redistribute.c ---- */

/* Reads what has arrived, or else idles: one turn of a loop, as oc_comm_idle is. */
oc_status oc_dpcsr_serve(struct oc_dpcsr *dpcsr, double *since);

/* Applies the changes that wait in this rank's own buffers. */
oc_status oc_dpcsr_apply(struct oc_dpcsr *dpcsr);

/* Asks for the lock if this rank holds too much; obeys a control message; uses the lock. */
oc_status oc_dpcsr_watch_load(struct oc_dpcsr *dpcsr);
oc_status oc_dpcsr_obey(struct oc_dpcsr *dpcsr, const struct oc_message *message);
oc_status oc_dpcsr_lead(struct oc_dpcsr *dpcsr);

static inline size_t oc_ranges_words(const struct oc_comm *comm)
{
    return sizeof(struct oc_ranges) / sizeof(uint64_t) + (size_t)comm->size + 1;
}

#endif
