/* The books of a run: time and I/O by phase, rounds, and the figures that it reports. */
#ifndef OC_RUN_STATISTICS_H
#define OC_RUN_STATISTICS_H

#include <outcrop/result.h>

#include "base/context.h"
#include "run/fronts.h"

#define OC_MAX_ROUNDS 256
#define OC_MAX_FIGURES 32

enum oc_phase {
    OC_PHASE_NONE,
    OC_PHASE_LOAD,
    OC_PHASE_COMPUTE,
    OC_PHASE_VERIFY,
    OC_PHASE_OUTPUT
};

struct oc_ledger {
    oc_statistics statistics;
    enum oc_phase phase;
    double phase_start;
    uint64_t counts_at_start[OC_COUNTERS];

    oc_round rounds[OC_MAX_ROUNDS];
    uint64_t rounds_ended;
    uint64_t rounds_per_line;
    double round_start;
    uint64_t read_before_round;
    struct oc_front_watch front;

    oc_figure figures[OC_MAX_FIGURES];
};

/* An undirected edge counts once, and so does a loop. */
static inline uint64_t oc_edge_count(const oc_shape *shape)
{
    return shape->directed ? shape->arcs : (shape->arcs + shape->self_loops) / 2;
}

void oc_ledger_open(oc_run *run);

/* Charges the time and I/O so far to the current phase, starts `phase`, and returns the one that
 * ended. A runtime that loads by itself enters OC_PHASE_LOAD, and then OC_PHASE_COMPUTE again. */
enum oc_phase oc_enter_phase(oc_run *run, enum oc_phase phase);

#endif
