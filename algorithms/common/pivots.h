/* Finding triangles in batches, in O(n) words (Blelloch and others, 2021).
 *
 * A triangle has a lowest vertex, a middle one, the pivot, and a highest. A batch holds the heads
 * of a range of vertices in memory. One pass then takes each of those heads as the pivot:
 * it marks the pivot's heads, and names its tails in the batch. Each marked head of such a tail
 * closes a triangle, and each triangle is closed once.
 *
 * Each worker has marks of its own. So that they take O(n) bits in all, many workers mark only a
 * window of the first vertices, where the hubs are, and search a list for the heads beyond it.
 */
#ifndef OC_ALGORITHMS_COMMON_PIVOTS_H
#define OC_ALGORITHMS_COMMON_PIVOTS_H

#include <outcrop.h>

#include "place.h"

#include "orientation.h"

/* Up to this many workers have marks for every vertex. */
#define OC_FULL_PIVOT_WORKERS 8

struct oc_pivot {
    oc_vertex vertex;
    oc_vertex marks_end;        /* no mark is at or past it */
    const uint64_t *marks;      /* its heads within the window */
    const uint64_t *doubled;    /* those of them with arcs both ways, if arcs are counted */
    const oc_vertex *far_heads; /* the others */
    const uint8_t *far_arcs;
    uint32_t far_count;
    const oc_vertex *tails; /* a hub's come in several visits */
    uint32_t tail_count;
    unsigned worker;
};

typedef void oc_pivot_visitor(void *state, const struct oc_pivot *pivot);

/* What a worker knows of the list under way. */
struct oc_pivot_worker {
    oc_vertex *heads, *tails;
    uint8_t *arcs; /* parallel to `heads`, if arcs are counted */
    uint32_t head_count, tail_count;
    uint64_t *marks, *doubled;
    bool overflowed; /* some tails are late */
};

struct oc_pivots {
    oc_run *run;
    oc_edges *edges;
    struct oc_orientation orientation;
    oc_vertex first, end; /* the batch */
    oc_csr heads; /* of the vertices in the batch; after it, offsets[v + 1] is still their number */
    uint8_t *arcs;        /* parallel to `heads`, if arcs are counted */
    uint64_t *candidates; /* a bit for each head in the batch, unless that is the whole graph */
    uint32_t capacity, tail_capacity, window;
    struct oc_pivot_worker **workers;
    uint64_t
        *late_tails[OC_FULL_PIVOT_WORKERS]; /* a bit for each tail that a worker had no room for */
    oc_subset *hubs; /* the pivots that wait for such bits; NULL if every worker has its own */
};

/* The bytes for a batch of up to `most_heads` heads; and those that are needed besides. */
oc_need oc_pivot_batch_need(const oc_run *run, bool count_arcs, uint64_t most_heads);
uint64_t oc_pivots_bytes(const oc_run *run, bool count_arcs);

/* Orients the simple undirected graph, and takes a batch as large as `batch` and the run allow.
 * `count_arcs` is for a directed graph, and tells single arcs from opposite pairs. */
oc_status oc_pivots_create(oc_run *run, bool count_arcs, oc_need batch, struct oc_pivots *pivots);

static inline bool oc_batches_remain(const struct oc_pivots *pivots)
{
    return pivots->end < oc_run_shape(pivots->run)->linked;
}

static inline bool oc_batch_is_whole(const struct oc_pivots *pivots)
{
    return pivots->first == 0 && !oc_batches_remain(pivots);
}

/* Holds the next batch, which ends at `limit` or sooner. */
oc_status oc_hold_batch(struct oc_pivots *pivots, oc_vertex limit);

/* Visits, from several threads, each pivot that has heads, and tails in the batch. */
oc_status oc_visit_pivots(struct oc_pivots *pivots, oc_pivot_visitor *visit, void *state);

/* The heads of a pivot's tail number `index`, for a loop over all its tails. */
static inline oc_csr_list oc_heads_of_tail(const struct oc_pivots *pivots,
                                           const struct oc_pivot *pivot, uint32_t index)
{
    return oc_csr_list_in_turn(pivots->heads, pivot->tails, pivot->tail_count, index);
}

static inline bool oc_is_far_head(const struct oc_pivot *pivot, oc_vertex v)
{
    return pivot->far_count > 0 &&
           pivot->far_heads[oc_place_in(pivot->far_heads, pivot->far_count, v)] == v;
}

/* How many arcs join the pivot and one of its heads, if arcs are counted. */
static inline unsigned oc_arcs_to_head(const struct oc_pivot *pivot, oc_vertex head)
{
    return head < pivot->marks_end
               ? 1U + oc_has_bit(pivot->doubled, head)
               : pivot->far_arcs[oc_place_in(pivot->far_heads, pivot->far_count, head)];
}

#endif
