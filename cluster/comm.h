/* The communicator of a job: how its ranks talk, wait and fail together.
 *
 * No call here blocks inside MPI. Every wait polls, gives the core away while nothing happens, and
 * listens for the alarm that a failing rank raises. So a rank may fail anywhere, without playing
 * its part in the exchanges to come: it calls oc_comm_abort, and the others end where they wait.
 *
 * Only the thread of oc_comm_init may call. An error in MPI itself ends the job, as is its default.
 */
#ifndef OC_CLUSTER_COMM_H
#define OC_CLUSTER_COMM_H

#include <mpi.h>

#include "base/context.h"

#define OC_NO_RANK (-1)

struct oc_comm {
    int rank, size;
    int on_machine; /* how many ranks share this one's memory, itself included */
    uint64_t cores; /* this rank's part of the machine's; 0 if it is crowded */
    MPI_Comm work, control;
    uint64_t bytes_sent;  /* of payload, to other ranks */
    char *temporary_file; /* a file to remove if the job fails, or NULL */
};

void oc_comm_init(struct oc_comm *comm, int *argc, char ***argv);

/* Waits until all have succeeded, and leaves MPI. */
void oc_comm_finalize(struct oc_comm *comm);

/* Ends the job. Of the ranks that fail at about the same time, one is chosen to call `explain`,
 * which prints the message and returns the exit status for all. */
_Noreturn void oc_comm_abort(struct oc_comm *comm, oc_status status, int (*explain)(void *state),
                             void *state);

/* One turn of a loop that waits. `*since` starts at 0, and is reset to it after any progress. */
void oc_comm_idle(struct oc_comm *comm, double *since);
void oc_comm_wait(struct oc_comm *comm, MPI_Request *request);

/* Sends to one rank while receiving from another; either may be OC_NO_RANK. The first takes sizes
 * that fit an int, and returns how many bytes came. The second takes any, but exact ones. */
size_t oc_comm_sendrecv(struct oc_comm *comm, int to, const void *bytes, size_t size, int from,
                        void *buffer, size_t capacity);
void oc_comm_sendrecv_exact(struct oc_comm *comm, int to, const void *bytes, uint64_t size,
                            int from, void *buffer, uint64_t expected);

/* ---- Collectives: every rank calls them, in the same order ---- */

void oc_comm_barrier(struct oc_comm *comm);
void oc_comm_broadcast(struct oc_comm *comm, int root, void *bytes, uint64_t size);
void oc_comm_allreduce(struct oc_comm *comm, MPI_Op how, uint64_t *numbers, size_t count);
void oc_comm_allreduce_reals(struct oc_comm *comm, MPI_Op how, double *numbers, size_t count);
void oc_comm_allgather(struct oc_comm *comm, uint64_t own, uint64_t *all); /* at every rank */

/* Fails at the first rank whose `status` is a failure, and holds the others until that one has
 * ended the job. So the message does not depend on which rank was quickest. */
oc_status oc_comm_first_failure(struct oc_comm *comm, oc_status status);

/* In a ring of exchanges, the ranks that lie `distance` ahead and behind. */
static inline int oc_rank_ahead(const struct oc_comm *comm, int distance)
{
    return (comm->rank + distance) % comm->size;
}

static inline int oc_rank_behind(const struct oc_comm *comm, int distance)
{
    return oc_rank_ahead(comm, comm->size - distance);
}

#endif
