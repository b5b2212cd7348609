/* Hop counts are right if no edge skips a level and every reached vertex but the source has an
 * edge from the level before. */
#include "bfs.h"

struct check {
    oc_run *run;
    const uint32_t *hops;
    const oc_vertex *parents;
    bool *supported;
};

static oc_status check_in_edges(void *state, const oc_batch *batch)
{
    const struct check *check = state;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex v = span->vertex;
        for (uint32_t i = 0; i < span->count; i++) {
            const oc_vertex u = span->neighbors[i];
            if (check->hops[u] == OC_UNREACHED)
                continue;
            if (check->hops[v] > check->hops[u] + 1)
                return oc_run_fail(check->run, OC_ERROR_VERIFY, "%s is nearer by way of %s",
                                   oc_vertex_name(check->run, v), oc_vertex_name(check->run, u));
            if (check->hops[v] == check->hops[u] + 1 && (!check->parents || check->parents[v] == u))
                check->supported[v] = true;
        }
    }
    return OC_OK;
}

oc_status oc_bfs_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const oc_vertex source = oc_one_vertex(run, "source");
    struct check check = {.run = run};
    OC_TRY(oc_answered_column(run, 0, &check.hops));
    if (oc_given(run, "parents"))
        OC_TRY(oc_answered_column(run, 1, &check.parents));
    OC_TRY(OC_NEW(run, &check.supported, n));
    OC_TRY(oc_fetch_edges(
        oc_run_edges(run), oc_vertex_range(0, n),
        &(oc_request){.direction = OC_IN, .visit = check_in_edges, .state = &check}));

    if (check.hops[source] != 0)
        return oc_run_fail(run, OC_ERROR_VERIFY, "the source is not 0 hops from itself");
    for (oc_vertex v = 0; v < n; v++)
        if (v != source && check.hops[v] != OC_UNREACHED && !check.supported[v])
            return oc_run_fail(run, OC_ERROR_VERIFY, "%s has no parent in the level before its own",
                               oc_vertex_name(run, v));
    return OC_OK;
}

uint64_t oc_bfs_check_need(const oc_run *run)
{
    return oc_vertex_count(run);
}
