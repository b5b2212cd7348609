/* The rules of a step, which every form of walks follows, so that all give the same walks.
 *
 * A step is one or more trials. A trial draws an out-edge, evenly or by weight. With node2vec's
 * bias it then keeps that edge with a chance that depends on where the edge leads: back to the
 * vertex before, to an out-neighbour of that one, or further. Such rejection gives the exact
 * distribution with no table for pairs of edges (as in KnightKing: Yang and others, 2019).
 */
#ifndef OC_ALGORITHMS_WALKS_H
#define OC_ALGORITHMS_WALKS_H

#include <outcrop.h>

struct oc_walk_rules {
    uint64_t seed, per_start, length, every;
    double unit; /* what weights are multiplied by, so that no sum overflows; 0 to ignore them */
    bool is_biased;
    double back, near, far; /* the chances of keeping an edge */
};

struct oc_walk_rules oc_walk_rules_of(const oc_run *run);

/* Fails if the arguments do not go together, or with the graph. */
oc_status oc_check_walk_rules(oc_run *run);

uint64_t oc_count_starts(const oc_run *run);

extern const oc_column oc_walk_columns[4];

/* A walk's random words depend on the seed, the rank of its start and its number alone. */
static inline uint64_t oc_walk_stream(const struct oc_walk_rules *rules, uint32_t start_rank,
                                      uint32_t number)
{
    return oc_hash(oc_random(rules->seed, (uint64_t)start_rank << 32 | number));
}

static inline uint64_t oc_trial_word(uint64_t stream, uint32_t step, uint32_t trial)
{
    return oc_hash(stream + (((uint64_t)trial << 32 | step) + 1) * 0x9e3779b97f4a7c15ULL);
}

/* The trial's edge is the one that holds this point, when the edges lie end to end and are as long
 * as they weigh. */
static inline double oc_trial_point(uint64_t word, double total_weight)
{
    return oc_unit_interval(word) * total_weight;
}

/* Whether a trial keeps its edge: bit 0 if the edge leads far, and bit 1 if it leads near. So only
 * 1 and 2 call for a look at the list of the vertex before. */
enum {
    OC_DROP = 0,
    OC_KEEP_FAR = 1,
    OC_KEEP_NEAR = 2,
    OC_KEEP = 3
};

static inline unsigned oc_trial_verdict(const struct oc_walk_rules *rules, uint64_t word,
                                        oc_vertex before, oc_vertex candidate)
{
    const double chance = oc_unit_interval(oc_hash(word));
    const unsigned onward = (chance < rules->far) + 2U * (chance < rules->near);
    const unsigned verdict = candidate == before ? OC_KEEP * (chance < rules->back) : onward;
    return before == OC_NO_VERTEX ? OC_KEEP : verdict;
}

oc_need oc_walks_need(const oc_run *run);
oc_status oc_walk_in_blocks(oc_run *run);

oc_status oc_walks_program(oc_run *run);

/* Runs the program with the `compute` and the messages that weights or a bias call for. */
oc_status oc_run_trials(oc_run *run, oc_program program);

oc_status oc_walks_check(oc_run *run);
uint64_t oc_walks_check_need(const oc_run *run);

#endif
