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
#include <math.h>
#include <string.h>

#include "../common/exact.h"
#include "lengths.h"
#include "sssp.h"

struct search {
    oc_run *run;
    double *distance;
    struct oc_lengths lengths;
    uint64_t *exact; /* if not NULL, it stands in for the distances until the end */
    oc_subset *next;
    /* A lock keeps a distance and its parent from the same edge. */
    oc_vertex *parent;
    oc_spinlock *locks;
    oc_vertex *climber; /* the vertex from which the search for cycles first came to each */
};

static bool improve(const struct search *search, oc_vertex from, oc_vertex to, double distance)
{
    oc_run_lock(search->run, &search->locks[to]);
    const bool improved = oc_write_min(&search->distance[to], distance);
    if (improved)
        search->parent[to] = from;
    oc_unlock(&search->locks[to]);
    return improved;
}

static oc_status relax(void *state, const oc_batch *batch)
{
    const struct search *search = state;
    const double *weight = batch->weights;
    OC_FOR_EACH_SPAN (batch, span) {
        const double base = oc_load(&search->distance[span->vertex]);
        for (const oc_vertex *to = span->neighbors, *end = to + span->count; to < end; to++) {
            const double offer = base + *weight++;
            if (offer < OC_VALUE_IN_TURN(search->distance, to) &&
                improve(search, span->vertex, *to, offer))
                oc_subset_add(search->next, *to);
        }
    }
    return OC_OK;
}

/* ---- The same on exact lengths ----
 * A length is read and written under its vertex's lock. Only its top word may be read without. */

static uint64_t *length_of(const struct search *search, oc_vertex v)
{
    return search->exact + (size_t)v * search->lengths.format.words;
}

static bool improve_exactly(const struct search *search, oc_vertex from, oc_vertex to,
                            const uint64_t *offer)
{
    uint64_t *length = length_of(search, to);
    if (*oc_length_top(search->lengths, offer) > oc_load(oc_length_top(search->lengths, length)))
        return false;
    oc_run_lock(search->run, &search->locks[to]);
    const bool improved = oc_is_shorter(search->lengths, offer, length);
    for (unsigned i = 0; improved && i < search->lengths.format.words; i++)
        oc_put(&length[i], offer[i]);
    if (improved)
        search->parent[to] = from;
    oc_unlock(&search->locks[to]);
    return improved;
}

static oc_status relax_exactly(void *state, const oc_batch *batch)
{
    const struct search *search = state;
    const double *weight = batch->weights;
    uint64_t base[OC_MOST_EXACT_WORDS], offer[OC_MOST_EXACT_WORDS];
    OC_FOR_EACH_SPAN (batch, span) {
        oc_run_lock(search->run, &search->locks[span->vertex]);
        memcpy(base, length_of(search, span->vertex), search->lengths.format.words * sizeof *base);
        oc_unlock(&search->locks[span->vertex]);
        for (const oc_vertex *to = span->neighbors, *end = to + span->count; to < end; to++) {
            oc_extend(search->lengths, base, *weight++, offer);
            if (improve_exactly(search, span->vertex, *to, offer))
                oc_subset_add(search->next, *to);
        }
    }
    return OC_OK;
}

static oc_status round_lengths(oc_run *run, const struct search *search)
{
    const uint32_t n = oc_vertex_count(run);
    bool overflowed = false;
    OC_PARALLEL_FOR(run, reduction(|| : overflowed))
    for (oc_vertex v = 0; v < n; v++) {
        search->distance[v] = oc_distance_of(search->lengths, length_of(search, v));
        overflowed = overflowed || isnan(search->distance[v]);
    }
    return overflowed ? oc_refuse_overflow(run) : OC_OK;
}

/* ---- Rounds ---- */

static void sink(const struct search *search, oc_vertex v)
{
    search->distance[v] = -INFINITY;
    if (search->exact)
        *oc_length_top(search->lengths, length_of(search, v)) = OC_UNBOUNDED_LENGTH;
    oc_subset_add(search->next, v);
}

static void sink_cycles(const struct search *search, uint32_t n)
{
    memset(search->climber, 0xff, n * sizeof *search->climber);
    for (oc_vertex start = 0; start < n; start++) {
        oc_vertex v = start;
        for (; v != OC_NO_VERTEX && search->climber[v] == OC_NO_VERTEX; v = search->parent[v])
            search->climber[v] = start;
        if (v != OC_NO_VERTEX && search->climber[v] == start && search->distance[v] > -INFINITY)
            sink(search, v);
    }
}

oc_status oc_bellman_ford(oc_run *run, oc_vertex source, double *distance)
{
    const uint32_t n = oc_vertex_count(run);
    struct search search = {.run = run, .distance = distance};
    oc_request request = {.weights = true, .split = true, .visit = relax, .state = &search};
    if (oc_needs_exact_lengths(oc_run_shape(run))) {
        OC_TRY(oc_measure_lengths(run, &search.lengths));
        OC_TRY(oc_new_lengths(run, search.lengths, source, &search.exact));
        request.visit = relax_exactly;
    }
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
        oc_subset_clear(frontier);
        oc_subset_swap(frontier, search.next);
    }
    return search.exact ? round_lengths(run, &search) : OC_OK;
}

uint64_t oc_bellman_ford_need(const oc_run *run)
{
    const uint64_t for_cycles = 2 * sizeof(oc_vertex) + sizeof(oc_spinlock);
    const uint64_t exact = oc_needs_exact_lengths(oc_run_shape(run)) ? oc_lengths_bytes(run) : 0;
    return 2 * oc_subset_bytes(run) + for_cycles * oc_vertex_count(run) + exact;
}
