/* What the walks on one block and on several share. */
#ifndef OC_ALGORITHMS_WALKS_FORMS_H
#define OC_ALGORITHMS_WALKS_FORMS_H

#include "blocks.h"

/* The walkers that one worker advances together. */
#define OC_COHORT 1024

/* A need that no budget meets, and that may still be added to. */
#define OC_TOO_MUCH (UINT64_MAX / 2)

/* Starts are numbered in order of rank, and walks in order of start. */
struct oc_walking {
    oc_run *run;
    struct oc_walk_rules rules;
    uint64_t count, stride;
    oc_vertex *starts;     /* by number: with --source, or on one block */
    uint32_t *start_ranks; /* beside them, with --source */
    struct oc_blocks blocks;
};

static inline uint64_t oc_start_of(const struct oc_walking *walks, uint64_t walk)
{
    return walks->rules.per_start == 1 ? walk : walk / walks->rules.per_start;
}

/* Makes a walker, which has its trail, that of a walk after `step` steps. */
static inline void oc_place_walker(const struct oc_walking *walks, uint64_t walk, uint32_t step,
                                   oc_vertex at, struct oc_walker *walker)
{
    const struct oc_walk_rules *rules = &walks->rules;
    const uint64_t start = oc_start_of(walks, walk);
    const uint64_t rank = walks->start_ranks ? walks->start_ranks[start] : start * rules->every;
    walker->stream =
        oc_walk_stream(rules, (uint32_t)rank, (uint32_t)(walk - start * rules->per_start));
    walker->at = at;
    walker->step = step;
    walker->trial = 0;
    walker->before = walker->candidate = OC_NO_VERTEX;
    walker->has_ended = rules->length == 0;
}

/* The second takes `memory`, or the least that the first gives. */
uint64_t oc_rounds_bytes(const oc_run *run, uint64_t count, uint64_t stride);
oc_status oc_walk_in_rounds(struct oc_walking *walks, uint64_t memory);

#endif
