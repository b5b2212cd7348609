/* One pass over the graph, with each head of the batch in turn as the pivot.
 *
 * A pivot's tails must wait until all its heads are known, and a hub has more than a worker holds.
 * In the stored order the heads come first, so the tails are visited whenever they fill up. In the
 * order of degrees they overflow into a bit for each vertex. Where there are more workers than sets
 * of such bits, the hubs are put off, and then read a few at a time.
 */
#include <string.h>

#include "orientation.h"
#include "pivots.h"

struct pass {
    const struct oc_pivots *pivots;
    oc_pivot_visitor *visit;
    void *state;
    bool puts_off_hubs;
    oc_vertex hubs[OC_FULL_PIVOT_WORKERS]; /* those that are being read, if they were put off */
    uint32_t hub_count;
};

static inline bool is_held(const struct oc_pivots *pivots, oc_vertex v)
{
    return v - pivots->first < pivots->end - pivots->first;
}

static uint64_t *late_tails_of(const struct pass *pass, unsigned worker, oc_vertex pivot)
{
    return pass->pivots
        ->late_tails[pass->hub_count ? oc_place_in(pass->hubs, pass->hub_count, pivot) : worker];
}

/* Short lists have too few tails to hide each other's cache misses, so a whole batch's share. */
static void expect_tails(const struct oc_pivots *pivots, const oc_batch *batch)
{
    oc_vertex tails[OC_BATCH_EDGES];
    uint32_t count = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex first =
            pivots->orientation.degrees ? pivots->first : oc_max(pivots->first, span->vertex);
        const uint32_t range = oc_excess(pivots->end, first);
        for (const oc_vertex *u = span->neighbors, *end = u + span->count; u < end; u++)
            OC_APPEND_IF(tails, count, *u, *u - first < range);
    }
    oc_csr_expect(pivots->heads, tails, count);
}

/* What sort_neighbors comes to in the stored order, if arcs are not counted. */
static void cut_neighbors(const struct oc_pivots *pivots, struct oc_pivot_worker *worker,
                          const oc_span *span)
{
    const oc_vertex v = span->vertex, first = oc_max(pivots->first, v + 1);
    const uint32_t range = oc_excess(pivots->end, first);
    uint32_t heads = worker->head_count, tails = worker->tail_count;
    for (const oc_vertex *u = span->neighbors, *end = u + span->count; u < end; u++) {
        const oc_vertex neighbor = *u;
        OC_APPEND_IF(worker->heads, heads, neighbor, neighbor < v);
        OC_APPEND_IF(worker->tails, tails, neighbor, neighbor - first < range);
    }
    worker->head_count = heads;
    worker->tail_count = tails;
}

static void sort_neighbors(const struct oc_pivots *pivots, struct oc_pivot_worker *worker,
                           const oc_batch *batch, const oc_span *span)
{
    const struct oc_pivots own = *pivots;
    const uint64_t pivot_height = oc_height(own.orientation, span->vertex);
    oc_vertex *head = worker->heads + worker->head_count,
              *tail = worker->tails + worker->tail_count;
    for (const oc_vertex *u = span->neighbors, *end = u + span->count; u < end; u++) {
        const oc_vertex neighbor = *head = *tail = *u;
        const uint64_t height = oc_height(own.orientation, neighbor);
        if (own.arcs)
            worker->arcs[head - worker->heads] = (uint8_t)oc_weight_at(batch, u);
        head += height > pivot_height;
        tail += (height < pivot_height) & is_held(&own, neighbor);
    }
    worker->head_count = (uint32_t)(head - worker->heads);
    worker->tail_count = (uint32_t)(tail - worker->tails);
}

