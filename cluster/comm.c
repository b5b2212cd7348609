#include "cluster/comm.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/limits.h"

/* A wait spins for about as long as a message takes, and then naps for a sixteenth of its age. On
 * a crowded machine a sleeper gets its core back at once, where sched_yield costs a time slice.
 * Where every rank has a core, it spins for longer than a nap takes to end: else two ranks that
 * trade many messages keep waiting for each other to wake. */
#define SPINNING_SECONDS 50e-6
#define SPINNING_SECONDS_ON_OWN_CORE 10e-3
#define NAP_SHARE 16
#define LONGEST_NAP_NANOSECONDS 1000000

#define LARGEST_MESSAGE OC_GIB

void oc_comm_init(struct oc_comm *comm, int *argc, char ***argv)
{
    MPI_Comm machine;
    int level;
    *comm = (struct oc_comm){.work = MPI_COMM_WORLD};
    MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(comm->work, &comm->rank);
    MPI_Comm_size(comm->work, &comm->size);
    MPI_Comm_dup(comm->work, &comm->control);
    MPI_Comm_split_type(comm->work, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &comm->on_machine);
    MPI_Comm_free(&machine);
    const uint64_t cores =
        oc_min((uint64_t)sysconf(_SC_NPROCESSORS_ONLN), oc_read_limits("").cores);
    comm->cores = cores / (uint64_t)comm->on_machine;
}

static void rest(const struct oc_comm *comm, double *since)
{
    const double now = oc_now();
    if (*since == 0)
        *since = now;
    const uint64_t nap = (uint64_t)((now - *since) * 1e9 / NAP_SHARE);
    if (now - *since > (comm->cores > 0 ? SPINNING_SECONDS_ON_OWN_CORE : SPINNING_SECONDS))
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

#define NEVER INFINITY

/* Ample for ranks that are failing together to leave the exchange in which they agreed on it. */
#define GRACE_SECONDS 2

static void raise_alarm(struct oc_comm *comm)
{
    for (int distance = 1; distance < comm->size; distance++) {
        MPI_Request alarm;
        MPI_Isend(NULL, 0, MPI_BYTE, oc_rank_ahead(comm, distance), 0, comm->control, &alarm);
        MPI_Request_free(&alarm);
    }
}

/* Every rank comes here in the end: by success, by failure, or by the alarm, which this one raises
 * if it is still waiting at `alarm_time`. */
static int least_of_all(struct oc_comm *comm, int number, double alarm_time)
{
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, &number, 1, MPI_INT, MPI_MIN, comm->control, &request);
    for (double since = 0; !is_done(&request); rest(comm, &since))
        if (oc_now() >= alarm_time) {
            raise_alarm(comm);
            alarm_time = NEVER;
        }
    return number;
}

/* No rank ends before the message is out, since the launcher would then kill the rest. Transfers
 * may be under way, which rules out MPI_Finalize. */
static _Noreturn void quit(struct oc_comm *comm, int code)
{
    if (comm->temporary_file)
        unlink(comm->temporary_file);
    _exit(least_of_all(comm, code, NEVER));
}

void oc_comm_finalize(struct oc_comm *comm)
{
    if (least_of_all(comm, NO_CLAIM, NEVER) != NO_CLAIM)
        quit(comm, NO_CLAIM);
    MPI_Comm_free(&comm->control);
    MPI_Finalize();
}

void oc_comm_abort(struct oc_comm *comm, oc_status status, int (*explain)(void *state), void *state)
{
    /* A cancellation may only echo another rank's failure. So it has the weaker claim, and its
     * alarm waits: that could end the other rank before it has said why. */
    const bool may_echo = status == OC_ERROR_CANCELLED;
    const int claim = comm->rank + (may_echo ? comm->size : 0);
    const int strongest = least_of_all(comm, claim, oc_now() + (may_echo ? GRACE_SECONDS : 0));
    quit(comm, strongest == claim ? explain(state) : NO_CLAIM);
}

/* ---- Waiting ---- */

void oc_comm_idle(struct oc_comm *comm, double *since)
{
    int alarmed;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, comm->control, &alarmed, MPI_STATUS_IGNORE);
    if (alarmed) {
        least_of_all(comm, NO_CLAIM, NEVER);
        quit(comm, NO_CLAIM);
    }
    rest(comm, since);
}

