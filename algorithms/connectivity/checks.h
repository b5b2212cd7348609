/* The checkers of this folder's algorithms, each with the run memory that it takes. */
#ifndef OC_ALGORITHMS_CONNECTIVITY_CHECKS_H
#define OC_ALGORITHMS_CONNECTIVITY_CHECKS_H

#include <outcrop/run.h>

oc_status oc_check_ldd(oc_run *run);
uint64_t oc_check_ldd_need(const oc_run *run);

oc_status oc_check_spanning_forest(oc_run *run);
uint64_t oc_check_spanning_forest_need(const oc_run *run);

oc_status oc_check_msf(oc_run *run);
uint64_t oc_check_msf_need(const oc_run *run);

oc_status oc_check_biconnectivity(oc_run *run);
uint64_t oc_check_biconnectivity_need(const oc_run *run);

oc_status oc_check_scc(oc_run *run);
uint64_t oc_check_scc_need(const oc_run *run);

#endif
