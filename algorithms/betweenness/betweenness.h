/* The parts of betweenness. */
#ifndef OC_ALGORITHMS_BETWEENNESS_H
#define OC_ALGORITHMS_BETWEENNESS_H

#include <outcrop.h>

/* Calls `visit` on each source that the arguments name or draw. The scores are the sum of those
 * sources' dependencies times `*factor`. With --samples, the ranked vertices count in the need. */
oc_status oc_each_betweenness_source(oc_run *run, oc_status (*visit)(void *state, oc_vertex source),
                                     void *state, double *factor);

oc_status oc_betweenness_check(oc_run *run);
uint64_t oc_betweenness_check_need(const oc_run *run);

#endif
