/* Checks a spanning forest by its definition. */
#include "../common/forest_check.h"
#include "spanning_forest.h"

oc_status oc_spanning_forest_check(oc_run *run)
{
    struct oc_forest_check check;
    OC_TRY(oc_read_forest(run, false, &check));
    return oc_match_forest(&check, oc_match_forest_edge, &check);
}

uint64_t oc_spanning_forest_check_need(const oc_run *run)
{
    return oc_forest_check_bytes(run);
}
