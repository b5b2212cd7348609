/* The parts of widest-path that its description names. */
#ifndef OC_ALGORITHMS_WIDEST_PATH_H
#define OC_ALGORITHMS_WIDEST_PATH_H

#include <outcrop.h>

oc_status oc_widest_path_check(oc_run *run);
uint64_t oc_widest_path_check_need(const oc_run *run);

#endif
