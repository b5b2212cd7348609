/* The path counts, while they wait for the way back. They are kept by place in the search's order,
 * and so are used in long stretches. In a small budget, all but a window wait in scratch space. */
#ifndef OC_ALGORITHMS_BETWEENNESS_COUNTS_H
#define OC_ALGORITHMS_BETWEENNESS_COUNTS_H

#include "amount.h"

struct oc_counts {
    oc_run *run;
    oc_amount *window;
    uint32_t width, slice; /* the window is that slice of the places */
    oc_array *all;         /* NULL if there is only one */
};

/* Call it once all else is allocated. It counts for oc_counts_bytes in `need`. */
oc_status oc_counts_create(oc_run *run, struct oc_counts *counts);
uint64_t oc_counts_bytes(const oc_run *run);

/* The room with which they stay in memory. */
uint64_t oc_counts_room(const oc_run *run);

/* Gets `count` places from `first` on, and may change their counts. */
typedef void oc_count_visitor(const void *state, uint32_t first, uint32_t count, oc_amount *counts);

/* Visits a range of places, in parallel unless it is short. */
oc_status oc_visit_counts(struct oc_counts *counts, uint32_t first, uint32_t end,
                          oc_count_visitor *visit, const void *state);

#endif
