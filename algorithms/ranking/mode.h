/* The commonest of some labels, and the smallest of those that tie. */
#ifndef OC_ALGORITHMS_RANKING_MODE_H
#define OC_ALGORITHMS_RANKING_MODE_H

#include "base/machine.h"
#include "base/numbers.h"

struct oc_tally {
    uint32_t label, count;
};

/* The label with the greatest standing wins. */
static inline uint64_t oc_standing(uint32_t label, uint32_t count)
{
    return (uint64_t)count << 32 | ~label;
}

static inline uint32_t oc_label_of_standing(uint64_t standing)
{
    return ~(uint32_t)standing;
}

/* A hash table for `count` votes, at most half full. */
static inline uint64_t oc_mode_slots(uint32_t count)
{
    return (uint64_t)2 << oc_bit_width(count);
}

/* There is at least one vote. `table` is scratch, of oc_mode_slots(count). */
typedef uint32_t oc_mode_finder(const uint32_t *votes, uint32_t count, struct oc_tally *table);

oc_mode_finder *oc_mode_finder_for(enum oc_isa isa);

#endif
