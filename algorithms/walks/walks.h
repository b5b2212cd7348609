/* The parts of walks that its description names. */
#ifndef OC_ALGORITHMS_WALKS_H
#define OC_ALGORITHMS_WALKS_H

#include <outcrop.h>

oc_status oc_walks_program(oc_run *run);
oc_status oc_walks_check(oc_run *run);
uint64_t oc_walks_check_need(const oc_run *run);

#endif
