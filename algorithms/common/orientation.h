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
    /* The degrees as stored, out and in together, to within an eighth; NULL if the stored order
     * serves. */
    uint8_t *degrees;
};

/* It counts for a byte a linked vertex in `need`. */
oc_status oc_orient(oc_run *run, struct oc_orientation *orientation);
uint32_t oc_most_heads(const oc_run *run);

static inline bool oc_is_above(struct oc_orientation orientation, oc_vertex u, oc_vertex v)
{
    const uint8_t *degrees = orientation.degrees;
    return degrees && degrees[u] != degrees[v] ? degrees[u] > degrees[v] : u < v;
}

#endif
