/* Finding the rows with the largest values without sorting the rest. */
#ifndef OC_OUTPUT_TOP_H
#define OC_OUTPUT_TOP_H

#include "output/lanes.h"
#include "output/record.h"

/* The memory that oc_select_top takes for each thread. */
static inline uint64_t oc_heap_bytes(const struct oc_record_shape *shape, uint64_t top)
{
    return top * shape->words * sizeof(uint64_t);
}

/* Adds to `lanes` records among which are the `top` first. */
oc_status oc_select_top(struct oc_gathering *gathering, const struct oc_record_shape *shape,
                        uint64_t top, struct oc_lanes *lanes);

/* The largest key in a column of the answer that has a value for each vertex. */
oc_status oc_largest_key(oc_result *result, unsigned column, uint64_t *key);

#endif
