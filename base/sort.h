/* Stable radix sorts in memory, on one thread. `spare` is as long as the items, which end up
 * sorted in place. Bits that are the same in every key cost nothing. */
#ifndef OC_BASE_SORT_H
#define OC_BASE_SORT_H

#include <stddef.h>
#include <stdint.h>

struct oc_keyed {
    uint64_t key, value;
};

void oc_sort_u32(uint32_t *items, uint32_t *spare, size_t count);
void oc_sort_u64(uint64_t *items, uint64_t *spare, size_t count);
void oc_sort_keyed(struct oc_keyed *items, struct oc_keyed *spare, size_t count);

#endif
