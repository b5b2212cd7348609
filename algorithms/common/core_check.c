#include "core_check.h"

static inline uint32_t claim_of(const struct oc_removal *removal, oc_vertex v)
{
    return removal->claims ? removal->claims[v] : removal->claim;
}

static inline bool is_stuck(const struct oc_removal *removal, oc_vertex v)
{
    return oc_load(&removal->support[v]) > claim_of(removal, v);
}

static bool can_go(void *removal, oc_vertex v)
{
    return !is_stuck(removal, v);
}

/* Vertices that claim less go first, so only those that claim the same wait for each other. */
static inline bool withdraw(struct oc_removal *removal, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    return claim_of(removal, from) == claim_of(removal, to) &&
           oc_fetch_add(&removal->support[to], -1) == claim_of(removal, to) + 1;
}

OC_EDGE_OPERATOR(withdraw_support, struct oc_removal, is_stuck, withdraw, OC_PUSH_ONLY);

oc_status oc_find_stuck(oc_run *run, oc_edges *edges, struct oc_removal *removal, oc_vertex *stuck)
{
    oc_subset *going;
    OC_TRY(oc_subset_create(run, &going));
    oc_subset_fill(going);
    oc_vertex_filter(going, can_go, removal);
    while (!oc_subset_is_empty(going))
        OC_TRY(oc_edge_map(edges, going, &withdraw_support, removal, 0));
    *stuck = OC_NO_VERTEX;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        if (is_stuck(removal, v))
            *stuck = v;
    return OC_OK;
}

uint64_t oc_removal_bytes(const oc_run *run)
{
    return 4 * (uint64_t)oc_vertex_count(run) + oc_subset_bytes(run);
}
