/* The checkers of kcore and densest. Both rest on one fact: if the vertices can be removed one by
 * one, each with at most k neighbours left, then no subgraph has a minimum degree above k. */
#include "algorithms/substructure/checks.h"

#include <math.h>
#include <outcrop/psam.h>

#define REJECT(run, ...) oc_run_fail(run, OC_ERROR_VERIFY, __VA_ARGS__)

struct check {
    oc_run *run;
    oc_edges *edges;
    const uint32_t *claims; /* each vertex's k; or NULL, and then `claim` is every vertex's */
    uint32_t claim;
    uint32_t *support; /* neighbours that are left, of those that claim as much or more */
    uint64_t members, arcs;
};

uint64_t oc_core_check_need(const oc_run *run)
{
    return 4 * (uint64_t)oc_vertex_count(run) + oc_subset_bytes(run);
}

static inline uint32_t claim_of(const struct check *check, oc_vertex v)
{
    return check->claims ? check->claims[v] : check->claim;
}

static oc_status visit_all(struct check *check, oc_status (*visit)(void *, const oc_batch *))
{
    return oc_fetch_edges(check->edges, oc_vertex_range(0, oc_vertex_count(check->run)),
                          &(oc_request){.visit = visit, .state = check});
}

static oc_status count_support(void *state, const oc_batch *batch)
{
    const struct check *check = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; i < span->count; i++)
            check->support[span->vertex] +=
                claim_of(check, span->neighbors[i]) >= claim_of(check, span->vertex);
    return OC_OK;
}

static inline bool is_stuck(struct check *check, oc_vertex v)
{
    return oc_load(&check->support[v]) > claim_of(check, v);
}

static bool can_go(void *check, oc_vertex v)
{
    return !is_stuck(check, v);
}

static inline bool withdraw(struct check *check, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    return claim_of(check, from) == claim_of(check, to) &&
           oc_fetch_add(&check->support[to], -1) == claim_of(check, to) + 1;
}

OC_EDGE_OPERATOR(withdraw_support, struct check, is_stuck, withdraw, OC_PUSH_ONLY);

/* Removes what can be removed, and finds a vertex that is left, or OC_NO_VERTEX. Vertices that
 * claim less go first, so only those that claim the same have to wait for each other. */
static oc_status find_stuck(struct check *check, oc_vertex *stuck)
{
    oc_subset *going;
    OC_TRY(oc_subset_create(check->run, &going));
    oc_subset_fill(going);
    oc_vertex_filter(going, can_go, check);
    while (!oc_subset_is_empty(going))
        OC_TRY(oc_edge_map(check->edges, going, &withdraw_support, check, 0));
    *stuck = OC_NO_VERTEX;
    for (oc_vertex v = 0; v < oc_vertex_count(check->run); v++)
        if (is_stuck(check, v))
            *stuck = v;
    return OC_OK;
}

oc_status oc_check_kcore(oc_run *run)
{
    struct check check = {.run = run};
    OC_TRY(oc_run_undirected(run, &check.edges));
    OC_TRY(oc_answered_column(run, 0, &check.claims));
    OC_TRY(OC_NEW(run, &check.support, oc_vertex_count(run)));
    OC_TRY(visit_all(&check, count_support));
    uint32_t highest = 0;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        if (check.support[v] < check.claims[v])
            return REJECT(run, "%s has too few neighbours in its core", oc_vertex_name(run, v));
        highest = check.claims[v] > highest ? check.claims[v] : highest;
    }
    oc_vertex stuck;
    OC_TRY(find_stuck(&check, &stuck));
    if (stuck != OC_NO_VERTEX)
        return REJECT(run, "%s lies in a higher core", oc_vertex_name(run, stuck));
    if (oc_reported_count(run, "max_core") != highest)
        return REJECT(run, "max_core is not the largest coreness, %u", highest);
    return OC_OK;
}

/* Until the density is known, `support` marks the members. */
static oc_status note_member(void *state, const oc_cell *row)
{
    struct check *check = state;
    const oc_vertex v = (oc_vertex)row[0].whole;
    if (check->support[v])
        return REJECT(check->run, "%s is listed twice", oc_vertex_name(check->run, v));
    check->support[v] = 1;
    check->members++;
    return OC_OK;
}

static oc_status count_inner_arcs(void *state, const oc_batch *batch)
{
    struct check *check = state;
    uint64_t arcs = 0;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; check->support[span->vertex] && i < span->count; i++)
            arcs += check->support[span->neighbors[i]];
    oc_fetch_add(&check->arcs, arcs);
    return OC_OK;
}

/* No degree within a densest subgraph is below its density, or leaving that vertex out would raise
 * it. So the guarantee holds if no subgraph has all its degrees above 2(1 + epsilon) times ours. */
oc_status oc_check_densest(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct check check = {.run = run};
    OC_TRY(oc_run_undirected(run, &check.edges));
    OC_TRY(OC_NEW(run, &check.support, n));
    OC_TRY(oc_answered_rows(run, note_member, &check));
    OC_TRY(visit_all(&check, count_inner_arcs));
    const double density = check.members ? (double)check.arcs / (double)check.members / 2 : 0;
    if (!(fabs(density - oc_reported_real(run, "density")) <= 1e-9 * density))
        return REJECT(run, "the listed vertices have density %g, not the one reported", density);

    oc_vertex stuck;
    check.claim = (uint32_t)fmin(2 * (1 + oc_real(run, "epsilon")) * density, n);
    OC_TRY(oc_fetch_degrees(check.edges, oc_vertex_range(0, n), OC_OUT, check.support));
    OC_TRY(find_stuck(&check, &stuck));
    if (stuck != OC_NO_VERTEX)
        return REJECT(run, "density %g is too low: %s lies in a subgraph of minimum degree over %u",
                      density, oc_vertex_name(run, stuck), check.claim);
    return OC_OK;
}
