/* Distances and widths are right if no edge improves a value, and every value is achieved, along
 * edges that give exactly the value at their heads. */
#ifndef OC_ALGORITHMS_COMMON_PATH_CHECK_H
#define OC_ALGORITHMS_COMMON_PATH_CHECK_H

#include <outcrop.h>

oc_status oc_check_best_paths(oc_run *run, bool widths);
uint64_t oc_best_paths_check_bytes(const oc_run *run);

#endif
