/* The parts of set-cover. */
#ifndef OC_ALGORITHMS_SET_COVER_H
#define OC_ALGORITHMS_SET_COVER_H

#include <outcrop.h>

#define OC_LEADING_BITS 5

/* Sizes that agree in their leading bits are in one class. A larger size is in no lower class. */
static inline uint32_t oc_size_class(uint32_t size)
{
    const uint32_t dropped = oc_excess(oc_bit_width(size), OC_LEADING_BITS);
    return (dropped << (OC_LEADING_BITS - 1)) + (size >> dropped);
}

/* Adds the chosen sets to the answer's table, and counts them. */
oc_status oc_cover_by_filter(oc_run *run, uint64_t *chosen);
uint64_t oc_cover_by_filter_need(const oc_run *run);

oc_status oc_set_cover_check(oc_run *run);
uint64_t oc_set_cover_check_need(const oc_run *run);

#endif
