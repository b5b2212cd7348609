/* Getting one stored graph open at every rank.
 *
 * Numbering the vertices takes a view of all ids, so any other input is imported once, out of core,
 * into the scratch folder. From there on the ranks read their own shares, in parallel.
 */
#include <unistd.h>

#include "cluster/job.h"
#include "graph/open.h"

static oc_status import(struct oc_job *job)
{
    oc_context *context = job->call->context;
    const char *name = job->call->operands[0];
    oc_import_report report = {.size = sizeof report};
    char text[512];
    snprintf(job->imported, sizeof job->imported, "%s/outcrop-mpi-%016jx.ocg",
             context->settings.scratch,
             (uintmax_t)oc_random((uint64_t)getpid(), (uint64_t)(oc_now() * 1e9)));
    job->comm->temporary_file = job->imported;
    OC_TRY(oc_import(context, &name, 1, job->imported, &job->call->import, &report));
    oc_describe_import(&report, text, sizeof text);
    oc_notice(context, "%s: %s", strcmp(name, "-") == 0 ? "standard input" : name, text);
    return OC_OK;
}

static void remove_import(struct oc_comm *comm)
{
    if (comm->temporary_file)
        unlink(comm->temporary_file);
    comm->temporary_file = NULL;
}

static oc_status open_import(struct oc_job *job)
{
    oc_context *context = job->call->context;
    const oc_status status = oc_graph_open_stored(context, job->imported, &job->graph);
    if (status == OC_ERROR_IO)
        return oc_fail(
            context, status,
            "%s; give --scratch a folder that all ranks share, or import the graph first",
            context->message);
    return status;
}

/* Ranks that read copies, or opened the graph on either side of an update, would disagree. */
static oc_status check_same_graph(struct oc_job *job)
{
    uint64_t fingerprint = job->graph->fingerprint;
    oc_comm_broadcast(job->comm, 0, &fingerprint, sizeof fingerprint);
    if (fingerprint != job->graph->fingerprint)
        return oc_call_fail(job->call, OC_ERROR_INPUT,
                            "%s is not the graph that rank 0 has opened under that name",
                            job->call->operands[0]);
    oc_comm_barrier(job->comm);
    return OC_OK;
}

oc_status oc_job_open_graph(struct oc_job *job)
{
    struct oc_call *call = job->call;
    struct oc_comm *comm = job->comm;
    bool is_stored = true;
    oc_comm_barrier(comm); /* a rank that cannot start says so before a long import */
    const double start = oc_now();
    if (comm->rank == 0)
        OC_TRY(oc_detect_stored(call->context, call->operands[0], &is_stored));
    if (!is_stored)
        OC_TRY(import(job));
    oc_comm_broadcast(comm, 0, job->imported, sizeof job->imported);
    OC_TRY(*job->imported
               ? open_import(job)
               : oc_graph_open(call->context, call->operands[0], &call->import, &job->graph));
    if (*job->imported)
        job->graph->import_seconds = oc_now() - start;
    OC_TRY(check_same_graph(job));
    /* An open file outlives its name on one machine, but not on a network file system. */
    if (comm->on_machine == comm->size)
        remove_import(comm);
    return OC_OK;
}

void oc_job_close_graph(struct oc_job *job)
{
    oc_graph_close(job->graph);
    remove_import(job->comm);
}
