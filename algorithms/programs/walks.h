/* The checker of random walks. */
#ifndef OC_ALGORITHMS_PROGRAMS_WALKS_H
#define OC_ALGORITHMS_PROGRAMS_WALKS_H

#include <outcrop/run.h>

oc_status oc_walks_verify(oc_run *run);
uint64_t oc_walks_verify_need(const oc_run *run);

#endif
