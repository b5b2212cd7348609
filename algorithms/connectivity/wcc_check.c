/* Checks component labels against a plain union-find over every edge, on one thread. A set is
 * represented by its vertex of least rank, so that rank is the label to expect. */
#include "algorithms/connectivity/wcc_check.h"

static oc_vertex representative(oc_vertex *above, oc_vertex v)
{
    while (above[v] != v)
        v = above[v] = above[above[v]];
    return v;
}

static oc_status merge_along_edges(oc_run *run, const uint32_t *rank, oc_vertex *above)
{
    oc_cursor *cursor;
    OC_TRY(oc_run_cursor(run, oc_run_edges(run), &cursor));
    OC_TRY(oc_cursor_seek(cursor, oc_vertex_range(0, oc_vertex_count(run)), &(oc_request){0}));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_FOR_EACH_SPAN (batch, span)
            for (uint32_t i = 0; i < span->count; i++) {
                const oc_vertex a = representative(above, span->vertex);
                const oc_vertex b = representative(above, span->neighbors[i]);
                if (a != b)
                    above[a] = above[b] = rank[a] < rank[b] ? a : b;
            }
    }
}

oc_status oc_wcc_verify(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run), *rank, *label;
    oc_vertex *above;
    OC_TRY(oc_answered_column(run, 0, &label));
    OC_TRY(oc_run_ranks(run, &rank));
    OC_TRY(OC_NEW(run, &above, n));
    for (oc_vertex v = 0; v < n; v++)
        above[v] = v;
    OC_TRY(merge_along_edges(run, rank, above));

    uint64_t components = 0;
    for (oc_vertex v = 0; v < n; v++) {
        const oc_vertex least = representative(above, v);
        components += least == v;
        if (label[v] != rank[least])
            return oc_run_fail(run, OC_ERROR_VERIFY, "the label of %s should be %s",
                               oc_vertex_name(run, v), oc_vertex_name(run, least));
    }
    if (components != oc_reported_count(run, "components"))
        return oc_run_fail(run, OC_ERROR_VERIFY, "the components are miscounted");
    return OC_OK;
}

uint64_t oc_wcc_verify_need(const oc_run *run)
{
    return 8 * (uint64_t)oc_vertex_count(run) + oc_cursor_bytes(run);
}