static void await(struct oc_comm *comm, MPI_Request *request, MPI_Status *status)
{
    int done;
    for (double since = 0; MPI_Test(request, &done, status), !done;)
        oc_comm_idle(comm, &since);
}

void oc_comm_wait(struct oc_comm *comm, MPI_Request *request)
{
    await(comm, request, MPI_STATUS_IGNORE);
}

/* ---- Exchanges ---- */

size_t oc_comm_sendrecv(struct oc_comm *comm, int to, const void *bytes, size_t size, int from,
                        void *buffer, size_t capacity)
{
    MPI_Request sending, receiving;
    MPI_Status status;
    int received = 0;
    MPI_Irecv(buffer, (int)capacity, MPI_BYTE, from == OC_NO_RANK ? MPI_PROC_NULL : from, 0,
              comm->work, &receiving);
    MPI_Isend(bytes, (int)size, MPI_BYTE, to == OC_NO_RANK ? MPI_PROC_NULL : to, 0, comm->work,
              &sending);
    await(comm, &receiving, &status);
    oc_comm_wait(comm, &sending);
    MPI_Get_count(&status, MPI_BYTE, &received);
    comm->bytes_sent += to == OC_NO_RANK ? 0 : size;
    return (size_t)received;
}

void oc_comm_sendrecv_exact(struct oc_comm *comm, int to, const void *bytes, uint64_t size,
                            int from, void *buffer, uint64_t expected)
{
    for (uint64_t done = 0; done < oc_max(size, expected); done += LARGEST_MESSAGE) {
        const size_t out = oc_min(oc_excess(size, done), LARGEST_MESSAGE);
        const size_t in = oc_min(oc_excess(expected, done), LARGEST_MESSAGE);
        oc_comm_sendrecv(comm, out ? to : OC_NO_RANK, out ? (const char *)bytes + done : NULL, out,
                         in ? from : OC_NO_RANK, in ? (char *)buffer + done : NULL, in);
    }
}

/* What a collective sends is MPI's secret, so it counts as each rank's own contribution. */
static void finish(struct oc_comm *comm, MPI_Request *request, uint64_t contribution)
{
    oc_comm_wait(comm, request);
    comm->bytes_sent += comm->size > 1 ? contribution : 0;
}

void oc_comm_barrier(struct oc_comm *comm)
{
    MPI_Request request;
    MPI_Ibarrier(comm->work, &request);
    finish(comm, &request, 0);
}

void oc_comm_broadcast(struct oc_comm *comm, int root, void *bytes, uint64_t size)
{
    for (uint64_t done = 0; done < size; done += LARGEST_MESSAGE) {
        const uint64_t piece = oc_min(size - done, LARGEST_MESSAGE);
        MPI_Request request;
        MPI_Ibcast((char *)bytes + done, (int)piece, MPI_BYTE, root, comm->work, &request);
        finish(comm, &request, comm->rank == root ? piece : 0);
    }
}

void oc_comm_allreduce(struct oc_comm *comm, MPI_Op how, uint64_t *numbers, size_t count)
{
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, numbers, (int)count, MPI_UINT64_T, how, comm->work, &request);
    finish(comm, &request, count * sizeof *numbers);
}

void oc_comm_allreduce_reals(struct oc_comm *comm, MPI_Op how, double *numbers, size_t count)
{
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, numbers, (int)count, MPI_DOUBLE, how, comm->work, &request);
    finish(comm, &request, count * sizeof *numbers);
}

void oc_comm_allgather(struct oc_comm *comm, uint64_t own, uint64_t *all)
{
    MPI_Request request;
    MPI_Iallgather(&own, 1, MPI_UINT64_T, all, 1, MPI_UINT64_T, comm->work, &request);
    finish(comm, &request, sizeof own);
}

oc_status oc_comm_first_failure(struct oc_comm *comm, oc_status status)
{
    uint64_t first = status == OC_OK ? UINT64_MAX : (uint64_t)comm->rank;
    oc_comm_allreduce(comm, MPI_MIN, &first, 1);
    for (double since = 0; first != UINT64_MAX && first != (uint64_t)comm->rank;)
        oc_comm_idle(comm, &since);
    return status;
}
