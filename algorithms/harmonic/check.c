/* Checks the scores of some vertices against plain searches backward from each.
 *
 * Exact scores must agree. An estimate may be off by a few of its standard errors, and now and then
 * by more: a small ball misses a member that falls in the same register as another.
 */
#include "../common/check.h"
#include "counters.h"
#include "harmonic.h"

#define SAMPLES 32
#define ERRORS_ALLOWED 5
#define ROUNDING 1e-9

struct search {
    struct oc_traversal traversal;
    uint32_t *met_by; /* the number of the last search that met each vertex */
    uint32_t number;
    double others, distances, reciprocals;
};

static oc_status meet(void *state, oc_vertex from, oc_vertex to, double weight)
{
    struct search *search = state;
    (void)from, (void)weight;
    if (search->met_by[to] == search->number)
        return OC_OK;
    search->met_by[to] = search->number;
    search->others++;
    oc_subset_add(search->traversal.waiting, to);
    return OC_OK;
}

static oc_status search_from(struct search *search, oc_vertex v)
{
    search->met_by[v] = ++search->number;
    search->others = search->distances = search->reciprocals = 0;
    oc_subset_add(search->traversal.waiting, v);
    for (uint32_t hops = 1; !oc_subset_is_empty(search->traversal.waiting); hops++) {
        const double nearer = search->others;
        OC_TRY(oc_traverse_step(&search->traversal, meet, search));
        search->distances += (search->others - nearer) * hops;
        search->reciprocals += (search->others - nearer) / hops;
    }
    return OC_OK;
}

oc_status oc_check_balls(oc_run *run, enum oc_centrality centrality)
{
    const uint32_t n = oc_vertex_count(run), samples = oc_min(n, SAMPLES);
    const bool exact = oc_given(run, "exact");
    const double allowed =
        exact ? ROUNDING : ERRORS_ALLOWED * oc_relative_error((size_t)oc_integer(run, "registers"));
    uint32_t pardons = exact ? 0 : 1 + samples / 8;
    struct search search = {0};
    const double *scores;
    OC_TRY(oc_answered_column(run, 0, &scores));
    OC_TRY(OC_NEW(run, &search.met_by, n));
    OC_TRY(oc_traversal_open(run, oc_run_edges(run), false, &search.traversal));
    search.traversal.direction = OC_IN;
    for (uint64_t i = 0; i < samples; i++) {
        const oc_vertex v = i * n / samples;
        OC_TRY(search_from(&search, v));
        const double due = centrality == OC_HARMONIC ? search.reciprocals
                                                     : search.others / fmax(search.distances, 1);
        const bool is_near = fabs(scores[v] - due) <= allowed * due;
        OC_EXPECT(run, is_near || pardons > 0, "%s has the score %g, not %g",
                  oc_vertex_name(run, v), scores[v], due);
        pardons -= !is_near;
    }
    return OC_OK;
}

uint64_t oc_balls_check_need(const oc_run *run)
{
    return 4 * (uint64_t)oc_vertex_count(run) + oc_traversal_bytes(run);
}
