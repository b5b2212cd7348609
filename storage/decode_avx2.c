/* A group in two halves. Eight values fill whole bytes, so both halves use the same table. */
#include "storage/decode_tables.h"

#ifdef __x86_64__
#include <immintrin.h>

struct running {
    __m256i last, largest;
};

OC_TARGET_AVX2 static inline void start(struct running *running, oc_vertex previous)
{
    running->last = _mm256_set1_epi32((int)previous);
}

OC_TARGET_AVX2 static inline __m256i prefix_sums(__m256i sums)
{
    sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 4));
    sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 8));
    const __m256i totals = _mm256_shuffle_epi32(sums, 0xff);
    return _mm256_add_epi32(sums, _mm256_permute2x128_si256(totals, totals, 0x08));
}

/* Writes eight ids, of which `count` are real. */
OC_TARGET_AVX2 static inline void put_ids(struct running *running, __m256i ids, int count,
                                          oc_vertex *out)
{
    const __m256i real =
        _mm256_cmpgt_epi32(_mm256_set1_epi32(count), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    _mm256_storeu_si256((__m256i_u *)out, ids);
    running->largest = _mm256_max_epu32(running->largest, _mm256_and_si256(ids, real));
}

OC_TARGET_AVX2 static inline void add_up(struct running *running, __m256i gaps, int count,
                                         oc_vertex *out)
{
    const __m256i sums = prefix_sums(_mm256_add_epi32(gaps, _mm256_set1_epi32(1)));
    put_ids(running, _mm256_add_epi32(sums, running->last), count, out);
    running->last =
        _mm256_add_epi32(running->last, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
}

/* A shuffle stays within 16 bytes, so values 4 to 7 are loaded from where they begin. */
OC_TARGET_AVX2 static inline __m256i load_two(const void *low, const void *high)
{
    return _mm256_loadu2_m128i(high, low);
}

OC_TARGET_AVX2 static inline void unpack_half(struct running *running, const uint8_t *bytes,
                                              size_t width, int count, oc_vertex *out)
{
    const struct oc_unpacking *table = &oc_unpackings[width];
    const __m256i skipped = _mm256_set_m128i(_mm_set1_epi8((char)(width / 2)), _mm_setzero_si128());
    __m256i gaps = _mm256_shuffle_epi8(
        load_two(bytes, bytes + width / 2),
        _mm256_sub_epi8(_mm256_load_si256((const __m256i *)table->bytes), skipped));
    gaps = _mm256_srlv_epi32(gaps, _mm256_load_si256((const __m256i *)table->shifts));
    add_up(running, _mm256_and_si256(gaps, _mm256_set1_epi32((int)oc_width_mask(width))), count,
           out);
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

/* Half a group costs less than a branch that is often wrong. */
OC_TARGET_AVX2 static inline size_t untag(uint32_t tags, const uint8_t *bytes, unsigned longest,
                                          uint32_t count, uint32_t *gaps)
{
    const struct oc_untagging *table = oc_untagging_for(longest);
    size_t used = 0;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < OC_GROUP_GAPS; i += 4, tags >>= 8) {
        if (i == 8 && count <= 8)
            break;
        const __m128i shuffle = _mm_load_si128((const __m128i *)table->shuffles[tags % 256]);
        _mm_storeu_si128(
            (__m128i_u *)(gaps + i),
            _mm_shuffle_epi8(_mm_loadu_si128((const __m128i_u *)(bytes + used)), shuffle));
        used += table->lengths[tags % 256];
    }
    return used;
}

/* As in decode_avx512.c. */
OC_TARGET_AVX2 static inline oc_vertex add_up_block(const struct oc_gap_block *block, size_t count,
                                                    oc_vertex *out)
{
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    struct running running = {0};
    for (size_t i = 0; i < count; i += 8) {
        const __m256i steps = _mm256_add_epi32(_mm256_loadu_si256((const __m256i_u *)(out + i)),
                                               _mm256_set1_epi32(1));
        const __m256i sums = prefix_sums(steps);
        const __m256i bases = _mm256_loadu_si256((const __m256i_u *)(block->bases + i));
        const __m256i offsets = _mm256_sub_epi32(_mm256_add_epi32(bases, steps), sums);
        const __m256i firsts =
            _mm256_sub_epi32(lanes, _mm256_cvtepu8_epi32(_mm_loadu_si64(block->depths + i)));
        const __m256i ids =
            _mm256_add_epi32(sums, _mm256_blendv_epi8(_mm256_permutevar8x32_epi32(offsets, firsts),
                                                      running.last, _mm256_srai_epi32(firsts, 31)));
        put_ids(&running, ids, (int)(count - i), out + i);
        running.last = _mm256_permutevar8x32_epi32(ids, _mm256_set1_epi32(7));
    }
    return largest(&running);
}

#define DECODER(coding) OC_TARGET_AVX2 const uint8_t *oc_decode_##coding##_avx2
#include "storage/decode_loop.h"
#endif
