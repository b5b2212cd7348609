/* Bellman-Ford with negative cycles: each round relaxes the edges of the vertices whose distance
 * fell in the last.
 *
 * Waiting n rounds to see a negative cycle would take time O(nm) whenever there is one. But any
 * cycle among the parent pointers is negative, and one soon forms (Cherkassky and Goldberg, 1999).
 * So the pointers are searched whenever the rounds have done enough work to pay for it. A vertex
 * on a cycle drops to minus infinity, which ordinary relaxation then spreads.
 *
 * Work O(m) a round, and as many rounds as a shortest path has edges; memory O(n) words.
 */
#include "algorithms/paths/bellman_ford.h"

#include <math.h>
#include <outcrop/psam.h>

#include "run/run.h"

#define PREFETCH_AHEAD 24

struct search {
    oc_context *context;
    double *distance;
    oc_subset *next;
    /* A lock keeps a distance and its parent from the same edge. */
    oc_vertex *parent;
    oc_spinlock *locks;
    oc_vertex *climber; /* the vertex from which the search for cycles first came to each */
};

static bool improve(const struct search *search, oc_vertex from, oc_vertex to, double distance)
{
    oc_lock(search->context, &search->locks[to]);
    const bool improved = oc_write_min(&search->distance[to], distance);
    if (improved)
        search->parent[to] = from;
    oc_unlock(&search->locks[to]);
    return improved;
}

static oc_status relax(void *state, const oc_batch *batch)
{
    const struct search *search = state;
    const double *distance = search->distance, *weight = batch->weights;
    OC_FOR_EACH_SPAN (batch, span) {
        const double base = oc_load(&distance[span->vertex]);
        for (const oc_vertex *to = span->neighbors, *end = to + span->count; to < end; to++) {
            __builtin_prefetch(&distance[to[PREFETCH_AHEAD]]);
            const double offer = base + *weight++;
            if (offer < oc_load(&distance[*to]) && improve(search, span->vertex, *to, offer))
                oc_subset_add(search->next, *to);
        }
    }
    return OC_OK;
}

static void sink_cycles(const struct search *search, uint32_t n)
{
    memset(search->climber, 0xff, n * sizeof *search->climber);
    for (oc_vertex start = 0; start < n; start++) {
        oc_vertex v = start;
        for (; v != OC_NO_VERTEX && search->climber[v] == OC_NO_VERTEX; v = search->parent[v])
            search->climber[v] = start;
        if (v != OC_NO_VERTEX && search->climber[v] == start && search->distance[v] > -INFINITY) {
            search->distance[v] = -INFINITY;
            oc_subset_add(search->next, v);
        }
    }
}

oc_status oc_bellman_ford(oc_run *run, oc_vertex source, double *distance)
{
    const uint32_t n = oc_vertex_count(run);
    struct search search = {.context = run->context, .distance = distance};
    const oc_request request = {.weights = true, .split = true, .visit = relax, .state = &search};
    oc_subset *frontier;
    OC_TRY(oc_subset_create(run, &frontier));
    OC_TRY(oc_subset_create(run, &search.next));
    OC_TRY(oc_new_filled(run, &search.parent, OC_NO_VERTEX));
    OC_TRY(OC_NEW(run, &search.locks, n));
    OC_TRY(OC_NEW(run, &search.climber, n));

    oc_subset_add(frontier, source);
    for (uint64_t work = 0; !oc_subset_is_empty(frontier);) {
        OC_TRY(oc_fetch_edges(oc_run_edges(run), oc_subset_members(frontier), &request));
        OC_TRY(oc_end_round(run, oc_subset_size(frontier), 0));
        work += oc_subset_size(frontier);
        if (work >= n / 4) {
            sink_cycles(&search, n);
            work = 0;
        }
        oc_subset *spent = frontier;
        frontier = search.next;
        search.next = spent;
        oc_subset_clear(spent);
    }
    return OC_OK;
}

uint64_t oc_bellman_ford_need(const oc_run *run)
{
    const uint64_t for_cycles = 2 * sizeof(oc_vertex) + sizeof(oc_spinlock);
    return 2 * oc_subset_bytes(run) + for_cycles * oc_vertex_count(run);
}
