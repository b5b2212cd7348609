/* The parts of matching that its description names. */
#ifndef OC_ALGORITHMS_MATCHING_H
#define OC_ALGORITHMS_MATCHING_H

#include <outcrop.h>

oc_status oc_matching_check(oc_run *run);
uint64_t oc_matching_check_need(const oc_run *run);

#endif
