/* The graph after --updates, for all that does not read the distributed PCSR: the statistics, the
 * output, and the checker, which reads the stored graph under an overlay at rank 0. */
#include "cluster/updates.h"
#include "dynamic/updates/overlay.h"

static uint64_t count_edges(struct oc_job *job)
{
    const oc_pma *arcs = job->dpcsr->arcs;
    const bool directed = job->graph->edges->shape.directed;
    uint64_t ends = arcs->count;
    if (!directed)
        OC_FOR_EACH_KEY (arcs, key)
            ends += oc_key_source(*key) == oc_key_target(*key);
    oc_comm_allreduce(job->comm, MPI_SUM, &ends, 1);
    return directed ? ends : ends / 2;
}

/* All ranks' changes, sorted, at rank 0. The others are left with none. */
static oc_status gather_changes(struct oc_comm *comm, oc_run *run, const struct oc_keyed *own,
                                uint64_t *count, struct oc_keyed **all)
{
    struct oc_keyed *spare;
    uint64_t *counts, total = 0;
    OC_TRY(OC_NEW(run, &counts, (uint64_t)comm->size));
    oc_comm_allgather(comm, *count, counts);
    if (comm->rank > 0) {
        oc_comm_sendrecv_exact(comm, 0, own, *count * sizeof *own, OC_NO_RANK, NULL, 0);
        *count = 0;
        return OC_OK;
    }
    for (int rank = 0; rank < comm->size; rank++)
        total += counts[rank];
    if (total > UINT32_MAX / 2)
        return oc_fail(run->context, OC_ERROR_INPUT, "there are too many updates for --verify");
    OC_TRY(OC_NEW(run, all, total));
    OC_TRY(OC_NEW(run, &spare, total));
    if (*count > 0)
        memcpy(*all, own, *count * sizeof *own);
    for (int rank = 1; rank < comm->size; *count += counts[rank++])
        oc_comm_sendrecv_exact(comm, OC_NO_RANK, NULL, 0, rank, *all + *count,
                               counts[rank] * sizeof *own);
    oc_sort_keyed(*all, spare, total);
    oc_run_free(run, spare);
    return OC_OK;
}

/* The changes that alter something, found by a merge with the stored lists. */
struct merge {
    const struct oc_keyed *next, *end;
    struct oc_logged_change *effects;
    uint32_t count;
};

static void merge_up_to(struct merge *merge, uint64_t stored_key)
{
    for (; merge->next < merge->end && merge->next->key <= stored_key; merge->next++) {
        const uint64_t key = merge->next->key;
        const bool inserts = merge->next->value == OC_INSERT;
        if (inserts != (key == stored_key))
            merge->effects[merge->count++] =
                (struct oc_logged_change){oc_key_source(key), oc_key_target(key), inserts,
                                          inserts ? OC_EFFECT_INSERTED : OC_EFFECT_DELETED};
    }
}

static oc_status find_effects(oc_run *run, struct merge *merge)
{
    const oc_batch *batch;
    oc_cursor *cursor;
    OC_TRY(OC_NEW(run, &merge->effects, (uint64_t)(merge->end - merge->next)));
    OC_TRY(oc_run_cursor(run, oc_run_edges(run), &cursor));
    OC_TRY(oc_cursor_seek(cursor, oc_vertex_range(0, oc_run_shape(run)->linked),
                          &(oc_request){.direction = OC_OUT}));
    for (;;) {
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            break;
        OC_FOR_EACH_SPAN (batch, span)
            for (uint32_t i = 0; i < span->count; i++)
                merge_up_to(merge, oc_arc_key(span->vertex, span->neighbors[i]));
    }
    merge_up_to(merge, OC_END_OF_KEYS);
    return OC_OK;
}

oc_status oc_job_change_graph(struct oc_job *job, oc_run *run, const struct oc_keyed *changes,
                              uint64_t count, uint64_t linked)
{
    struct oc_graph *graph = job->graph;
    struct oc_keyed *all = NULL;
    struct merge merge = {0};
    run->ledger.statistics.vertices = graph->ids->count;
    run->ledger.statistics.edges = count_edges(job);
    oc_comm_allreduce(job->comm, MPI_MAX, &linked, 1);
    OC_TRY(gather_changes(job->comm, run, changes, &count, &all));
    if (count > 0) {
        merge = (struct merge){.next = all, .end = all + count};
        OC_TRY(find_effects(run, &merge));
    }
    const struct oc_logged_batch after = {.flags = OC_LOG_WHOLE_WEIGHTS,
                                          .max_degree = graph->ids->count,
                                          .min_weight = 1,
                                          .max_weight = 1};
    OC_TRY(oc_overlay_create(graph->edges, merge.effects, merge.count, graph->ids->count, &after,
                             "--updates", &graph->edges));
    graph->edges->shape.linked = (uint32_t)oc_max(graph->edges->shape.linked, linked);
    return OC_OK;
}
