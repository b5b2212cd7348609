/* The parts of ldd that its description names. */
#ifndef OC_ALGORITHMS_LDD_H
#define OC_ALGORITHMS_LDD_H

#include <outcrop.h>

oc_status oc_ldd_check(oc_run *run);
uint64_t oc_ldd_check_need(const oc_run *run);

#endif
