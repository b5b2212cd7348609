/* A group in two halves. Eight values fill whole bytes, so both halves use the same table. */
#include "storage/decode_tables.h"

#ifdef __x86_64__
#include <immintrin.h>

struct running {
    __m256i last, largest;
};

OC_TARGET_AVX2 static inline void start(struct running *running, oc_vertex first)
{
    running->last = _mm256_set1_epi32((int)first);
}

OC_TARGET_AVX2 static inline void unpack_half(struct running *running, const uint8_t *bytes,
                                              size_t width, int count, oc_vertex *out)
{
    /* A shuffle stays within 16 bytes, so values 4 to 7 are loaded from where they begin. */
    const struct oc_unpacking *table = &oc_unpackings[width];
    const __m256i skipped = _mm256_set_m128i(_mm_set1_epi8((char)(width / 2)), _mm_setzero_si128());
    __m256i sums =
        _mm256_loadu2_m128i((const __m128i_u *)(bytes + width / 2), (const __m128i_u *)bytes);
    sums = _mm256_shuffle_epi8(
        sums, _mm256_sub_epi8(_mm256_load_si256((const __m256i *)table->bytes), skipped));
    sums = _mm256_srlv_epi32(sums, _mm256_load_si256((const __m256i *)table->shifts));
    sums = _mm256_and_si256(sums, _mm256_set1_epi32((int)oc_width_mask(width)));
    sums = _mm256_add_epi32(sums, _mm256_set1_epi32(1));
    sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 4));
    sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 8));
    const __m256i totals = _mm256_shuffle_epi32(sums, 0xff);
    sums = _mm256_add_epi32(sums, _mm256_permute2x128_si256(totals, totals, 0x08));

    const __m256i ids = _mm256_add_epi32(sums, running->last);
    const __m256i real =
        _mm256_cmpgt_epi32(_mm256_set1_epi32(count), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    _mm256_storeu_si256((__m256i_u *)out, ids);
    running->largest = _mm256_max_epu32(running->largest, _mm256_and_si256(ids, real));
    running->last =
        _mm256_add_epi32(running->last, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
}

OC_TARGET_AVX2 static inline void unpack(struct running *running, const uint8_t *bytes,
                                         size_t width, uint32_t count, oc_vertex *out)
{
    unpack_half(running, bytes, width, (int)count, out);
    if (count > 8)
        unpack_half(running, bytes + width, width, (int)count - 8, out + 8);
}

OC_TARGET_AVX2 static inline oc_vertex largest(const struct running *running)
{
    __m128i top = _mm_max_epu32(_mm256_castsi256_si128(running->largest),
                                _mm256_extracti128_si256(running->largest, 1));
    top = _mm_max_epu32(top, _mm_shuffle_epi32(top, 0x4e));
    return (oc_vertex)_mm_cvtsi128_si32(_mm_max_epu32(top, _mm_shuffle_epi32(top, 0xb1)));
}

#define DECODER OC_TARGET_AVX2 const uint8_t *oc_decode_avx2
#include "storage/decode_loop.h"
#endif
