/* The steps of --updates. Every rank takes each of them. */
#ifndef OC_CLUSTER_UPDATES_H
#define OC_CLUSTER_UPDATES_H

#include "base/sort.h"
#include "cluster/job.h"
#include "dynamic/change_lines.h"
#include "ingest/tape.h"

/* Visits this rank's share of the lines of all parts. Shares follow each other in order of rank. */
oc_status oc_job_read_parts(struct oc_job *job, oc_change_visitor *visit, void *state);

struct oc_share_line {
    uint32_t entries[2]; /* of its ids, in the key table */
    uint32_t change;     /* enum oc_change */
};

/* A rank's share of the lines. Close it after a failure too. */
struct oc_share {
    struct oc_tape lines;
    uint64_t line_count;
    oc_vertex *vertices; /* by entry; OC_NO_VERTEX for an unknown id that is only deleted */
};

/* Reads it. An id that some rank inserts becomes a vertex, in the ids of every rank's graph. */
oc_status oc_share_read(struct oc_job *job, oc_run *run, struct oc_share *share);
void oc_share_close(struct oc_job *job, struct oc_share *share);

/* Makes the run's graph, and its statistics, describe the changed graph. Its lists change only at
 * rank 0, by the `changes` that the ranks give, which a checker needs: an edge's key with its enum
 * oc_change, and no edge twice in the job. `linked` is one more than this rank's last end. */
oc_status oc_job_change_graph(struct oc_job *job, oc_run *run, const struct oc_keyed *changes,
                              uint64_t count, uint64_t linked);

#endif
