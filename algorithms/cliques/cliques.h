/* The parts of cliques. */
#ifndef OC_ALGORITHMS_CLIQUES_H
#define OC_ALGORITHMS_CLIQUES_H

#include <outcrop.h>

#define OC_LARGEST_CLIQUE 64

static inline uint32_t oc_row_words(uint32_t order)
{
    return oc_divide_up(order, 64);
}

/* Counts the cliques of a small graph that is held as a bit matrix. The matrix has `order` rows,
 * and no cycle: each edge is in the row of one end. `size` is at least 2, and `rows` is scratch,
 * with room for that many rows. */
uint64_t oc_count_matrix_cliques(const oc_intersector *intersector, const uint64_t *matrix,
                                 uint32_t order, uint32_t size, uint64_t *rows);

oc_status oc_cliques_check(oc_run *run);
uint64_t oc_cliques_check_need(const oc_run *run);

#endif
