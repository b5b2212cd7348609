/* Shortest paths under weights of either sign. */
#ifndef OC_ALGORITHMS_PATHS_BELLMAN_FORD_H
#define OC_ALGORITHMS_PATHS_BELLMAN_FORD_H

#include <outcrop/run.h>

/* `distance` comes in as infinity but for 0 at the source, and is not part of the need. It becomes
 * minus infinity wherever a negative cycle reaches. */
oc_status oc_bellman_ford(oc_run *run, oc_vertex source, double *distance);
uint64_t oc_bellman_ford_need(const oc_run *run);

#endif
