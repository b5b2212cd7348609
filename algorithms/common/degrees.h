/* Degrees in a byte each, for algorithms that need them only to within an eighth. */
#ifndef OC_ALGORITHMS_COMMON_DEGREES_H
#define OC_ALGORITHMS_COMMON_DEGREES_H

#include <outcrop.h>

/* Allocates a byte for each linked vertex, which rises with its degree as stored, out and in
 * together. */
oc_status oc_round_degrees(oc_run *run, uint8_t **rounded);

static inline uint8_t oc_round_degree(uint32_t degree)
{
    const unsigned dropped = oc_bit_width(degree >> 4);
    return (uint8_t)(8 * dropped + (degree >> dropped));
}

/* The largest degree that is rounded to this. A byte is a floating-point number with three bits
 * after the leading one. */
static inline uint32_t oc_degree_bound(uint8_t rounded)
{
    return rounded < 16 ? rounded : (uint32_t)(((9ULL + rounded % 8) << (rounded / 8 - 1)) - 1);
}

#endif
