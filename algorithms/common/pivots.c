#include "pivots.h"

#include <string.h>

#include "need.h"
#include "orientation.h"

/* Marks for this many vertices fit a core's first cache, and any number of workers may have them.
 */
#define LEAST_WINDOW ((uint64_t)1 << 17)

/* The windows of all workers together. */
static uint64_t all_windows(const oc_run *run)
{
    const uint64_t linked = oc_run_shape(run)->linked, threads = oc_threads(run);
    return oc_min(threads * linked, oc_max(OC_FULL_PIVOT_WORKERS * linked, threads * LEAST_WINDOW));
}

static unsigned full_workers(const oc_run *run)
{
    return (unsigned)oc_min(oc_threads(run), OC_FULL_PIVOT_WORKERS);
}

static uint64_t bytes_per_head(bool count_arcs)
{
    return sizeof(oc_vertex) + count_arcs;
}

oc_need oc_pivot_batch_need(const oc_run *run, bool count_arcs, uint64_t most_heads)
{
    const uint64_t all = oc_min(oc_both_ways_arcs(run) / 2, oc_min(most_heads, UINT32_MAX));
    const uint64_t least = oc_min(oc_run_shape(run)->linked / 2, all);
    return (oc_need){bytes_per_head(count_arcs) * oc_max(least, oc_most_heads(run)),
                     bytes_per_head(count_arcs) * all};
}

uint64_t oc_pivots_bytes(const oc_run *run, bool count_arcs)
{
    const uint64_t heads = bytes_per_head(count_arcs) * (oc_most_heads(run) + 1ULL);
    const uint64_t worker = sizeof(struct oc_pivot_worker) + heads +
                            sizeof(oc_vertex) * OC_CHUNK_EDGES + 2 * sizeof(uint64_t) +
                            (count_arcs ? oc_cursor_bytes(run) : 0);
    /* Each 64 vertices of a window have a tail, and a word in each set of marks. */
    const uint64_t windows = all_windows(run) / 64 * (sizeof(oc_vertex) + (count_arcs ? 16 : 8));
    return 5 * ((uint64_t)oc_run_shape(run)->linked + 1) + oc_per_worker_bytes(run, worker) +
           windows + (full_workers(run) + 1) * oc_bits_bytes(run) +
           (oc_threads(run) > OC_FULL_PIVOT_WORKERS ? oc_subset_bytes(run) : 0);
}

static inline uint32_t count_below(const oc_span *span)
{
    uint32_t count = 0;
#pragma omp simd reduction(+ : count)
    for (uint32_t i = 0; i < span->count; i++)
        count += span->neighbors[i] < span->vertex;
    return count;
}

static inline uint32_t count_higher(struct oc_orientation orientation, const oc_span *span)
{
    const uint64_t height = oc_height(orientation, span->vertex);
    uint32_t count = 0;
    for (uint32_t i = 0; i < span->count; i++)
        count += oc_height(orientation, span->neighbors[i]) > height;
    return count;
}

static oc_status count_heads(void *state, const oc_batch *batch)
{
    const struct oc_pivots *pivots = state;
    OC_FOR_EACH_SPAN (batch, span)
        pivots->heads.offsets[span->vertex + 1] += pivots->orientation.degrees
                                                       ? count_higher(pivots->orientation, span)
                                                       : count_below(span);
    return OC_OK;
}

static oc_status copy_heads(void *state, const oc_batch *batch)
{
    const struct oc_pivots own = *(const struct oc_pivots *)state;
    struct oc_pivot_worker *worker = own.workers[batch->worker];
    OC_FOR_EACH_SPAN (batch, span) {
        const uint64_t height = oc_height(own.orientation, span->vertex);
        const uint32_t start = own.heads.offsets[span->vertex],
                       end = own.heads.offsets[span->vertex + 1];
        uint32_t next = start + (span->first ? 0 : worker->head_count);
        for (const oc_vertex *u = span->neighbors, *last = u + span->count; u < last && next < end;
             u++) {
            if (own.arcs)
                own.arcs[next] = (uint8_t)oc_weight_at(batch, u);
            const oc_vertex neighbor = *u;
            OC_APPEND_IF(own.heads.entries, next, neighbor,
                         oc_height(own.orientation, neighbor) > height);
        }
        worker->head_count = next - start;
    }
    return OC_OK;
}

