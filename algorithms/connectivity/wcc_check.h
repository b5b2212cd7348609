#ifndef OC_ALGORITHMS_CONNECTIVITY_WCC_CHECK_H
#define OC_ALGORITHMS_CONNECTIVITY_WCC_CHECK_H

#include <outcrop/run.h>

oc_status oc_wcc_verify(oc_run *run);
uint64_t oc_wcc_verify_need(const oc_run *run);

#endif
