/* Harmonic centrality (Marchiori and Latora, 2000): the sum of 1 / d, over the distances d in hops
 * from every other vertex. balls.c estimates it, or finds it exactly.
 *
 * A round takes O(m) work, and there are as many as the diameter. Memory O(n) counters.
 */
#include "harmonic.h"

static oc_status find_scores(oc_run *run)
{
    return oc_grow_balls(run, OC_HARMONIC);
}

static oc_status check(oc_run *run)
{
    return oc_check_balls(run, OC_HARMONIC);
}

const oc_algorithm oc_harmonic = {.size = sizeof(oc_algorithm),
                                  .name = "harmonic",
                                  .summary = "harmonic centrality, estimated or exact",
                                  .example = "--top 10",
                                  .parameters = oc_ball_parameters,
                                  .need = oc_balls_need,
                                  .psam = find_scores,
                                  .verify = check,
                                  .verify_need = oc_balls_check_need,
                                  .io_bound = "D (n + m/B)"};
