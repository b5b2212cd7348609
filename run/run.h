/* A run from the inside. It outlives its algorithm, as the result that holds the answer. */
#ifndef OC_RUN_RUN_H
#define OC_RUN_RUN_H

#include <outcrop/result.h>

#include "base/parallel.h"
#include "run/answer.h"
#include "run/arguments.h"
#include "run/statistics.h"
#include "storage/graph.h"

/* Something to release when the algorithm, or its checker, returns. */
struct oc_holding {
    void (*release)(void *object); /* NULL for run memory */
    void *object;
};

#define OC_RECENT_NAMES 8

struct oc_peers;

struct oc_run {
    oc_context *context;
    struct oc_graph *graph;
    const oc_algorithm *algorithm; /* points to `description` */
    oc_algorithm description;
    bool on_vcore;
    bool sliced;                  /* on vcore, but not as a vertex program */
    bool may_give_way, gives_way; /* to the next form: slices, or else the program */
    bool has_checkpoint;          /* of its form by slices */
    double save_after;            /* the time of its next checkpoint */
    const struct oc_peers *peers; /* the other processes of a cluster, or NULL */
    struct oc_arguments arguments;

    oc_edges *undirected;        /* made on first use */
    const uint32_t *rankings[2]; /* by enum oc_ranking; loaded on first use */

    pthread_mutex_t lock; /* guards the holdings */
    struct oc_holding *holdings;
    size_t holding_count, holding_capacity;
    uint64_t bytes, peak_bytes; /* of run memory and rankings, for an audit */

    char names[OC_RECENT_NAMES][128]; /* for oc_vertex_name */
    unsigned next_name;

    struct oc_answer answer;
    struct oc_ledger ledger;
};

struct oc_result {
    struct oc_run run;
    oc_layout layout;
    char *json;
};

/* Makes a result whose run has its arguments, but no answer yet. Free it even if this fails. */
oc_status oc_result_begin(struct oc_graph *graph, const oc_algorithm *algorithm,
                          const oc_argument *arguments, oc_result **result);

/* Runs the algorithm's checker on the answer. */
oc_status oc_run_verify(oc_run *run);

/* What could be allocated now, counting what the cache would give back. */
static inline uint64_t oc_run_spare(const oc_run *run)
{
    return oc_available(run->context) + oc_graph_cached_bytes(run->graph);
}

/* Output takes more memory, and more threads, when there is more. But it works with one thread's
 * buffers to gather, spell and compress in, and the smallest sorts. */
#define OC_LEAST_OUTPUT_BYTES (13 * OC_MIB / 4)

/* Releases all that the run holds but its answer, and rests the graph. */
void oc_run_release(oc_run *run);

/* Takes run memory out of the run's hands; false if it is not run memory. */
bool oc_run_detach(oc_run *run, void *memory);

/* The same for what oc_run_defer was given. */
bool oc_run_unhold(oc_run *run, void (*release)(void *object), void *object);

/* Adds to what the run is said to hold, for memory that it does not own. */
void oc_run_count_memory(oc_run *run, uint64_t bytes);

/* What FETCHEDGES keeps for its own cursors during a run. */
uint64_t oc_run_fetch_bytes(const oc_run *run);

#endif
