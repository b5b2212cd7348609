/* A step of PageRank that holds one slice of the shares at a time.
 *
 * All the in-lists and the partial sums stream past each slice. No arc becomes a record, which pays
 * where there are few slices and most arcs cross between them.
 */
#include <string.h>

#include "slices.h"

struct slice {
    const struct oc_sliced_rank *rank;
    oc_vertex first;
    uint32_t count;
};

/* The vertices whose sums a worker has. */
struct piece {
    struct slice slice;
    oc_vertex first;
    void *sums;
    double carry; /* of the list under way */
};

static oc_status load_shares(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct slice *slice = state;
    const struct oc_sliced_rank *rank = slice->rank;
    const oc_vertices range =
        oc_vertex_range(slice->first + (oc_vertex)first, slice->first + (oc_vertex)end);
    void *values = (uint8_t *)rank->shares + first * rank->size;
    OC_TRY(oc_array_read(rank->sums, range, values));
    return oc_settle_range(rank, worker, range, values, rank->buffers[worker]);
}

/* Without a branch: a tail outside the slice is given the 0 that follows its shares. */
SPECIALIZED void gather_shares(struct slice slice, const oc_batch *batch, void *terms)
{
    const oc_vertex *tails = batch->neighbors;
    oc_vertex places[OC_BATCH_EDGES];
#pragma omp simd
    for (size_t i = 0; i < batch->edge_count; i++) {
        const uint32_t place = tails[i] - slice.first;
        places[i] = place < slice.count ? place : slice.count;
    }
    oc_gather(slice.rank->shares, slice.rank->size, places, batch->edge_count, terms);
}

SPECIALIZED void add_terms(struct piece *piece, const oc_batch *batch, const void *terms,
                           bool weighted, bool precise)
{
    double sum = piece->carry;
    size_t i = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const size_t place = span->vertex - piece->first, end = i + span->count;
        if (span->first)
            sum = get(piece->sums, place, precise);
#pragma omp simd reduction(+ : sum)
        for (size_t k = i; k < end; k++)
            sum += get(terms, k, precise) * (weighted ? batch->weights[k] : 1);
        set(piece->sums, place, sum, precise);
        i = end;
    }
    piece->carry = sum;
}

SPECIALIZED void collect_terms(struct piece *piece, const oc_batch *batch, void *terms,
                               bool precise)
{
    gather_shares(piece->slice, batch, terms);
    if (batch->weights)
        add_terms(piece, batch, terms, true, precise);
    else
        add_terms(piece, batch, terms, false, precise);
}

static oc_status collect_floats(void *state, const oc_batch *batch)
{
    float terms[OC_BATCH_EDGES];
    collect_terms(state, batch, terms, false);
    return OC_OK;
}

static oc_status collect_doubles(void *state, const oc_batch *batch)
{
    double terms[OC_BATCH_EDGES];
    collect_terms(state, batch, terms, true);
    return OC_OK;
}

static oc_status stream_piece(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct slice *slice = state;
    const struct oc_sliced_rank *rank = slice->rank;
    const oc_vertices range = oc_vertex_range((oc_vertex)first, (oc_vertex)end);
    struct piece piece = {*slice, range.first, rank->buffers[worker], 0};
    const oc_request request = {.direction = OC_IN,
                                .weights = rank->surfer.weighted,
                                .visit = rank->precise ? collect_doubles : collect_floats,
                                .state = &piece};
    OC_TRY(oc_run_progress(rank->run, first, oc_vertex_count(rank->run)));
    if (slice->first == 0)
        memset(piece.sums, 0, (end - first) * rank->size);
    else
        OC_TRY(oc_array_read(rank->next_sums, range, piece.sums));
    OC_TRY(oc_fetch_alone(oc_run_edges(rank->run), worker, range, &request));
    return oc_array_write(rank->next_sums, range, piece.sums);
}

static oc_status pass(struct oc_sliced_rank *rank)
{
    oc_run *run = rank->run;
    for (uint32_t number = 0; number < oc_slice_count(run, rank->width); number++) {
        const oc_vertices range = oc_slice_at(run, rank->width, number);
        struct slice slice = {rank, range.first, range.end - range.first};
        OC_TRY(oc_for_ranges(run, slice.count, OC_PIECE_VERTICES, load_shares, &slice));
        set(rank->shares, slice.count, 0, rank->precise);
        if (!rank->last)
            OC_TRY(
                oc_for_ranges(run, oc_vertex_count(run), OC_PIECE_VERTICES, stream_piece, &slice));
    }
    oc_array *const filled = rank->next_sums;
    rank->next_sums = rank->sums;
    rank->sums = filled;
    return OC_OK;
}

/* ---- Memory ---- */

static uint64_t bytes(const oc_run *run, uint32_t width)
{
    const size_t size = oc_score_bytes(run);
    return (width + 1 + (uint64_t)oc_threads(run) * OC_PIECE_VERTICES) * size +
           oc_array_bytes(run, size);
}

uint32_t oc_width_for_streaming(const oc_run *run, uint64_t room)
{
    return oc_slice_width(run, oc_excess(room, bytes(run, 0)), oc_score_bytes(run));
}

static oc_status prepare(struct oc_sliced_rank *rank, uint64_t crossing_arcs, uint64_t spare)
{
    oc_run *run = rank->run;
    const uint64_t resident = oc_min(spare / 2, oc_vertex_count(run) * rank->size);
    (void)crossing_arcs;
    OC_TRY(oc_run_allocate(run, &rank->shares, (uint64_t)rank->width + 1, rank->size));
    for (unsigned worker = 0; worker < oc_threads(run); worker++)
        OC_TRY(oc_run_allocate(run, &rank->buffers[worker], OC_PIECE_VERTICES, rank->size));
    OC_TRY(oc_array_create(run, rank->size, NULL, resident, &rank->next_sums));
    return oc_open_rank_arrays(rank, spare - resident);
}

const struct oc_rank_method oc_rank_by_streaming = {"slices of shares", bytes, prepare, pass,
                                                    false};
