/* Each half of a line is one register: four bytes of counts, then a byte for each list. */
#include "storage/index.h"

#ifdef __x86_64__
#include <immintrin.h>

#define COUNT_BYTES offsetof(struct oc_index_line, degrees)

OC_TARGET_AVX2 static inline __m256i half_of(const struct oc_index_line *line, unsigned half)
{
    return _mm256_loadu_si256((const __m256i_u *)line + half);
}

OC_TARGET_AVX2 static inline uint32_t bits_where(const struct oc_index_line *line, uint8_t degree)
{
    const __m256i equal = _mm256_cmpeq_epi8(half_of(line, 0), _mm256_set1_epi8((char)degree));
    return (uint32_t)_mm256_movemask_epi8(equal) >> COUNT_BYTES;
}

OC_TARGET_AVX2 static inline uint64_t sums_before(const struct oc_index_line *line, uint32_t place)
{
    const __m256i places =
        _mm256_setr_epi8(127, 127, 127, 127, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
                         16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27);
    const __m256i wanted = _mm256_cmpgt_epi8(_mm256_set1_epi8((char)place), places);
    const __m256i zero = _mm256_setzero_si256();
    const __m256i degrees = _mm256_sad_epu8(_mm256_and_si256(half_of(line, 0), wanted), zero);
    const __m256i sizes = _mm256_sad_epu8(_mm256_and_si256(half_of(line, 1), wanted), zero);
    const __m256i both = _mm256_or_si256(degrees, _mm256_slli_epi64(sizes, 32));
    const __m128i two =
        _mm_add_epi32(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1));
    return (uint64_t)_mm_cvtsi128_si64(_mm_add_epi32(two, _mm_unpackhi_epi64(two, two)));
}

#define TARGET OC_TARGET_AVX2
#define LAYOUT oc_avx2_lines
#include "storage/index_lines.h"
#endif
