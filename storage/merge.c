#include "storage/merge.h"

#include "base/numbers.h"

#define INLINE static inline __attribute__((always_inline))

#define MERGER(name, TARGET, FORM, repeats)                                               \
    TARGET static uint32_t name(const oc_vertex *a, uint32_t a_count, const oc_vertex *b, \
                                uint32_t b_count, oc_vertex unwanted, oc_vertex *merged)  \
    {                                                                                     \
        return FORM(a, a_count, b, b_count, unwanted, merged, repeats);                   \
    }

/* The steps do not branch on the data. */
INLINE uint32_t merge_plainly(const oc_vertex *a, uint32_t a_count, const oc_vertex *b,
                              uint32_t b_count, oc_vertex unwanted, oc_vertex *merged, bool repeats)
{
    const oc_vertex *a_end = a + a_count, *b_end = b + b_count;
    uint32_t count = 0;
    while (a < a_end && b < b_end) {
        const oc_vertex x = *a, y = *b, least = x < y ? x : y;
        merged[count] = least;
        count += least != unwanted;
        a += x <= y;
        b += repeats ? y < x : y <= x;
    }
    for (const oc_vertex *rest = a < a_end ? a : b, *end = a < a_end ? a_end : b_end; rest < end;
         rest++) {
        merged[count] = *rest;
        count += *rest != unwanted;
    }
    return count;
}

MERGER(unite_plainly, , merge_plainly, false)
MERGER(interleave_plainly, , merge_plainly, true)

#ifdef __x86_64__
#include <immintrin.h>

/* The first 16 of a list, with OC_NO_VERTEX for those that it lacks. */
OC_TARGET_AVX512 static inline __m512i load_padded(const oc_vertex *list, uint32_t count)
{
    return _mm512_mask_loadu_epi32(_mm512_set1_epi32(-1),
                                   (__mmask16)_bzhi_u32(~0U, (unsigned)oc_min(count, 16)), list);
}

OC_TARGET_AVX512 static inline __m512i reversed(__m512i lanes)
{
    return _mm512_permutexvar_epi32(
        _mm512_setr_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0), lanes);
}

OC_TARGET_AVX512 static inline __m512i exchange(__m512i lanes, __m512i partners, __mmask16 upper)
{
    return _mm512_mask_max_epu32(_mm512_min_epu32(lanes, partners), upper, lanes, partners);
}

/* Sorts lanes that rise and then fall, or the reverse, by Batcher's bitonic network. */
OC_TARGET_AVX512 static inline __m512i sort_bitonic(__m512i lanes)
{
    lanes = exchange(lanes, _mm512_shuffle_i32x4(lanes, lanes, 0x4e), 0xff00);
    lanes = exchange(lanes, _mm512_shuffle_i32x4(lanes, lanes, 0xb1), 0xf0f0);
    lanes = exchange(lanes, _mm512_shuffle_epi32(lanes, _MM_PERM_BADC), 0xcccc);
    return exchange(lanes, _mm512_shuffle_epi32(lanes, _MM_PERM_CDAB), 0xaaaa);
}

/* Writes the lanes that are wanted, given the lanes before them. */
OC_TARGET_AVX512 static inline uint32_t emit(__m512i lanes, __m512i before, oc_vertex unwanted,
                                             oc_vertex *merged, bool repeats)
{
    __mmask16 kept =
        repeats ? 0xffff : _mm512_cmpneq_epu32_mask(lanes, _mm512_alignr_epi32(lanes, before, 15));
    kept = _mm512_mask_cmpneq_epu32_mask(kept, lanes, _mm512_set1_epi32((int)unwanted));
    kept = _mm512_mask_cmpneq_epu32_mask(kept, lanes, _mm512_set1_epi32(-1));
    _mm512_storeu_si512(merged, _mm512_maskz_compress_epi32(kept, lanes));
    return (uint32_t)__builtin_popcount(kept);
}

OC_TARGET_AVX512 static inline uint32_t copy_avx512(const oc_vertex *list, uint32_t count,
                                                    oc_vertex unwanted, oc_vertex *copy)
{
    uint32_t copied = 0;
    for (uint32_t i = 0; i < count; i += 16)
        copied += emit(load_padded(list + i, count - i), _mm512_set1_epi32(-1), unwanted,
                       copy + copied, true);
    return copied;
}

/* The larger 16 of those seen are held, and meet the next 16 of the list that is behind. */
OC_TARGET_AVX512 INLINE uint32_t merge_avx512(const oc_vertex *a, uint32_t a_count,
                                              const oc_vertex *b, uint32_t b_count,
                                              oc_vertex unwanted, oc_vertex *merged, bool repeats)
{
    if (b_count == 0)
        return copy_avx512(a, a_count, unwanted, merged);
    __m512i before = _mm512_set1_epi32(-1), held = load_padded(a, a_count);
    __m512i next = reversed(load_padded(b, b_count));
    if (a_count + b_count <= 16)
        return emit(sort_bitonic(_mm512_min_epu32(held, next)), before, unwanted, merged, repeats);

    uint32_t count = 0;
    for (uint32_t i = (uint32_t)oc_min(a_count, 16), j = (uint32_t)oc_min(b_count, 16);;) {
        const __m512i low = sort_bitonic(_mm512_min_epu32(held, next));
        held = sort_bitonic(_mm512_max_epu32(held, next));
        count += emit(low, before, unwanted, merged + count, repeats);
        before = low;
        if (i + j == a_count + b_count)
            return count + emit(held, before, unwanted, merged + count, repeats);
        const bool from_a = (a[i] | -(uint32_t)(i == a_count)) < (b[j] | -(uint32_t)(j == b_count));
        const uint32_t taken = (uint32_t)oc_min(from_a ? a_count - i : b_count - j, 16);
        next = reversed(load_padded(from_a ? a + i : b + j, taken));
        i += from_a ? taken : 0;
        j += from_a ? 0 : taken;
    }
}

MERGER(unite_avx512, OC_TARGET_AVX512, merge_avx512, false)
MERGER(interleave_avx512, OC_TARGET_AVX512, merge_avx512, true)
#endif

oc_merger *oc_merger_for(__attribute__((unused)) enum oc_isa isa, bool repeats)
{
#ifdef __x86_64__
    if (isa == OC_ISA_AVX512)
        return repeats ? interleave_avx512 : unite_avx512;
#endif
    return repeats ? interleave_plainly : unite_plainly;
}
