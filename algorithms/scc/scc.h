/* The parts of scc. */
#ifndef OC_ALGORITHMS_SCC_H
#define OC_ALGORITHMS_SCC_H

#include <outcrop.h>

/* The two forms of the general stage. `open` holds the vertices whose `component` is OC_NO_VERTEX,
 * and is a union of components. It is emptied, and each of them gets one member of its component,
 * the same for all of that. The need does not include the ranks. */
oc_status oc_split_by_colors(oc_run *run, oc_subset *open, oc_vertex *component);
uint64_t oc_split_by_colors_need(const oc_run *run);
oc_status oc_split_by_searches(oc_run *run, oc_subset *open, oc_vertex *component);
uint64_t oc_split_by_searches_need(const oc_run *run);

oc_status oc_scc_check(oc_run *run);
uint64_t oc_scc_check_need(const oc_run *run);

#endif
