/* The parts of spanner that its description names. */
#ifndef OC_ALGORITHMS_SPANNER_H
#define OC_ALGORITHMS_SPANNER_H

#include <outcrop.h>

oc_status oc_spanner_check(oc_run *run);
uint64_t oc_spanner_check_need(const oc_run *run);

#endif
