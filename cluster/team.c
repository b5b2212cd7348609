#include "cluster/team.h"

#include <limits.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* A wait spins for about as long as a message takes, and then naps for a sixteenth of its age. On
 * a crowded machine a sleeper gets its core back at once, where sched_yield costs a time slice. */
#define SPINNING_SECONDS 50e-6
#define NAP_SHARE 16
#define LONGEST_NAP_NANOSECONDS 1000000

#define LARGEST_MESSAGE OC_GIB

void oc_team_join(struct oc_team *team, int *argc, char ***argv)
{
    MPI_Comm machine;
    int level;
    *team = (struct oc_team){.work = MPI_COMM_WORLD};
    MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(team->work, &team->self);
    MPI_Comm_size(team->work, &team->count);
    MPI_Comm_dup(team->work, &team->control);
    MPI_Comm_split_type(team->work, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &team->on_machine);
    MPI_Comm_free(&machine);
}

static void rest(double *since)
{
    const double now = oc_now();
    if (*since == 0)
        *since = now;
    const uint64_t nap = (uint64_t)((now - *since) * 1e9 / NAP_SHARE);
    if (now - *since > SPINNING_SECONDS)
        nanosleep(&(struct timespec){.tv_nsec = (long)oc_min(nap, LONGEST_NAP_NANOSECONDS)}, NULL);
}

static bool is_done(MPI_Request *request)
{
    int done;
    MPI_Test(request, &done, MPI_STATUS_IGNORE);
    return done;
}

/* ---- The end of a job ---- */

#define NO_CLAIM INT_MAX

/* Every rank comes here in the end, by success, by failure or by the alarm. */
static int least_of_all(struct oc_team *team, int number)
{
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, &number, 1, MPI_INT, MPI_MIN, team->control, &request);
    for (double since = 0; !is_done(&request);)
        rest(&since);
    return number;
}

/* No rank ends before the message is out, since the launcher would then kill the rest. Transfers
 * may be under way, which rules out MPI_Finalize. */
static _Noreturn void quit(struct oc_team *team, int code)
{
    if (team->litter)
        unlink(team->litter);
    _exit(least_of_all(team, code));
}

void oc_team_leave(struct oc_team *team)
{
    if (least_of_all(team, NO_CLAIM) != NO_CLAIM)
        quit(team, NO_CLAIM);
    MPI_Comm_free(&team->control);
    MPI_Finalize();
}

void oc_team_fail(struct oc_team *team, oc_status status, int (*explain)(void *state), void *state)
{
    for (int distance = 1; !team->all_failing && distance < team->count; distance++) {
        MPI_Request alarm;
        MPI_Isend(NULL, 0, MPI_BYTE, oc_rank_ahead(team, distance), 0, team->control, &alarm);
        MPI_Request_free(&alarm);
    }
    /* A cancellation may only echo another rank's failure, so it has the weaker claim. */
    const int claim = team->self + (status == OC_ERROR_CANCELLED ? team->count : 0);
    quit(team, least_of_all(team, claim) == claim ? explain(state) : NO_CLAIM);
}

/* ---- Waiting ---- */

void oc_team_idle(struct oc_team *team, double *since)
{
    int alarmed;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, team->control, &alarmed, MPI_STATUS_IGNORE);
    if (alarmed) {
        least_of_all(team, NO_CLAIM);
        quit(team, NO_CLAIM);
    }
    rest(since);
}

static void await(struct oc_team *team, MPI_Request *request, MPI_Status *status)
{
    int done;
    for (double since = 0; MPI_Test(request, &done, status), !done;)
        oc_team_idle(team, &since);
}

void oc_team_wait(struct oc_team *team, MPI_Request *request)
{
    await(team, request, MPI_STATUS_IGNORE);
}

/* ---- Exchanges ---- */

size_t oc_team_trade(struct oc_team *team, int to, const void *bytes, size_t size, int from,
                     void *buffer, size_t capacity)
{
    MPI_Request sending, receiving;
    MPI_Status status;
    int received = 0;
    MPI_Irecv(buffer, (int)capacity, MPI_BYTE, from == OC_NO_RANK ? MPI_PROC_NULL : from, 0,
              team->work, &receiving);
    MPI_Isend(bytes, (int)size, MPI_BYTE, to == OC_NO_RANK ? MPI_PROC_NULL : to, 0, team->work,
              &sending);
    await(team, &receiving, &status);
    oc_team_wait(team, &sending);
    MPI_Get_count(&status, MPI_BYTE, &received);
    team->bytes_sent += to == OC_NO_RANK ? 0 : size;
    return (size_t)received;
}

void oc_team_swap(struct oc_team *team, int to, const void *bytes, uint64_t size, int from,
                  void *buffer, uint64_t expected)
{
    for (uint64_t done = 0; done < oc_max(size, expected); done += LARGEST_MESSAGE) {
        const size_t out = oc_min(oc_excess(size, done), LARGEST_MESSAGE);
        const size_t in = oc_min(oc_excess(expected, done), LARGEST_MESSAGE);
        oc_team_trade(team, out ? to : OC_NO_RANK, out ? (const char *)bytes + done : NULL, out,
                      in ? from : OC_NO_RANK, in ? (char *)buffer + done : NULL, in);
    }
}

/* What a collective sends is MPI's secret, so it counts as each rank's own contribution. */
static void finish(struct oc_team *team, MPI_Request *request, uint64_t contribution)
{
    oc_team_wait(team, request);
    team->bytes_sent += team->count > 1 ? contribution : 0;
}

void oc_team_barrier(struct oc_team *team)
{
    MPI_Request request;
    MPI_Ibarrier(team->work, &request);
    finish(team, &request, 0);
}

void oc_team_broadcast(struct oc_team *team, void *bytes, size_t size)
{
    MPI_Request request;
    MPI_Ibcast(bytes, (int)size, MPI_BYTE, 0, team->work, &request);
    finish(team, &request, team->self == 0 ? size : 0);
}

void oc_team_reduce(struct oc_team *team, MPI_Op how, uint64_t *numbers, size_t count)
{
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, numbers, (int)count, MPI_UINT64_T, how, team->work, &request);
    finish(team, &request, count * sizeof *numbers);
}

void oc_team_reduce_reals(struct oc_team *team, MPI_Op how, double *numbers, size_t count)
{
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, numbers, (int)count, MPI_DOUBLE, how, team->work, &request);
    finish(team, &request, count * sizeof *numbers);
}

void oc_team_gather(struct oc_team *team, uint64_t own, uint64_t *all)
{
    MPI_Request request;
    MPI_Iallgather(&own, 1, MPI_UINT64_T, all, 1, MPI_UINT64_T, team->work, &request);
    finish(team, &request, sizeof own);
}
