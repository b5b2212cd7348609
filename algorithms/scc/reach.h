/* What one vertex reaches, in two bits a vertex. Each list that is reached is read once. */
#ifndef OC_ALGORITHMS_SCC_REACH_H
#define OC_ALGORITHMS_SCC_REACH_H

#include <outcrop.h>

/* Leaves in `among` only the vertices that `source` reaches by way of them. Adds the time that this
 * took to `*cost`, in lists read in passing. */
oc_status oc_keep_reached(oc_run *run, oc_vertex source, oc_direction direction, uint64_t *among,
                          uint64_t *cost);
uint64_t oc_keep_reached_need(const oc_run *run);

#endif
