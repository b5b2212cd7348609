/* The parts of spanning-forest that its description names. */
#ifndef OC_ALGORITHMS_SPANNING_FOREST_H
#define OC_ALGORITHMS_SPANNING_FOREST_H

#include <outcrop.h>

oc_status oc_spanning_forest_check(oc_run *run);
uint64_t oc_spanning_forest_check_need(const oc_run *run);

#endif
