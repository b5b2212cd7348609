/* Binary search without a branch. */
#ifndef OC_ALGORITHMS_COMMON_PLACE_H
#define OC_ALGORITHMS_COMMON_PLACE_H

#include <outcrop.h>

/* The place of the last entry that is not above `vertex`, in an ascending list; or else 0. */
static inline uint32_t oc_place_in(const oc_vertex *list, uint32_t count, oc_vertex vertex)
{
    uint32_t place = 0;
    for (; count > 1; count -= count / 2)
        place += list[place + count / 2] <= vertex ? count / 2 : 0;
    return place;
}

#endif
