/* The parts of biconnectivity that its description names. */
#ifndef OC_ALGORITHMS_BICONNECTIVITY_H
#define OC_ALGORITHMS_BICONNECTIVITY_H

#include <outcrop.h>

oc_status oc_biconnectivity_check(oc_run *run);
uint64_t oc_biconnectivity_check_need(const oc_run *run);

#endif
