/* Counting the triangles that pivots.h finds, in all or for each vertex. */
#include <outcrop/intersect.h>
#include <outcrop/psam.h>

#include "algorithms/bounds.h"
#include "algorithms/substructure/pivots.h"
#include "algorithms/substructure/triangles.h"

/* Most triangles have a hub on top, and hubs are stored first. Each worker keeps its own credits
 * for this many vertices, so that threads do not fight over them. */
#define PRIVATE_CREDITS 65536

struct worker {
    uint64_t total;
    uint64_t *credits;
    uint32_t *places; /* of the marked heads of one tail */
    char apart[64];
};

struct counting {
    struct oc_pivots pivots;
    const oc_intersector *intersector;
    uint64_t *credits;
    struct worker *workers;
};

static void count_triangles(void *state, const struct oc_pivot *pivot)
{
    const struct counting *counting = state;
    const struct oc_pivots *pivots = &counting->pivots;
    uint64_t total = 0;
    for (uint32_t i = 0; i < pivot->tail_count; i++) {
        const oc_vertex tail = oc_tail_at(pivots, pivot, i);
        total += counting->intersector->count_in_bits(
            oc_heads_of(pivots, tail), oc_head_count(pivots, tail), pivot->marks_end, pivot->marks);
        if (pivot->far_count > 0)
            total +=
                counting->intersector->count(oc_heads_of(pivots, tail), oc_head_count(pivots, tail),
                                             pivot->far_heads, pivot->far_count);
    }
    counting->workers[pivot->worker].total += total;
}

static inline void credit(const struct counting *counting, const struct worker *worker, oc_vertex v,
                          uint64_t amount)
{
    if (v < PRIVATE_CREDITS)
        worker->credits[v] += amount;
    else
        oc_fetch_add(&counting->credits[v], amount);
}

/* Writes where the pivot's heads are among those of `tail`, and returns how many there are. */
static uint32_t place_marked_heads(const struct oc_pivots *pivots, const struct oc_pivot *pivot,
                                   oc_vertex tail, uint32_t *places)
{
    const oc_vertex *heads = oc_heads_of(pivots, tail), end = pivot->marks_end;
    const uint32_t count = oc_head_count(pivots, tail);
    uint32_t found = 0, i = 0;
    for (; i < count && heads[i] < end; i++) {
        places[found] = i;
        found += oc_has_bit(pivot->marks, heads[i]);
    }
    for (; pivot->far_count > 0 && i < count; i++) {
        places[found] = i;
        found += oc_is_far_head(pivot, heads[i]);
    }
    return found;
}

static void credit_corners(const struct counting *counting, const struct oc_pivot *pivot,
                           oc_vertex tail)
{
    const struct oc_pivots *pivots = &counting->pivots;
    struct worker *worker = &counting->workers[pivot->worker];
    const oc_vertex *heads = oc_heads_of(pivots, tail);
    const uint32_t found = place_marked_heads(pivots, pivot, tail, worker->places);
    if (found == 0)
        return;

    const uint8_t *arcs = pivots->arcs ? pivots->arcs + pivots->offsets[tail] : NULL;
    const uint64_t for_top = arcs ? arcs[oc_head_place(pivots, tail, pivot->vertex)] : 1;
    for (uint32_t i = 0; i < found; i++)
        credit(counting, worker, heads[worker->places[i]], for_top);
    uint64_t for_pivot = arcs ? 0 : found, for_tail = for_pivot;
    for (uint32_t i = 0; arcs && i < found; i++) {
        for_pivot += arcs[worker->places[i]];
        for_tail += oc_arcs_to_head(pivot, heads[worker->places[i]]);
    }
    credit(counting, worker, pivot->vertex, for_pivot);
    credit(counting, worker, tail, for_tail);
    worker->total += found;
}

static void credit_triangles(void *state, const struct oc_pivot *pivot)
{
    const struct counting *counting = state;
    for (uint32_t i = 0; i < pivot->tail_count; i++)
        credit_corners(counting, pivot, oc_tail_at(&counting->pivots, pivot, i));
}

static uint32_t private_credits(const oc_run *run)
{
    return oc_min(oc_run_shape(run)->linked, PRIVATE_CREDITS);
}

oc_need oc_batches_need(const oc_run *run, struct oc_triangle_query query)
{
    const uint64_t crediting =
        8 * (uint64_t)private_credits(run) + 4 * (uint64_t)oc_most_heads(run);
    const uint64_t worker = sizeof(struct worker) + (query.per_vertex ? crediting : 0);
    return oc_need_with(oc_threads(run) * worker + oc_pivots_bytes(run, query.count_arcs),
                        oc_pivot_batch_need(run, query.count_arcs, query.most_heads));
}

oc_status oc_count_in_batches(oc_run *run, struct oc_triangle_query query,
                              struct oc_triangle_counts *counts)
{
    struct counting counting = {.intersector = oc_run_intersector(run),
                                .credits = counts->per_vertex};
    OC_TRY(OC_NEW(run, &counting.workers, oc_threads(run)));
    for (unsigned i = 0; query.per_vertex && i < oc_threads(run); i++) {
        OC_TRY(OC_NEW(run, &counting.workers[i].credits, private_credits(run)));
        OC_TRY(OC_NEW(run, &counting.workers[i].places, oc_most_heads(run)));
    }
    OC_TRY(oc_pivots_create(run, query.count_arcs,
                            oc_pivot_batch_need(run, query.count_arcs, query.most_heads),
                            &counting.pivots));
    while (oc_batches_remain(&counting.pivots)) {
        OC_TRY(oc_hold_batch(&counting.pivots, oc_run_shape(run)->linked));
        OC_TRY(oc_visit_pivots(&counting.pivots,
                               query.per_vertex ? credit_triangles : count_triangles, &counting));
    }
    for (unsigned i = 0; i < oc_threads(run); i++) {
        counts->total += counting.workers[i].total;
        for (oc_vertex v = 0; query.per_vertex && v < private_credits(run); v++)
            counts->per_vertex[v] += counting.workers[i].credits[v];
    }
    return OC_OK;
}
