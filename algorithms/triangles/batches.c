/* Counting the triangles that pivots.h finds, in all or for each vertex. */
#include "../common/need.h"
#include "../common/orientation.h"
#include "../common/pivots.h"
#include "triangles.h"

/* Each worker holds credits back, so that threads do not fight over them: those of the first
 * vertices, which in most orders are the hubs, and those of the vertices that it met last. */
#define FIRST_CREDITS 65536
#define RECENT_CREDITS 4096

struct held_credits {
    uint64_t *first;
    oc_vertex vertices[RECENT_CREDITS];
    uint64_t recent[RECENT_CREDITS];
};

struct counting {
    struct oc_pivots pivots;
    const oc_intersector *intersector;
    uint64_t *credits;
    /* For each worker. */
    uint64_t **found;
    struct held_credits **held;
    uint32_t **places; /* of the marked heads of one tail */
};

static void count_triangles(void *state, const struct oc_pivot *pivot)
{
    const struct counting *counting = state;
    const oc_intersector *intersector = counting->intersector;
    uint64_t found = 0;
    for (uint32_t i = 0; i < pivot->tail_count; i++) {
        const oc_csr_list heads = oc_heads_of_tail(&counting->pivots, pivot, i);
        found +=
            intersector->count_in_bits(heads.entries, heads.count, pivot->marks_end, pivot->marks);
        if (pivot->far_count > 0)
            found +=
                intersector->count(heads.entries, heads.count, pivot->far_heads, pivot->far_count);
    }
    *counting->found[pivot->worker] += found;
}

static inline void credit(uint64_t *shared, struct held_credits *held, oc_vertex v, uint64_t amount)
{
    const uint32_t slot = v % RECENT_CREDITS;
    if (v < FIRST_CREDITS) {
        held->first[v] += amount;
    } else if (held->vertices[slot] == v) {
        held->recent[slot] += amount;
    } else {
        oc_fetch_add(&shared[held->vertices[slot]], held->recent[slot]);
        held->vertices[slot] = v;
        held->recent[slot] = amount;
    }
}

/* Writes where the pivot's heads are among a tail's, and returns how many there are. */
static uint32_t place_marked_heads(const struct oc_pivot *pivot, oc_csr_list heads,
                                   uint32_t *places)
{
    const uint64_t *marks = pivot->marks;
    const oc_vertex end = pivot->marks_end;
    uint32_t found = 0, i = 0;
    for (; i + 4 <= heads.count && heads.entries[i + 3] < end; i += 4) {
        const oc_vertex *four = heads.entries + i;
        const bool marked[] = {oc_has_bit(marks, four[0]), oc_has_bit(marks, four[1]),
                               oc_has_bit(marks, four[2]), oc_has_bit(marks, four[3])};
        OC_APPEND_IF(places, found, i, marked[0]);
        OC_APPEND_IF(places, found, i + 1, marked[1]);
        OC_APPEND_IF(places, found, i + 2, marked[2]);
        OC_APPEND_IF(places, found, i + 3, marked[3]);
    }
    for (; i < heads.count && heads.entries[i] < end; i++) {
        const oc_vertex head = heads.entries[i];
        OC_APPEND_IF(places, found, i, oc_has_bit(marks, head));
    }
    for (; pivot->far_count > 0 && i < heads.count; i++)
        OC_APPEND_IF(places, found, i, oc_is_far_head(pivot, heads.entries[i]));
    return found;
}

