/* The engine on the distributed PCSR: load, apply the updates, run. */
#include "cluster/phases.h"

#include "algorithms/table.h"
#include "cluster/job.h"

static const struct form {
    const oc_algorithm *algorithm;
    oc_status (*run)(const struct oc_phases *phases);
} forms[] = {
    {&oc_bfs, oc_phased_bfs}, {&oc_pagerank, oc_phased_pagerank}, {&oc_wcc, oc_phased_wcc}};

static const struct form *form_of(const oc_algorithm *algorithm)
{
    for (size_t i = 0; i < OC_LENGTH(forms); i++)
        if (forms[i].algorithm == algorithm)
            return &forms[i];
    return NULL;
}

bool oc_has_pcsr_form(const oc_algorithm *algorithm)
{
    return form_of(algorithm) != NULL;
}

/* ---- Loading ---- */

/* A list costs an algorithm about as much as this many arcs. */
#define VERTEX_WORK 6

static uint64_t work_before(const oc_edges *edges, oc_vertex vertex)
{
    return oc_arcs_before(edges, OC_OUT, vertex) + (uint64_t)VERTEX_WORK * vertex;
}

/* The paper starts from equal runs of vertices, but with hubs first that would give rank 0 nearly
 * everything. The index tells where equal shares of the work begin. */
static oc_vertex first_vertex_of(const oc_edges *edges, int rank, int ranks)
{
    const uint64_t wanted =
        work_before(edges, edges->shape.linked) / (uint64_t)ranks * (uint64_t)rank;
    oc_vertex first = 0;
    for (uint32_t left = edges->shape.linked; left > 0; left /= 2)
        first += work_before(edges, first + left / 2) < wanted ? left - left / 2 : 0;
    return rank == ranks ? edges->shape.linked : first;
}

static oc_status read_share(struct oc_job *job, oc_run *run, oc_vertices share)
{
    uint64_t keys[OC_BATCH_EDGES];
    const oc_batch *batch;
    oc_cursor *cursor;
    OC_TRY(oc_run_cursor(run, job->graph->edges, &cursor));
    OC_TRY(oc_cursor_seek(cursor, share, &(oc_request){.direction = OC_OUT}));
    for (;;) {
        uint64_t *key = keys;
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_FOR_EACH_SPAN (batch, span)
            for (uint32_t i = 0; i < span->count; i++)
                *key++ = oc_arc_key(span->vertex, span->neighbors[i]);
        OC_TRY(oc_dpcsr_change(job->dpcsr, OC_INSERT, keys, batch->edge_count));
    }
}

static oc_status load(struct oc_job *job, oc_run *run)
{
    const struct oc_comm *comm = job->comm;
    const oc_edges *edges = job->graph->edges;
    uint64_t *bounds;
    OC_TRY(OC_NEW(run, &bounds, (uint64_t)comm->size + 1));
    /* Each list is read once, so only the index is worth keeping. */
    const uint64_t spare = oc_run_spare(run), index = oc_graph_index_bytes(job->graph);
    const bool holds_index = index < spare / 8;
    OC_TRY(oc_graph_prepare(job->graph, oc_excess(spare, (holds_index ? index : 0) + OC_MIB),
                            holds_index));
    for (int rank = 0; rank <= comm->size; rank++)
        bounds[rank] = oc_arc_key(first_vertex_of(edges, rank, comm->size), 0);
    oc_comm_broadcast(job->comm, 0, bounds, (size_t)comm->size * sizeof *bounds);

    const struct oc_dpcsr_plan plan = {.bounds = bounds,
                                       .fixed =
                                           strcmp(oc_option(job->call, "balance"), "fixed") == 0,
                                       .expected = edges->shape.arcs};
    OC_TRY(oc_dpcsr_create(job->comm, run->context, &plan, &job->dpcsr));
    OC_TRY(read_share(
        job, run,
        oc_vertex_range(oc_key_source(bounds[comm->rank]), oc_key_source(bounds[comm->rank + 1]))));
    oc_run_release(run);
    return oc_dpcsr_quiesce(job->dpcsr);
}

/* ---- Running ---- */

static oc_status compute(struct oc_job *job, oc_run *run)
{
    OC_TRY(oc_job_check_tables(job, run));
    /* A source may be a vertex that the updates add. Otherwise a wrong one is told at once. */
    const bool has_updates = oc_option(job->call, "updates") != NULL;
    if (!has_updates)
        OC_TRY(oc_arguments_find_vertices(run->graph->ids, &run->arguments));
    OC_TRY(load(job, run));
    if (has_updates) {
        OC_TRY(oc_job_update(job, run));
        OC_TRY(oc_arguments_find_vertices(run->graph->ids, &run->arguments));
    }
    const struct oc_phases phases = {.run = run,
                                     .comm = job->comm,
                                     .arcs = job->dpcsr->arcs,
                                     .bounds = job->dpcsr->ranges->bounds,
                                     .vertices = oc_vertex_count(run),
                                     .linked = oc_run_shape(run)->linked,
                                     .sources = oc_some_vertices(run, "source")};
    oc_enter_phase(run, OC_PHASE_COMPUTE);
    return form_of(job->call->algorithm)->run(&phases);
}

oc_status oc_job_run_pcsr(struct oc_job *job, oc_run *run)
{
    run->ledger.statistics.engine = "pcsr";
    run->ledger.statistics.threads = 1;
    const oc_status status = compute(job, run);
    if (status == OC_ERROR_MEMORY)
        return oc_fail(run->context, status,
                       "a rank's share of the graph does not fit in %juM; use more ranks, a larger "
                       "--memory or --engine vcore",
                       (uintmax_t)(run->context->settings.memory / OC_MIB));
    OC_TRY(status);
    oc_enter_phase(run, OC_PHASE_OUTPUT);
    job->own_arcs = job->dpcsr->arcs->count;
    job->redistributions = job->dpcsr->redistributions;
    oc_dpcsr_destroy(job->dpcsr);
    return OC_OK;
}
