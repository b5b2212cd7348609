/* Counting the cliques of a small graph that is held as a bit matrix. */
#ifndef OC_ALGORITHMS_SUBSTRUCTURE_CLIQUE_SEARCH_H
#define OC_ALGORITHMS_SUBSTRUCTURE_CLIQUE_SEARCH_H

#include "base/machine.h"
#include "base/numbers.h"

#define OC_LARGEST_CLIQUE 64

static inline uint32_t oc_row_words(uint32_t order)
{
    return oc_divide_up(order, 64);
}

/* The matrix has `order` rows, and no cycle: each edge is in the row of one end. `size` is at least
 * 2, and `scratch` has room for that many rows. */
typedef uint64_t oc_clique_counter(const uint64_t *matrix, uint32_t order, uint32_t size,
                                   uint64_t *scratch);

oc_clique_counter *oc_clique_counter_for(enum oc_isa isa);

#endif
