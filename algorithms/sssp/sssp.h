/* The parts of sssp. */
#ifndef OC_ALGORITHMS_SSSP_H
#define OC_ALGORITHMS_SSSP_H

#include <outcrop.h>

#include "lengths.h"

/* For weights of either sign. `distance` comes in as infinity but for 0 at the source, and is not
 * part of the need. It becomes minus infinity wherever a negative cycle reaches. */
oc_status oc_bellman_ford(oc_run *run, oc_vertex source, double *distance);
uint64_t oc_bellman_ford_need(const oc_run *run);

/* The same on vcore. The second is the method of holding.h, for when the rounds of the first fail.
 */
oc_status oc_negative_sssp_program(oc_run *run);
oc_status oc_holding_sssp_program(oc_run *run, struct oc_lengths lengths);
bool oc_holding_program_takes(struct oc_lengths lengths); /* they fit its messages */

/* A phase leaves no answer, so this is a program in which nobody wakes. It takes the first 8 bytes
 * of the kept values as distances, after `load` has changed them unless it is NULL. */
typedef oc_status oc_distance_loader(void *state, oc_vertex first, uint32_t count, void *values);
oc_status oc_answer_kept_distances(oc_run *run, oc_kept_values *kept, oc_distance_loader *load);

oc_status oc_sssp_by_packing(oc_run *run);
oc_need oc_sssp_by_packing_need(const oc_run *run);

oc_status oc_sssp_program(oc_run *run);
oc_status oc_sssp_check(oc_run *run);
uint64_t oc_sssp_check_need(const oc_run *run);

#endif
