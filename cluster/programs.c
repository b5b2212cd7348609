/* Vertex programs across ranks: the two hooks of vcore/peers.h, on MPI. */
#include "cluster/job.h"
#include "vcore/peers.h"

/* NOLINTNEXTLINE(misc-redundant-expression): that they are equal is the point */
_Static_assert(OC_NO_PEER == OC_NO_RANK, "peers are passed on as ranks");

static oc_status trade(void *comm, int to, const void *bytes, size_t size, int from, void *buffer,
                       size_t capacity, size_t *received)
{
    *received = oc_comm_sendrecv(comm, to, bytes, size, from, buffer, capacity);
    return OC_OK;
}

static oc_status reduce(void *comm, oc_aggregation how, double *numbers, size_t count)
{
    oc_comm_allreduce_reals(comm,
                         how == OC_SUM   ? MPI_SUM
                         : how == OC_MIN ? MPI_MIN
                                         : MPI_MAX,
                         numbers, count);
    return OC_OK;
}

oc_status oc_job_run_vcore(struct oc_job *job, oc_run *run)
{
    const struct oc_peers peers = {.self = job->comm->rank,
                                   .count = job->comm->size,
                                   .trade = trade,
                                   .reduce = reduce,
                                   .state = job->comm,
                                   .own_arcs = &job->own_arcs};
    run->on_vcore = true;
    run->ledger.statistics.engine = "vcore";
    OC_TRY(oc_arguments_find_vertices(run->graph->ids, &run->arguments));
    oc_enter_phase(run, OC_PHASE_COMPUTE);
    run->peers = &peers;
    const oc_status status = run->algorithm->vcore(run);
    run->peers = NULL;
    /* The ranks agree on a cancellation. An alarm from one that only heard of a failure could reach
     * the rank that had it still in that exchange, and end it before it has said why. */
    job->comm->all_failing = status == OC_ERROR_CANCELLED;
    return status;
}
