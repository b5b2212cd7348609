/* The ranks of a job: how they talk, wait and fail together.
 *
 * No call here blocks inside MPI. Every wait polls, gives the core away while nothing happens, and
 * listens for the alarm that a failing rank raises. So a rank may fail anywhere, without playing
 * its part in the exchanges to come: it calls oc_team_fail, and the others end where they wait.
 *
 * Only the thread that joined may call. An error in MPI itself ends the job, as is MPI's default.
 */
#ifndef OC_CLUSTER_TEAM_H
#define OC_CLUSTER_TEAM_H

#include <mpi.h>

#include "base/context.h"

#define OC_NO_RANK (-1)

struct oc_team {
    int self, count;
    int on_machine; /* how many ranks share this one's memory, itself included */
    MPI_Comm work, control;
    uint64_t bytes_sent; /* of payload, to other ranks */
    char *litter;        /* a file to remove if the job fails, or NULL */
    bool all_failing;    /* every rank knows of a failure, so this one need raise no alarm */
};

void oc_team_join(struct oc_team *team, int *argc, char ***argv);

/* Waits until all have succeeded, and leaves MPI. */
void oc_team_leave(struct oc_team *team);

/* Ends the job. Of the ranks that fail at about the same time, one is chosen to call `explain`,
 * which prints the message and returns the exit status for all. */
_Noreturn void oc_team_fail(struct oc_team *team, oc_status status, int (*explain)(void *state),
                            void *state);

/* One turn of a loop that waits. `*since` starts at 0, and is reset to it after any progress. */
void oc_team_idle(struct oc_team *team, double *since);
void oc_team_wait(struct oc_team *team, MPI_Request *request);

/* Sends to one rank while receiving from another; either may be OC_NO_RANK. The first takes sizes
 * that fit an int, and returns how many bytes came. The second takes any, but exact ones. */
size_t oc_team_trade(struct oc_team *team, int to, const void *bytes, size_t size, int from,
                     void *buffer, size_t capacity);
void oc_team_swap(struct oc_team *team, int to, const void *bytes, uint64_t size, int from,
                  void *buffer, uint64_t expected);

/* ---- Collectives: every rank calls them, in the same order ---- */

void oc_team_barrier(struct oc_team *team);
void oc_team_broadcast(struct oc_team *team, void *bytes, size_t size); /* from rank 0 */
void oc_team_reduce(struct oc_team *team, MPI_Op how, uint64_t *numbers, size_t count);
void oc_team_reduce_reals(struct oc_team *team, MPI_Op how, double *numbers, size_t count);
void oc_team_gather(struct oc_team *team, uint64_t own, uint64_t *all); /* at every rank */

/* In a ring of exchanges, the ranks that lie `distance` ahead and behind. */
static inline int oc_rank_ahead(const struct oc_team *team, int distance)
{
    return (team->self + distance) % team->count;
}

static inline int oc_rank_behind(const struct oc_team *team, int distance)
{
    return oc_rank_ahead(team, team->count - distance);
}

#endif
