/* The union of two ascending lists. */
#ifndef OC_STORAGE_MERGE_H
#define OC_STORAGE_MERGE_H

#include <outcrop/core.h>

#include "base/machine.h"

/* Writes the vertices that are in either list, without `unwanted`, and returns how many. It may
 * write 16 entries more, and read the entry after each list. */
typedef uint32_t oc_merger(const oc_vertex *a, uint32_t a_count, const oc_vertex *b,
                           uint32_t b_count, oc_vertex unwanted, oc_vertex *merged);

/* A vertex that is in both is written once, or twice if it `repeats`. */
oc_merger *oc_merger_for(enum oc_isa isa, bool repeats);

#endif
