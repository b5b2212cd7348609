/* The parts of cdlp that its description names. */
#ifndef OC_ALGORITHMS_CDLP_H
#define OC_ALGORITHMS_CDLP_H

#include <outcrop.h>

oc_status oc_cdlp_program(oc_run *run);
oc_status oc_cdlp_check(oc_run *run);
uint64_t oc_cdlp_check_need(const oc_run *run);

#endif
