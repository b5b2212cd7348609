/* Checks widths by their definition. */
#include "../common/path_check.h"
#include "widest_path.h"

oc_status oc_widest_path_check(oc_run *run)
{
    return oc_check_best_paths(run, true);
}

uint64_t oc_widest_path_check_need(const oc_run *run)
{
    return oc_best_paths_check_bytes(run);
}