static void find_candidates(const struct oc_pivots *pivots, uint32_t held)
{
    uint64_t *bits = pivots->candidates;
    memset(bits, 0, oc_bits_bytes(pivots->run));
    OC_PARALLEL_FOR(pivots->run)
    for (uint32_t i = 0; i < held; i++) {
        const oc_vertex head = pivots->heads.entries[i];
        if (!(oc_load(&bits[head / 64]) & oc_bit_of(head)))
            oc_fetch_or(&bits[head / 64], oc_bit_of(head));
    }
}

oc_status oc_hold_batch(struct oc_pivots *pivots, oc_vertex limit)
{
    uint32_t *offsets = pivots->heads.offsets, held = 0;
    oc_vertex end = pivots->first = pivots->end;
    for (offsets[end] = 0; end < limit && offsets[end + 1] <= pivots->capacity - held; end++)
        offsets[end + 1] = held += offsets[end + 1];
    pivots->end = end;
    const oc_request request = {.weights = pivots->arcs, .visit = copy_heads, .state = pivots};
    OC_TRY(oc_fetch_edges(pivots->edges, oc_vertex_range(pivots->first, end), &request));
    if (!oc_batch_is_whole(pivots))
        find_candidates(pivots, held);
    return OC_OK;
}

static oc_status create_workers(oc_run *run, bool count_arcs, struct oc_pivots *pivots)
{
    OC_TRY(OC_NEW_PER_WORKER(run, &pivots->workers, 1));
    for (unsigned i = 0; i < oc_threads(run); i++) {
        struct oc_pivot_worker *worker = pivots->workers[i];
        OC_TRY(OC_NEW(run, &worker->heads, oc_most_heads(run) + 1));
        OC_TRY(OC_NEW(run, &worker->tails, pivots->tail_capacity));
        OC_TRY(OC_NEW(run, &worker->marks, oc_bit_words(pivots->window)));
        if (i < full_workers(run))
            OC_TRY(oc_new_bits(run, &pivots->late_tails[i], 0));
        if (count_arcs) {
            OC_TRY(OC_NEW(run, &worker->arcs, oc_most_heads(run) + 1));
            OC_TRY(OC_NEW(run, &worker->doubled, oc_bit_words(pivots->window)));
        }
    }
    return oc_threads(run) > full_workers(run) ? oc_subset_create(run, &pivots->hubs) : OC_OK;
}

oc_status oc_pivots_create(oc_run *run, bool count_arcs, oc_need batch, struct oc_pivots *pivots)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    const uint32_t window = (uint32_t)(all_windows(run) / oc_threads(run));
    *pivots = (struct oc_pivots){
        .run = run, .window = window, .tail_capacity = window / 64 + OC_CHUNK_EDGES};
    OC_TRY(oc_orient(run, &pivots->orientation));
    OC_TRY(create_workers(run, count_arcs, pivots));
    OC_TRY(oc_new_bits(run, &pivots->candidates, 0));
    OC_TRY(OC_NEW(run, &pivots->heads.offsets, linked + 1));
    pivots->edges = oc_run_edges(run); /* a loop leads to no head and no tail, so it may stay */
    if (oc_run_shape(run)->directed)
        OC_TRY((count_arcs ? oc_run_arc_counts : oc_run_undirected)(run, &pivots->edges));

    /* The cursors of a view of our own come out of the same room. */
    const uint64_t cursors = count_arcs ? oc_threads(run) * oc_cursor_bytes(run) : 0;
    const oc_need with_cursors = oc_need_with(cursors, batch);
    pivots->capacity = (oc_buffer_bytes(run, with_cursors) - cursors) / bytes_per_head(count_arcs);
    OC_TRY(OC_NEW(run, &pivots->heads.entries, pivots->capacity));
    if (count_arcs)
        OC_TRY(OC_NEW(run, &pivots->arcs, pivots->capacity));
    return oc_fetch_edges(pivots->edges, oc_vertex_range(0, linked),
                          &(oc_request){.visit = count_heads, .state = pivots});
}
