/* What the parts of PageRank by slices share. */
#ifndef OC_ALGORITHMS_PAGERANK_SLICES_H
#define OC_ALGORITHMS_PAGERANK_SLICES_H

#include "numbers.h"
#include "shares.h"

/* A worker reads a paged array this many values at a time: enough to hide the wait for a disk. */
#define OC_PIECE_VERTICES (4 * OC_SLICE_GRAIN)

struct oc_sliced_rank {
    oc_run *run;
    struct oc_surfer surfer;
    bool precise;
    size_t size; /* of a float, or of a double if precise */
    /* What a score of 1 counts for in shares and sums. It is small where weights may be so tiny
     * that a score divided by them would overflow. */
    double unit;
    uint32_t width;

    /* Of the pass under way. */
    struct oc_restart restart;
    bool compares; /* the scores with the last */
    bool last;     /* so nothing is passed on */
    struct oc_totals **totals;

    oc_array *scores;    /* kept only in the last pass, or if they are compared */
    oc_array *sums;      /* of the shares that came to each vertex, but for those in `inbox` */
    oc_array *fractions; /* a unit over the out-weight, or minus a unit where that is 0 */

    oc_bins *inbox, *outbox; /* for bins.c */
    double **accumulators;
    oc_array *next_sums; /* for stream.c */
    void *shares;
    void **buffers; /* by worker: for bins.c a slice of values, and for stream.c a piece */
};

/* A way to take a step. */
struct oc_rank_method {
    const char *name;
    uint64_t (*bytes)(const oc_run *run, uint32_t width); /* that `prepare` takes at least */
    oc_status (*prepare)(struct oc_sliced_rank *rank, uint64_t crossing_arcs, uint64_t spare);
    oc_status (*pass)(struct oc_sliced_rank *rank);
    /* It divides by the out-weight of a list of one chunk by itself, so that the fractions of most
     * graphs are all one unit, and take no room. */
    bool weighs_short_lists;
};

extern const struct oc_rank_method oc_rank_by_bins, oc_rank_by_streaming;

/* The widths that suit them, if there is `room`. */
uint32_t oc_width_for_bins(const oc_run *run, uint64_t room);
uint32_t oc_width_for_streaming(const oc_run *run, uint64_t room);

/* The memory, beyond the least, that would keep all of the bins off the disk. */
uint64_t oc_bins_could_use(const oc_run *run, uint64_t crossing_arcs);

/* Makes the scores, the sums and the fractions, and keeps up to `spare` bytes of them in memory. */
oc_status oc_open_rank_arrays(struct oc_sliced_rank *rank, uint64_t spare);

/* Turns the sums of a range into its scores, and those into its shares, in place. `spare` has room
 * for as many values. */
oc_status oc_settle_range(const struct oc_sliced_rank *rank, unsigned worker, oc_vertices range,
                          void *values, void *spare);

oc_status oc_find_fractions(struct oc_sliced_rank *rank, bool of_short_lists);

static inline double oc_span_weight(const oc_batch *batch, const oc_span *span)
{
    if (!batch->weights)
        return span->count;
    double sum = 0;
    for (uint32_t i = 0; i < span->count; i++)
        sum += oc_span_weights(batch, span)[i];
    return sum;
}

#endif
