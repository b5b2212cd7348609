/* The parts of wcc that its description names. */
#ifndef OC_ALGORITHMS_WCC_H
#define OC_ALGORITHMS_WCC_H

#include <outcrop.h>

oc_status oc_wcc_program(oc_run *run);
oc_status oc_wcc_check(oc_run *run);
uint64_t oc_wcc_check_need(const oc_run *run);

#endif
