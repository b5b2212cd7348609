/* Which sources a betweenness run stands for: shared by the algorithm and its checker. */
#ifndef OC_ALGORITHMS_PATHS_BETWEENNESS_H
#define OC_ALGORITHMS_PATHS_BETWEENNESS_H

#include <outcrop/run.h>

/* Calls `visit` on each source that the arguments name or draw. The scores are the sum of those
 * sources' dependencies times `*factor`. With --samples, the ranked vertices count in the need. */
oc_status oc_each_betweenness_source(oc_run *run, oc_status (*visit)(void *state, oc_vertex source),
                                     void *state, double *factor);

#endif
