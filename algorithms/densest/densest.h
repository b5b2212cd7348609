/* The parts of densest that its description names. */
#ifndef OC_ALGORITHMS_DENSEST_H
#define OC_ALGORITHMS_DENSEST_H

#include <outcrop.h>

oc_status oc_densest_check(oc_run *run);
uint64_t oc_densest_check_need(const oc_run *run);

#endif
