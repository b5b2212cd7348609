/* An order of the vertices in which every vertex has few neighbours above it.
 *
 * Those neighbours are its heads, and it is their tail. Ordering by degree leaves O(sqrt m) heads
 * to any vertex (Chiba and Nishizeki, 1985). Where the stored order is close enough to that, it
 * serves instead, and heads are simply the start of each list.
 */
#ifndef OC_ALGORITHMS_COMMON_ORIENTATION_H
#define OC_ALGORITHMS_COMMON_ORIENTATION_H

#include <outcrop.h>

struct oc_orientation {
    uint8_t *degrees; /* from oc_round_degrees; NULL if the stored order serves */
};

/* It counts for a byte a linked vertex in `need`. */
oc_status oc_orient(oc_run *run, struct oc_orientation *orientation);
uint32_t oc_most_heads(const oc_run *run);

/* No two vertices have the same height. A vertex's heads are its higher neighbours. */
static inline uint64_t oc_height(struct oc_orientation orientation, oc_vertex v)
{
    return (uint64_t)(orientation.degrees ? orientation.degrees[v] : 0) << 32 | (oc_vertex)~v;
}

#endif