/* Visits the tails in hand, and any that have overflowed. */
static void visit_tails(const struct pass *pass, unsigned number, oc_vertex vertex)
{
    const struct oc_pivots *pivots = pass->pivots;
    struct oc_pivot_worker *worker = pivots->workers[number];
    const oc_vertex *heads = worker->heads;
    uint32_t marked = worker->head_count;
    while (marked > 0 && heads[marked - 1] >= pivots->window)
        marked--;
    struct oc_pivot pivot = {.vertex = vertex,
                             .marks_end = marked ? heads[marked - 1] + 1 : 0,
                             .marks = worker->marks,
                             .doubled = worker->doubled,
                             .far_heads = heads + marked,
                             .far_arcs = worker->arcs ? worker->arcs + marked : NULL,
                             .far_count = worker->head_count - marked,
                             .tails = worker->tails,
                             .tail_count = worker->tail_count,
                             .worker = number};
    for (uint32_t i = 0; i < marked; i++)
        oc_set_bit(worker->marks, heads[i]);
    for (uint32_t i = 0; worker->arcs && i < marked; i++)
        worker->doubled[heads[i] / 64] |= worker->arcs[i] == 2 ? oc_bit_of(heads[i]) : 0;

    oc_vertices late = oc_vertex_bits(
        worker->overflowed ? late_tails_of(pass, number, vertex) : NULL, pivots->end);
    do
        pass->visit(pass->state, &pivot);
    while (worker->overflowed &&
           (pivot.tail_count = oc_vertices_take(&late, worker->tails, pivots->tail_capacity)));

    for (uint32_t i = 0; i < marked; i++)
        worker->marks[heads[i] / 64] = 0;
    for (uint32_t i = 0; worker->arcs && i < marked; i++)
        worker->doubled[heads[i] / 64] = 0;
}

static void make_room_for_tails(const struct pass *pass, unsigned number, oc_vertex vertex)
{
    struct oc_pivot_worker *worker = pass->pivots->workers[number];
    worker->overflowed = pass->pivots->orientation.degrees != NULL;
    if (!worker->overflowed && worker->head_count > 0)
        visit_tails(pass, number, vertex);
    for (uint32_t i = 0; worker->overflowed && !pass->puts_off_hubs && i < worker->tail_count; i++)
        oc_set_bit(late_tails_of(pass, number, vertex), worker->tails[i]);
    worker->tail_count = 0;
}

static void close_pivot(const struct pass *pass, unsigned number, oc_vertex vertex)
{
    struct oc_pivot_worker *worker = pass->pivots->workers[number];
    if (worker->overflowed && pass->puts_off_hubs) {
        oc_subset_add(pass->pivots->hubs, vertex);
        return;
    }
    if (worker->head_count && (worker->tail_count || worker->overflowed))
        visit_tails(pass, number, vertex);
    if (worker->overflowed)
        memset(late_tails_of(pass, number, vertex), 0, oc_bits_bytes(pass->pivots->run));
}

static oc_status read_pivots(void *state, const oc_batch *batch)
{
    const struct pass *pass = state;
    struct oc_pivot_worker *worker = pass->pivots->workers[batch->worker];
    expect_tails(pass->pivots, batch);
    OC_FOR_EACH_SPAN (batch, span) {
        if (span->first) {
            worker->head_count = worker->tail_count = 0;
            worker->overflowed = false;
        }
        if (worker->tail_count + span->count > pass->pivots->tail_capacity)
            make_room_for_tails(pass, batch->worker, span->vertex);
        if (pass->pivots->orientation.degrees || pass->pivots->arcs)
            sort_neighbors(pass->pivots, worker, batch, span);
        else
            cut_neighbors(pass->pivots, worker, span);
        if (span->last)
            close_pivot(pass, batch->worker, span->vertex);
    }
    return OC_OK;
}

static oc_status read_lists(struct pass *pass, oc_vertices set)
{
    const oc_request request = {.weights = pass->pivots->arcs, .visit = read_pivots, .state = pass};
    return oc_fetch_edges(pass->pivots->edges, set, &request);
}

static oc_status read_hubs(struct pass *pass)
{
    oc_vertices rest = oc_subset_members(pass->pivots->hubs);
    pass->puts_off_hubs = false;
    while ((pass->hub_count = oc_vertices_take(&rest, pass->hubs, OC_FULL_PIVOT_WORKERS)) > 0)
        OC_TRY(read_lists(pass, oc_vertex_list(pass->hubs, pass->hub_count)));
    oc_subset_clear(pass->pivots->hubs);
    return OC_OK;
}

oc_status oc_visit_pivots(struct oc_pivots *pivots, oc_pivot_visitor *visit, void *state)
{
    struct pass pass = {pivots, visit, state, .puts_off_hubs = pivots->hubs != NULL};
    const uint64_t *candidates = oc_batch_is_whole(pivots) ? NULL : pivots->candidates;
    OC_TRY(read_lists(&pass, oc_vertex_bits(candidates, oc_run_shape(pivots->run)->linked)));
    if (pivots->hubs)
        OC_TRY(read_hubs(&pass));
    return oc_end_round(pivots->run, pivots->end - pivots->first, 0);
}
