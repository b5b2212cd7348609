/* Numbers for counting shortest paths, of which a 600 x 600 grid has more than a double holds.
 *
 * An amount is a word in one of two formats, so that one atomic step can add to it. It starts as
 * a double. The `vast` format has the same layout without the sign, and moves 12 bits from the
 * mantissa to the exponent. In both, zero is 0 and words compare as their values do.
 */
#ifndef OC_ALGORITHMS_BETWEENNESS_AMOUNT_H
#define OC_ALGORITHMS_BETWEENNESS_AMOUNT_H

#include <outcrop.h>

typedef uint64_t oc_amount;

#define OC_VAST_MANTISSA_BITS 40
#define OC_VAST_BIAS ((int64_t)1 << 23)

/* A positive `value` times 2^exponent. */
static inline oc_amount oc_vast(double value, int64_t exponent)
{
    const unsigned dropped = 52 - OC_VAST_MANTISSA_BITS;
    const uint64_t rounded = (oc_word_of_double(value) + (1U << (dropped - 1))) >> dropped;
    return rounded + ((uint64_t)(exponent + OC_VAST_BIAS - 1023) << OC_VAST_MANTISSA_BITS);
}

static inline int64_t oc_vast_exponent(oc_amount amount)
{
    return (int64_t)(amount >> OC_VAST_MANTISSA_BITS) - OC_VAST_BIAS;
}

/* The mantissa, from 1 to 2, times 2^exponent; the result must be a normal double. */
static inline double oc_vast_mantissa(oc_amount amount, int64_t exponent)
{
    return oc_double_of_word(amount << (64 - OC_VAST_MANTISSA_BITS) >> 12 |
                             (uint64_t)(1023 + exponent) << 52);
}

static inline oc_amount oc_amount_sum(bool vast, oc_amount a, oc_amount b)
{
    if (!vast)
        return oc_word_of_double(oc_double_of_word(a) + oc_double_of_word(b));
    const oc_amount large = oc_max(a, b), small = oc_min(a, b);
    const uint64_t one = (uint64_t)1 << OC_VAST_MANTISSA_BITS;
    const uint64_t gap = (large >> OC_VAST_MANTISSA_BITS) - (small >> OC_VAST_MANTISSA_BITS);
    /* In halves of the last place, for rounding. The sum may carry into the exponent, where a
     * place is worth twice as much. Zero is so far below any count that it shifts away. */
    const uint64_t halves = 2 * (large % one) + (2 * (one + small % one) >> oc_min(gap, 63));
    const uint64_t mantissa = halves < 2 * one ? (halves + 1) / 2 : (halves + 2 * one + 1) / 4;
    return large - large % one + mantissa;
}

/* A product that is known to be no more than a count of vertices. */
static inline double oc_amount_product(bool vast, oc_amount a, oc_amount b)
{
    if (!vast)
        return oc_double_of_word(a) * oc_double_of_word(b);
    const int64_t exponent = oc_vast_exponent(a) + oc_vast_exponent(b);
    if (a == 0 || b == 0 || exponent < -1022)
        return 0;
    return oc_vast_mantissa(a, exponent) * oc_vast_mantissa(b, 0);
}

static inline oc_amount oc_amount_quotient(bool vast, double dividend, oc_amount divisor)
{
    if (!vast)
        return oc_word_of_double(dividend / oc_double_of_word(divisor));
    return oc_vast(dividend / oc_vast_mantissa(divisor, 0), -oc_vast_exponent(divisor));
}

/* Whether 2^32 such amounts might overflow when added, or the reciprocal underflow. */
static inline bool oc_amount_is_near_limit(bool vast, oc_amount amount)
{
    return vast ? oc_vast_exponent(amount) > OC_VAST_BIAS - 128
                : oc_double_of_word(amount) > 0x1p900;
}

#endif
