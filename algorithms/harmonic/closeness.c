/* Closeness centrality (Bavelas, 1950): one over the mean distance in hops from the other vertices
 * that reach a vertex, or 0 if none does. It costs what harmonic centrality does.
 */
#include "harmonic.h"

static oc_status find_scores(oc_run *run)
{
    return oc_grow_balls(run, OC_CLOSENESS);
}

static oc_status check(oc_run *run)
{
    return oc_check_balls(run, OC_CLOSENESS);
}

const oc_algorithm oc_closeness = {.size = sizeof(oc_algorithm),
                                   .name = "closeness",
                                   .summary = "closeness centrality, estimated or exact",
                                   .example = "--top 10",
                                   .parameters = oc_ball_parameters,
                                   .need = oc_balls_need,
                                   .psam = find_scores,
                                   .verify = check,
                                   .verify_need = oc_balls_check_need,
                                   .io_bound = "D (n + m/B)"};
