#include "exact.h"

#include <math.h>

void oc_exact_merge(struct oc_exact_format format, uint64_t *sum, const uint64_t *other)
{
    unsigned __int128 carry = 0;
    for (unsigned i = 0; i < format.words; i++, carry >>= 64) {
        carry += (unsigned __int128)sum[i] + other[i];
        sum[i] = (uint64_t)carry;
    }
}

double oc_exact_round(struct oc_exact_format format, const uint64_t *sum)
{
    const bool negative = (int64_t)sum[format.words - 1] < 0;
    uint64_t magnitude[OC_MOST_EXACT_WORDS] = {0};
    unsigned top = 0;
    bool carry = negative;
    for (unsigned i = 0; i < format.words; i++) {
        magnitude[i] = (negative ? ~sum[i] : sum[i]) + carry;
        carry &= magnitude[i] == 0;
        top = magnitude[i] ? i : top;
    }

    /* Two words hold all that a double keeps. The words below them can only break a tie. */
    const unsigned low = top > 0 ? top - 1 : 0;
    unsigned __int128 head = (unsigned __int128)magnitude[low + 1] << 64 | magnitude[low];
    for (unsigned i = 0; i < low; i++)
        head |= magnitude[i] != 0;
    const double rounded = ldexp((double)head, format.unit + 64 * (int)low);
    return negative ? -rounded : rounded;
}
