/* What the steps of leiden share. */
#ifndef OC_ALGORITHMS_LEIDEN_H
#define OC_ALGORITHMS_LEIDEN_H

#include "tally.h"

/* What a tile's moves have added to the totals of some labels. A label that finds its entry taken
 * replaces the other, whose total then looks as it did before the wave. */
#define OC_DRIFT_BITS 10

struct oc_drift {
    uint64_t owner; /* the number of the visit to a tile, above the label */
    int64_t mass;
};

struct oc_leiden_worker {
    struct oc_tally tally;
    uint64_t visits;
    struct oc_drift drifts[1 << OC_DRIFT_BITS];
};

/* Quality is the weight of the arcs within communities, less `penalty` times the square of each
 * community's mass. Labels are numbers below the level's vertices. */
struct oc_leiden {
    oc_run *run;
    struct oc_level level;
    struct oc_leiden_worker **workers;
    double penalty;
    bool is_fresh;  /* no vertex has moved yet */
    uint64_t draws; /* from the seed, so far */

    /* By vertex of the level. */
    uint64_t *mass; /* the degree, or for the constant Potts model the size */
    uint32_t *community;
    uint32_t *part; /* the refinement: a connected set within one community, named by a member */

    uint32_t *place; /* for each of the user's vertices, its vertex here; NULL at the first level */
    uint64_t cut;    /* the weight of all the level's arcs */
};

/* Moves vertices to better communities, until a pass gains no more than `enough`. */
oc_status oc_leiden_move(struct oc_leiden *self, double enough, double *gain);

/* Set the parts: by merging single vertices where that gains, or as large as they can be. */
oc_status oc_leiden_refine(struct oc_leiden *self);
oc_status oc_leiden_connect(struct oc_leiden *self);

/* The run memory that those take, for a level of so many vertices. */
static inline uint64_t oc_leiden_step_bytes(uint64_t vertices)
{
    return (2 * sizeof(uint32_t) + sizeof(uint64_t)) * vertices + vertices / 4 + 65536;
}

/* Goes to the next level, whose vertices are the parts, each in its members' community. */
oc_status oc_leiden_coarsen(struct oc_leiden *self);

/* The least for one level's logs, and what keeps those of any level from spilling. */
uint64_t oc_leiden_logs_bytes(const oc_run *run);
uint64_t oc_leiden_ample_bytes(const oc_run *run);

oc_status oc_leiden_check(oc_run *run);
uint64_t oc_leiden_check_need(const oc_run *run);

#endif
