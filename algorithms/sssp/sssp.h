/* The parts of sssp. */
#ifndef OC_ALGORITHMS_SSSP_H
#define OC_ALGORITHMS_SSSP_H

#include <outcrop.h>

/* For weights of either sign. `distance` comes in as infinity but for 0 at the source, and is not
 * part of the need. It becomes minus infinity wherever a negative cycle reaches. */
oc_status oc_bellman_ford(oc_run *run, oc_vertex source, double *distance);
uint64_t oc_bellman_ford_need(const oc_run *run);

oc_status oc_exact_sssp_program(oc_run *run);
oc_status oc_sssp_program(oc_run *run);
oc_status oc_sssp_check(oc_run *run);
uint64_t oc_sssp_check_need(const oc_run *run);

#endif
