/* The steps of --updates. Every rank takes each of them, in the order given here. */
#ifndef OC_CLUSTER_UPDATES_H
#define OC_CLUSTER_UPDATES_H

#include "base/sort.h"
#include "cluster/job.h"
#include "dynamic/change_lines.h"

/* Visits this rank's share of the lines of all parts. Shares follow each other in order of rank. */
oc_status oc_job_read_parts(struct oc_job *job, oc_change_visitor *visit, void *state);

/* The ids that this rank's lines name. Start from a key table, with the rest zeroed. */
struct oc_change_ids {
    struct oc_key_table keys;
    oc_vertex *vertices; /* by entry */
    uint64_t capacity;
};

oc_status oc_change_ids_add(struct oc_change_ids *ids, const struct oc_change_line *line,
                            uint32_t entries[2]);

/* Gives each entry its vertex. An id that some rank inserts becomes one, in the ids of every rank's
 * graph; an unknown id that is only deleted gets OC_NO_VERTEX. */
oc_status oc_change_ids_resolve(struct oc_change_ids *ids, struct oc_comm *comm, oc_run *run);
void oc_change_ids_free(struct oc_change_ids *ids);

/* Makes the run's graph, and its statistics, describe the changed graph. Its lists change only at
 * rank 0, by the `changes` that the ranks give, which a checker needs: an edge's key with its enum
 * oc_change, and no edge twice in the job. `linked` is one more than this rank's last end. */
oc_status oc_job_change_graph(struct oc_job *job, oc_run *run, const struct oc_keyed *changes,
                              uint64_t count, uint64_t linked);

#endif
