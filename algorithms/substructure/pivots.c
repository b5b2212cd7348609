#include "algorithms/substructure/pivots.h"

#include "algorithms/bounds.h"
#include "psam/marks.h"
#include "storage/source.h"

/* What a worker knows of the list under way. A pivot's tails wait until all its heads are marked.
 * Those of a hub overflow into marks, once they are so many that scanning the marks costs no more.
 */
struct oc_pivot_worker {
    oc_vertex *heads, *tails;
    uint32_t head_count, tail_count;
    uint64_t *marks, *doubled, *late_tails;
    bool overflowed;
    char apart[64];
};

static uint32_t tail_capacity(const oc_run *run)
{
    return oc_run_shape(run)->linked / 64 + OC_CHUNK_EDGES;
}

static uint64_t bytes_per_head(bool count_arcs)
{
    return sizeof(oc_vertex) + count_arcs;
}

oc_need oc_pivot_batch_need(const oc_run *run, bool count_arcs, uint64_t most_heads)
{
    const uint64_t all = oc_min(oc_both_ways_arcs(run) / 2, oc_min(most_heads, UINT32_MAX));
    const uint64_t least = oc_min(oc_run_shape(run)->linked, all);
    return (oc_need){bytes_per_head(count_arcs) * oc_max(least, oc_most_heads(run)),
                     bytes_per_head(count_arcs) * all};
}

uint64_t oc_pivots_bytes(const oc_run *run, bool count_arcs)
{
    const uint64_t lists = 4 * ((uint64_t)oc_most_heads(run) + 1 + tail_capacity(run));
    const uint64_t arc_counting = count_arcs ? oc_marks_bytes(run) + oc_cursor_bytes(run) : 0;
    return 8 * ((uint64_t)oc_run_shape(run)->linked + 1) +
           oc_threads(run) *
               (sizeof(struct oc_pivot_worker) + lists + 2 * oc_marks_bytes(run) + arc_counting);
}

/* ---- Holding heads ---- */

static inline uint32_t count_below(const oc_span *span)
{
    uint32_t count = 0;
#pragma omp simd reduction(+ : count)
    for (uint32_t i = 0; i < span->count; i++)
        count += span->neighbors[i] < span->vertex;
    return count;
}

static oc_status count_heads(void *state, const oc_batch *batch)
{
    const struct oc_pivots *pivots = state;
    OC_FOR_EACH_SPAN (batch, span) {
        uint32_t count = pivots->orientation.degrees ? 0 : count_below(span);
        for (uint32_t i = 0; pivots->orientation.degrees && i < span->count; i++)
            count += oc_is_above(pivots->orientation, span->neighbors[i], span->vertex);
        pivots->offsets[span->vertex + 1] += count;
    }
    return OC_OK;
}

static oc_status copy_heads(void *state, const oc_batch *batch)
{
    const struct oc_pivots *pivots = state;
    struct oc_pivot_worker *worker = &pivots->workers[batch->worker];
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t start = pivots->offsets[span->vertex],
                       end = pivots->offsets[span->vertex + 1];
        uint32_t next = start + (span->first ? 0 : worker->head_count);
        for (uint32_t i = 0; i < span->count && next < end; i++) {
            pivots->heads[next] = span->neighbors[i];
            if (pivots->arcs)
                pivots->arcs[next] = (uint8_t)oc_span_weights(batch, span)[i];
            next += oc_is_above(pivots->orientation, span->neighbors[i], span->vertex);
        }
        worker->head_count = next - start;
    }
    return OC_OK;
}

oc_status oc_hold_batch(struct oc_pivots *pivots, oc_vertex limit)
{
    uint32_t *offsets = pivots->offsets, held = 0;
    oc_vertex end = pivots->first = pivots->end;
    for (offsets[end] = 0; end < limit && offsets[end + 1] <= pivots->capacity - held; end++)
        offsets[end + 1] = held += offsets[end + 1];
    pivots->end = end;
    const oc_request request = {.weights = pivots->arcs, .visit = copy_heads, .state = pivots};
    return oc_fetch_edges(pivots->edges, oc_vertex_range(pivots->first, end), &request);
}

static void destroy_view(void *view)
{
    oc_edges_destroy(view);
}

static oc_status create_workers(oc_run *run, bool count_arcs, struct oc_pivots *pivots)
{
    OC_TRY(OC_NEW(run, &pivots->workers, oc_threads(run)));
    for (unsigned i = 0; i < oc_threads(run); i++) {
        struct oc_pivot_worker *worker = &pivots->workers[i];
        OC_TRY(OC_NEW(run, &worker->heads, oc_most_heads(run) + 1));
        OC_TRY(OC_NEW(run, &worker->tails, tail_capacity(run)));
        OC_TRY(oc_marks_create(run, 0, &worker->marks));
        OC_TRY(oc_marks_create(run, 0, &worker->late_tails));
        if (count_arcs)
            OC_TRY(oc_marks_create(run, 0, &worker->doubled));
    }
    return OC_OK;
}

