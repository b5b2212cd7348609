/* The checkers of the covering algorithms. Each tests its problem's definition directly. */
#ifndef OC_ALGORITHMS_COVERING_CHECKS_H
#define OC_ALGORITHMS_COVERING_CHECKS_H

#include <outcrop/run.h>

oc_status oc_check_mis(oc_run *run);
oc_status oc_check_matching(oc_run *run);
oc_status oc_check_coloring(oc_run *run);
oc_status oc_check_set_cover(oc_run *run);

/* Enough for any of them but the matching's. */
uint64_t oc_covering_check_need(const oc_run *run);
uint64_t oc_matching_check_need(const oc_run *run);

#endif
