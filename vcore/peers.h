/* The seam for running a vertex program on several processes.
 *
 * Every process opens the same stored graph and runs the same algorithm with `run->peers` set.
 * Each owns a run of intervals: their values, their edges and the messages for them. After each
 * superstep the runtime trades the logs that belong elsewhere, and reduces the aggregators. In the
 * end process 0 is given all values and rows, so its answer is the one to write; the others'
 * figures are right too, but their rows are not.
 *
 * Both hooks are called from the thread that started the run, by every process in the same order.
 * When one process fails, all leave oc_run_program at the next reduction, the others with
 * OC_ERROR_CANCELLED. Checkpoints are refused.
 */
#ifndef OC_VCORE_PEERS_H
#define OC_VCORE_PEERS_H

#include <outcrop/vcore.h>

#define OC_NO_PEER (-1)

struct oc_peers {
    int self, count;
    /* Sends `size` bytes, perhaps none, to `to`, while it receives at most `capacity` from `from`
     * and sets `*received`. Either may be OC_NO_PEER. This is MPI_Sendrecv. */
    oc_status (*trade)(void *state, int to, const void *bytes, size_t size, int from, void *buffer,
                       size_t capacity, size_t *received);
    /* Replaces each number by its sum, minimum or maximum over all processes: MPI_Allreduce. */
    oc_status (*reduce)(void *state, oc_aggregation how, double *numbers, size_t count);
    void *state;
    uint64_t *own_arcs; /* unless NULL, gets about how many arcs this process owns */
};

#endif