oc_status oc_pivots_create(oc_run *run, bool count_arcs, oc_need batch, struct oc_pivots *pivots)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    *pivots = (struct oc_pivots){.run = run, .tail_capacity = tail_capacity(run)};
    OC_TRY(oc_orient(run, &pivots->orientation));
    OC_TRY(create_workers(run, count_arcs, pivots));
    OC_TRY(OC_NEW(run, &pivots->offsets, linked + 1));
    if (count_arcs) {
        OC_TRY(oc_arc_count_view(oc_run_edges(run), &pivots->edges));
        OC_TRY(oc_run_defer(run, destroy_view, pivots->edges));
    } else {
        OC_TRY(oc_run_undirected(run, &pivots->edges));
    }

    /* The cursors of a view of our own come out of the same room. */
    const uint64_t cursors = count_arcs ? oc_threads(run) * oc_cursor_bytes(run) : 0;
    const oc_need with_cursors = oc_need_with(cursors, batch);
    pivots->capacity = (oc_buffer_bytes(run, with_cursors) - cursors) / bytes_per_head(count_arcs);
    OC_TRY(OC_NEW(run, &pivots->heads, pivots->capacity));
    if (count_arcs)
        OC_TRY(OC_NEW(run, &pivots->arcs, pivots->capacity));
    return oc_fetch_edges(pivots->edges, oc_vertex_range(0, linked),
                          &(oc_request){.visit = count_heads, .state = pivots});
}

/* ---- Visiting pivots ---- */

struct pass {
    const struct oc_pivots *pivots;
    oc_pivot_visitor *visit;
    void *state;
};

static inline bool is_held(const struct oc_pivots *pivots, oc_vertex v)
{
    return v - pivots->first < pivots->end - pivots->first;
}

/* Short lists have too few tails to hide each other's cache misses, so a whole batch's share.
 * Unless it is inlined, GCC drops the call of a function that only prefetches. */
__attribute__((always_inline)) static inline void prefetch_tails(const struct oc_pivots *pivots,
                                                                 const oc_batch *batch)
{
    oc_vertex tails[OC_BATCH_EDGES];
    uint32_t count = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex first =
            pivots->orientation.degrees ? pivots->first : oc_max(pivots->first, span->vertex);
        const uint32_t range = oc_excess(pivots->end, first);
        for (const oc_vertex *u = span->neighbors, *end = u + span->count; u < end; u++) {
            tails[count] = *u;
            count += *u - first < range;
        }
    }
    for (uint32_t i = 0; i < count; i++)
        __builtin_prefetch(&pivots->offsets[tails[i]]);
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(oc_heads_of(pivots, tails[i]), 0, 2);
        __builtin_prefetch(oc_heads_of(pivots, tails[i]) + 15, 0, 2);
    }
}

static void sort_neighbors(const struct oc_pivots *pivots, struct oc_pivot_worker *worker,
                           const oc_batch *batch, const oc_span *span)
{
    if (worker->tail_count + span->count > pivots->tail_capacity) {
        while (worker->tail_count > 0)
            oc_mark(worker->late_tails, worker->tails[--worker->tail_count]);
        worker->overflowed = true;
    }
    const struct oc_pivots own = *pivots;
    const oc_vertex v = span->vertex;
    oc_vertex *head = worker->heads + worker->head_count,
              *tail = worker->tails + worker->tail_count;
    for (const oc_vertex *u = span->neighbors, *end = u + span->count; u < end; u++) {
        const oc_vertex neighbor = *head = *tail = *u;
        const bool above = oc_is_above(own.orientation, neighbor, v);
        head += above;
        tail += !above & (neighbor != v) & is_held(&own, neighbor);
        if (own.arcs && above && oc_weight_at(batch, u) == 2)
            oc_mark(worker->doubled, neighbor);
    }
    worker->head_count = (uint32_t)(head - worker->heads);
    worker->tail_count = (uint32_t)(tail - worker->tails);
}

static void close_pivot(const struct pass *pass, unsigned number, oc_vertex vertex)
{
    struct oc_pivot_worker *worker = &pass->pivots->workers[number];
    const uint32_t head_count = worker->head_count;
    struct oc_pivot pivot = {vertex,        head_count ? worker->heads[head_count - 1] + 1 : 0,
                             worker->marks, worker->doubled,
                             worker->tails, worker->tail_count,
                             number};
    if (head_count && (pivot.tail_count || worker->overflowed)) {
        for (uint32_t i = 0; i < head_count; i++)
            oc_mark(worker->marks, worker->heads[i]);
        oc_vertices late = oc_vertex_bits(worker->late_tails, pass->pivots->end);
        do
            pass->visit(pass->state, &pivot);
        while (worker->overflowed && (pivot.tail_count = oc_vertices_take(
                                          &late, worker->tails, pass->pivots->tail_capacity)));
        for (uint32_t i = 0; i < head_count; i++)
            worker->marks[worker->heads[i] / 64] = 0;
    }
    for (uint32_t i = 0; worker->doubled && i < head_count; i++)
        worker->doubled[worker->heads[i] / 64] = 0;
    if (worker->overflowed)
        memset(worker->late_tails, 0, oc_marks_bytes(pass->pivots->run));
    worker->overflowed = false;
}

static oc_status read_pivots(void *state, const oc_batch *batch)
{
    const struct pass *pass = state;
    struct oc_pivot_worker *worker = &pass->pivots->workers[batch->worker];
    prefetch_tails(pass->pivots, batch);
    OC_FOR_EACH_SPAN (batch, span) {
        if (span->first)
            worker->head_count = worker->tail_count = 0;
        sort_neighbors(pass->pivots, worker, batch, span);
        if (span->last)
            close_pivot(pass, batch->worker, span->vertex);
    }
    return OC_OK;
}

oc_status oc_visit_pivots(struct oc_pivots *pivots, oc_pivot_visitor *visit, void *state)
{
    struct pass pass = {pivots, visit, state};
    const oc_vertex end =
        pivots->orientation.degrees ? oc_run_shape(pivots->run)->linked : pivots->end;
    const oc_request request = {.weights = pivots->arcs, .visit = read_pivots, .state = &pass};
    OC_TRY(oc_fetch_edges(pivots->edges, oc_vertex_range(0, end), &request));
    return oc_end_round(pivots->run, pivots->end - pivots->first, 0);
}
