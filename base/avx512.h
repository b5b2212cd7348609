/* What kernels for AVX-512 in several layers share. */
#ifndef OC_BASE_AVX512_H
#define OC_BASE_AVX512_H

#ifdef __x86_64__
#include <immintrin.h>

#include "base/machine.h"

/* Each of the 16 lanes becomes the sum up to and with itself. */
OC_TARGET_AVX512 static inline __m512i oc_prefix_sums(__m512i sums)
{
    const __m512i zero = _mm512_setzero_si512();
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 15));
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 14));
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 12));
    return _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 8));
}
#endif

#endif
