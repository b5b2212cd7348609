/* The checker of cdlp. */
#ifndef OC_ALGORITHMS_RANKING_CDLP_H
#define OC_ALGORITHMS_RANKING_CDLP_H

#include <outcrop/run.h>

oc_status oc_check_cdlp(oc_run *run);
uint64_t oc_cdlp_check_need(const oc_run *run);

#endif
