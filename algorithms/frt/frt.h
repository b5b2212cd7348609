/* The parts of frt that its description names. */
#ifndef OC_ALGORITHMS_FRT_H
#define OC_ALGORITHMS_FRT_H

#include <outcrop.h>

oc_status oc_frt_check(oc_run *run);
uint64_t oc_frt_check_need(const oc_run *run);

#endif
