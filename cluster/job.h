/* One call, as each rank sees it. Rank 0 ends up with the answer, and presents it. */
#ifndef OC_CLUSTER_JOB_H
#define OC_CLUSTER_JOB_H

#include <limits.h>

#include "cluster/dpcsr.h"
#include "run/run.h"
#include "tools/cli/call.h"

struct oc_job {
    struct oc_comm *comm;
    struct oc_call *call;
    oc_graph *graph;
    oc_result *result;
    char imported[PATH_MAX]; /* the stored graph that rank 0 made of another input, or "" */
    struct oc_dpcsr *dpcsr;
    uint64_t own_arcs, redistributions;
    uint64_t *rank_edges;
};

/* Opens the call's GRAPH at every rank. What is not a stored graph, rank 0 imports first. */
oc_status oc_job_open_graph(struct oc_job *job);
void oc_job_close_graph(struct oc_job *job);

/* The engines. Each takes a run that has begun, and leaves the answer in rank 0's. */
oc_status oc_job_run_vcore(struct oc_job *job, oc_run *run);
oc_status oc_job_run_pcsr(struct oc_job *job, oc_run *run);

/* Each rank reads a table or an @FILE for itself, and all but one would find a pipe empty. */
oc_status oc_job_check_tables(const struct oc_job *job, oc_run *run);

/* Whether the PCSR can run the call's algorithm. */
bool oc_has_pcsr_form(const oc_algorithm *algorithm);

/* Applies --updates to the distributed PCSR, and adds their new vertices to the graph. */
oc_status oc_job_update(struct oc_job *job, oc_run *run);

/* The whole of a call: that of outcrop-mpi, or of a user's program if `algorithm` is not NULL. */
int oc_cluster_main(int argc, char **argv, const oc_algorithm *algorithm);

#endif
