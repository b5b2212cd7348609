/* Sums of weights without rounding or overflow, and so the same in any order.
 *
 * A sum is an integer of several words, least significant first and in two's complement, that
 * counts units of a power of two.
 */
#ifndef OC_ALGORITHMS_COMMON_EXACT_H
#define OC_ALGORITHMS_COMMON_EXACT_H

#include <outcrop.h>

struct oc_exact_format {
    unsigned words;
    int unit; /* its exponent */
};

/* Room for any 2^32 finite doubles. */
#define OC_MOST_EXACT_WORDS 34
#define OC_WIDEST_FORMAT ((struct oc_exact_format){OC_MOST_EXACT_WORDS, -1074})

/* The magnitude of a finite double other than zero, as `odd` times 2^`exponent`. */
struct oc_factors {
    uint64_t odd;
    int exponent;
};

static inline struct oc_factors oc_factors_of(double weight)
{
    const uint64_t bits = oc_word_of_double(weight), implied = (uint64_t)1 << 52;
    const int biased = (int)(bits >> 52 & 0x7ff);
    const uint64_t mantissa = bits % implied + (biased ? implied : 0);
    const int zeros = (int)oc_bit_width(mantissa & -mantissa) - 1;
    return (struct oc_factors){mantissa >> zeros, (biased ? biased : 1) - 1075 + zeros};
}

/* The weight must be finite, and a multiple of the unit. */
static inline void oc_exact_add(struct oc_exact_format format, uint64_t *sum, double weight)
{
    if (weight == 0)
        return;
    const struct oc_factors factors = oc_factors_of(weight);
    const unsigned shift = (unsigned)(factors.exponent - format.unit);
    __int128 carry = (__int128)factors.odd << shift % 64;
    carry = weight < 0 ? -carry : carry;
    for (unsigned i = shift / 64; carry != 0 && i < format.words; i++, carry >>= 64) {
        carry += sum[i];
        sum[i] = (uint64_t)carry;
    }
}

static inline bool oc_exact_less(struct oc_exact_format format, const uint64_t *a,
                                 const uint64_t *b)
{
    unsigned i = format.words - 1;
    if (a[i] != b[i])
        return (int64_t)a[i] < (int64_t)b[i];
    while (i > 0 && a[i] == b[i])
        i--;
    return a[i] < b[i];
}

void oc_exact_merge(struct oc_exact_format format, uint64_t *sum, const uint64_t *other);

/* The nearest double, or an infinity if the sum is beyond them all. */
double oc_exact_round(struct oc_exact_format format, const uint64_t *sum);

#endif
