/* What the walks on one block and on several share. */
#ifndef OC_ALGORITHMS_WALKS_BLOCKS_H
#define OC_ALGORITHMS_WALKS_BLOCKS_H

#include "steps.h"

#define OC_COHORT 512

/* The walkers that one worker advances together. In rounds, their trails are kept here too. */
struct oc_cohort {
    uint32_t count;
    struct oc_walker walkers[OC_COHORT];
    uint64_t walks[OC_COHORT];
    uint32_t first_steps[OC_COHORT]; /* of each trail, that is not in a segment yet */
    oc_vertex trails[];
};

struct oc_walking {
    oc_run *run;
    struct oc_block block;
    uint64_t count, stride;
    oc_vertex *starts;     /* in order of rank */
    uint32_t *start_ranks; /* beside them, with --source */
    struct oc_cohort **cohorts;
    void *room; /* for the block */
};

/* A block may lose this much to alignment and to its last offset, and its offsets have 32 bits. */
#define OC_BLOCK_SLACK 16
#define OC_LARGEST_ROOM (sizeof(oc_vertex) * (uint64_t)UINT32_MAX)

/* A need that no budget meets, and that may still be added to. */
#define OC_TOO_MUCH (UINT64_MAX / 2)

static inline uint64_t oc_block_arc_bytes(const oc_run *run)
{
    return sizeof(oc_vertex) + (oc_walk_rules_of(run).unit > 0 ? sizeof(double) : 0);
}

static inline uint64_t oc_whole_block_bytes(const oc_run *run)
{
    return sizeof(uint32_t) * (uint64_t)oc_vertex_count(run) +
           oc_block_arc_bytes(run) * oc_run_shape(run)->arcs + OC_BLOCK_SLACK;
}

/* A walker at `at`, or with OC_NO_VERTEX at its start. That is the first step of its trail. */
static inline struct oc_walker oc_new_walker(const struct oc_walking *walks, uint64_t walk,
                                             oc_vertex at, oc_vertex *trail)
{
    const struct oc_walk_rules *rules = &walks->block.rules;
    const uint64_t start = walk / rules->per_start;
    const uint64_t rank = walks->start_ranks ? walks->start_ranks[start] : start * rules->every;
    return (struct oc_walker){
        oc_walk_stream(rules, (uint32_t)rank, (uint32_t)(walk % rules->per_start)),
        trail,
        .at = trail[0] = at == OC_NO_VERTEX ? walks->starts[start] : at,
        .before = OC_NO_VERTEX,
        .candidate = OC_NO_VERTEX,
        .has_ended = rules->length == 0};
}

oc_status oc_load_block(struct oc_walking *walks, oc_vertex first, oc_vertex end);

/* The second takes `memory`, or the least that the first gives. */
uint64_t oc_rounds_bytes(const oc_run *run, uint64_t count, uint64_t stride);
oc_status oc_walk_in_rounds(struct oc_walking *walks, uint64_t memory);

#endif
