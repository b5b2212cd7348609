/* The checkers of this folder's algorithms, each with the run memory that it takes. */
#ifndef OC_ALGORITHMS_PATHS_CHECKS_H
#define OC_ALGORITHMS_PATHS_CHECKS_H

#include <outcrop/run.h>

oc_status oc_check_sssp(oc_run *run);
uint64_t oc_check_sssp_need(const oc_run *run);

oc_status oc_check_widest_path(oc_run *run);
uint64_t oc_check_widest_path_need(const oc_run *run);

oc_status oc_check_betweenness(oc_run *run);
uint64_t oc_check_betweenness_need(const oc_run *run);

oc_status oc_check_spanner(oc_run *run);
uint64_t oc_check_spanner_need(const oc_run *run);

oc_status oc_check_frt(oc_run *run);
uint64_t oc_check_frt_need(const oc_run *run);

#endif