static uint32_t credit_corners(const struct counting *counting, const struct oc_pivot *pivot,
                               oc_vertex tail, oc_csr_list heads)
{
    const struct oc_pivots *pivots = &counting->pivots;
    uint32_t *places = counting->places[pivot->worker];
    const uint32_t found = place_marked_heads(pivot, heads, places);
    if (found == 0)
        return 0;

    uint64_t *shared = counting->credits;
    struct held_credits *own = counting->held[pivot->worker];
    const uint8_t *arcs = pivots->arcs ? pivots->arcs + pivots->heads.offsets[tail] : NULL;
    const uint64_t for_top =
        arcs ? arcs[oc_place_in(heads.entries, heads.count, pivot->vertex)] : 1;
    for (uint32_t i = 0; i < found; i++)
        credit(shared, own, heads.entries[places[i]], for_top);
    uint64_t for_pivot = arcs ? 0 : found, for_tail = for_pivot;
    for (uint32_t i = 0; arcs && i < found; i++) {
        for_pivot += arcs[places[i]];
        for_tail += oc_arcs_to_head(pivot, heads.entries[places[i]]);
    }
    credit(shared, own, pivot->vertex, for_pivot);
    credit(shared, own, tail, for_tail);
    return found;
}

static void credit_triangles(void *state, const struct oc_pivot *pivot)
{
    const struct counting *counting = state;
    uint64_t found = 0;
    for (uint32_t i = 0; i < pivot->tail_count; i++)
        found += credit_corners(counting, pivot, pivot->tails[i],
                                oc_heads_of_tail(&counting->pivots, pivot, i));
    *counting->found[pivot->worker] += found;
}

static uint32_t first_credits(const oc_run *run)
{
    return oc_min(oc_run_shape(run)->linked, FIRST_CREDITS);
}

static void release_credits(const oc_run *run, const struct held_credits *held, uint64_t *credits)
{
    for (oc_vertex v = 0; v < first_credits(run); v++)
        credits[v] += held->first[v];
    for (uint32_t slot = 0; slot < RECENT_CREDITS; slot++)
        if (held->recent[slot] > 0)
            credits[held->vertices[slot]] += held->recent[slot];
}

oc_need oc_batches_need(const oc_run *run, struct oc_triangle_query query)
{
    const uint64_t crediting = oc_per_worker_bytes(run, sizeof(struct held_credits)) +
                               oc_per_worker_bytes(run, 8 * (uint64_t)first_credits(run)) +
                               oc_per_worker_bytes(run, 4 * (uint64_t)oc_most_heads(run));
    const uint64_t workers =
        oc_per_worker_bytes(run, sizeof(uint64_t)) + (query.per_vertex ? crediting : 0);
    return oc_need_with(workers + oc_pivots_bytes(run, query.count_arcs),
                        oc_pivot_batch_need(run, query.count_arcs, query.most_heads));
}

oc_status oc_count_in_batches(oc_run *run, struct oc_triangle_query query,
                              struct oc_triangle_counts *counts)
{
    struct counting counting = {.intersector = oc_run_intersector(run),
                                .credits = counts->per_vertex};
    OC_TRY(OC_NEW_PER_WORKER(run, &counting.found, 1));
    if (query.per_vertex) {
        OC_TRY(OC_NEW_PER_WORKER(run, &counting.held, 1));
        for (unsigned i = 0; i < oc_threads(run); i++)
            OC_TRY(OC_NEW(run, &counting.held[i]->first, first_credits(run)));
        OC_TRY(OC_NEW_PER_WORKER(run, &counting.places, oc_most_heads(run)));
    }
    OC_TRY(oc_pivots_create(run, query.count_arcs,
                            oc_pivot_batch_need(run, query.count_arcs, query.most_heads),
                            &counting.pivots));
    while (oc_batches_remain(&counting.pivots)) {
        OC_TRY(oc_hold_batch(&counting.pivots, oc_run_shape(run)->linked));
        OC_TRY(oc_visit_pivots(&counting.pivots,
                               query.per_vertex ? credit_triangles : count_triangles, &counting));
    }
    counts->total = oc_take_total(run, counting.found);
    for (unsigned i = 0; query.per_vertex && i < oc_threads(run); i++)
        release_credits(run, counting.held[i], counts->per_vertex);
    oc_run_free(run, counting.pivots.heads.entries);
    oc_run_free(run, counting.pivots.heads.offsets);
    return OC_OK;
}
