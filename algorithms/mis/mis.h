/* The parts of mis that its description names. */
#ifndef OC_ALGORITHMS_MIS_H
#define OC_ALGORITHMS_MIS_H

#include <outcrop.h>

oc_status oc_mis_program(oc_run *run);
oc_status oc_mis_check(oc_run *run);
uint64_t oc_mis_check_need(const oc_run *run);

#endif
