/* Walkers on a block: the decoded lists of a run of vertices. */
#ifndef OC_ALGORITHMS_WALKS_STEPS_H
#define OC_ALGORITHMS_WALKS_STEPS_H

#include "walks.h"

struct oc_block {
    struct oc_walk_rules rules;
    bool directed;
    oc_vertex first, count;
    oc_csr lists; /* by vertex less `first` */
    double *sums; /* beside the entries: the weight of a list so far; NULL without weights */
};

struct oc_walker {
    uint64_t stream;
    oc_vertex *trail; /* by step; each step that it takes is written there */
    uint32_t step, trial;
    oc_vertex at, before;
    oc_vertex candidate; /* the end of an edge that awaits its verdict, or OC_NO_VERTEX */
    bool has_ended;
};

static inline bool oc_block_has(const struct oc_block *block, oc_vertex vertex)
{
    return vertex - block->first < block->count;
}

/* A vertex whose list lets the walker go on. Without directions, either end can tell whether the
 * candidate is near; its own list is the better, since the walker mostly goes there next. */
static inline oc_vertex oc_wanted_list(const struct oc_block *block, const struct oc_walker *walker)
{
    if (walker->candidate == OC_NO_VERTEX)
        return walker->at;
    return block->directed || oc_block_has(block, walker->before) ? walker->before
                                                                  : walker->candidate;
}

/* Takes each walker on until it ends or wants a list of another block. */
void oc_advance_walkers(const struct oc_block *block, struct oc_walker *walkers, size_t count);

#endif
