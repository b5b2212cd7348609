/* Set intersection: a scalar merge and its vector twins.
 *
 * The vector forms compare a block of one list with every element of a block of the other, and
 * move on from the block that ends lower (Schlegel, Willhalm and Lehner, 2011). Lists of very
 * different lengths are met by galloping instead. In the helpers, `common` may be NULL.
 */
#include "psam/intersect.h"

#include <outcrop/psam.h>

#include "run/run.h"

#define INLINE static inline __attribute__((always_inline))

/* A probe costs about as much as merging this many elements with vectors. */
#define GALLOP_RATIO 32

struct list {
    const oc_vertex *at, *end;
};

static size_t length(struct list list)
{
    return (size_t)(list.end - list.at);
}

INLINE uint32_t merge(struct list a, struct list b, oc_vertex *common, uint32_t found)
{
    while (a.at < a.end && b.at < b.end) {
        const oc_vertex x = *a.at, y = *b.at;
        if (common)
            common[found] = x;
        found += x == y;
        a.at += x <= y;
        b.at += y <= x;
    }
    return found;
}

static uint32_t gallop(struct list few, struct list many, oc_vertex *common)
{
    uint32_t found = 0;
    for (; few.at < few.end && many.at < many.end; few.at++) {
        size_t step = 1;
        for (; step < length(many) && many.at[step] <= *few.at; step *= 2)
            many.at += step;
        for (step /= 2; step; step /= 2)
            if (step < length(many) && many.at[step] <= *few.at)
                many.at += step;
        if (common)
            common[found] = *few.at;
        found += *many.at == *few.at;
    }
    return found;
}

INLINE uint32_t count_in_bits(struct list list, oc_vertex end, const uint64_t *bits)
{
    uint32_t found = 0;
    for (; length(list) >= 4 && list.at[3] < end; list.at += 4)
        found += oc_has_bit(bits, list.at[0]) + oc_has_bit(bits, list.at[1]) +
                 oc_has_bit(bits, list.at[2]) + oc_has_bit(bits, list.at[3]);
    for (; list.at < list.end && *list.at < end; list.at++)
        found += oc_has_bit(bits, *list.at);
    return found;
}

INLINE uint64_t count_in_matrix(const uint64_t *matrix, size_t stride, const uint64_t *among,
                                size_t words)
{
    uint64_t found = 0;
    for (uint32_t word = 0; word < words; word++)
        OC_FOR_EACH_BIT (among, word, row)
            for (size_t i = 0; i < words; i++)
                found += (uint64_t)__builtin_popcountll(among[i] & matrix[row * stride + i]);
    return found;
}

/* Defines the table NAME from an inline MERGE and IN_BITS, compiled for TARGET. */
#define INTERSECTOR(NAME, TARGET, MERGE, IN_BITS)                                                 \
    TARGET static inline uint32_t NAME##_list(const oc_vertex *a, uint32_t a_count,               \
                                              const oc_vertex *b, uint32_t b_count,               \
                                              oc_vertex *common)                                  \
    {                                                                                             \
        const struct list first = {a, a + a_count}, second = {b, b + b_count};                    \
        if (a_count < b_count / GALLOP_RATIO)                                                     \
            return gallop(first, second, common);                                                 \
        if (b_count < a_count / GALLOP_RATIO)                                                     \
            return gallop(second, first, common);                                                 \
        return common ? MERGE(first, second, common, 0) : MERGE(first, second, NULL, 0);          \
    }                                                                                             \
    TARGET static uint32_t NAME##_count(const oc_vertex *a, uint32_t a_count, const oc_vertex *b, \
                                        uint32_t b_count)                                         \
    {                                                                                             \
        return NAME##_list(a, a_count, b, b_count, NULL);                                         \
    }                                                                                             \
    TARGET static uint32_t NAME##_in_bits(const oc_vertex *list, uint32_t count, oc_vertex end,   \
                                          const uint64_t *bits)                                   \
    {                                                                                             \
        return IN_BITS((struct list){list, list + count}, end, bits);                             \
    }                                                                                             \
    TARGET static uint64_t NAME##_in_matrix(const uint64_t *matrix, size_t stride,                \
                                            const uint64_t *among, size_t words)                  \
    {                                                                                             \
        return words == 1 ? count_in_matrix(matrix, stride, among, 1)                             \
                          : count_in_matrix(matrix, stride, among, words);                        \
    }                                                                                             \
    static const oc_intersector NAME = {NAME##_count, NAME##_list, NAME##_in_bits, NAME##_in_matrix}

INTERSECTOR(scalar, , merge, count_in_bits);

#ifdef __x86_64__
#include <immintrin.h>

/* Records the `matched` lanes of a's block, and steps past the block that ends lower. */
INLINE uint32_t advance(struct list *a, struct list *b, unsigned lanes, unsigned matched,
                        oc_vertex *common, uint32_t found)
{
    if (common)
        for (unsigned rest = matched; rest; rest &= rest - 1)
            common[found++] = a->at[__builtin_ctz(rest)];
    else
        found += (uint32_t)__builtin_popcount(matched);
    const oc_vertex a_last = a->at[lanes - 1], b_last = b->at[lanes - 1];
    a->at += a_last <= b_last ? lanes : 0;
    b->at += b_last <= a_last ? lanes : 0;
    return found;
}

/* The merge writes ahead of a match, so it must not meet elements that the blocks have matched. */
INLINE uint32_t merge_remainders(struct list a, struct list b, oc_vertex *common, uint32_t found)
{
    if (common && found) {
        while (a.at < a.end && *a.at <= common[found - 1])
            a.at++;
        while (b.at < b.end && *b.at <= common[found - 1])
            b.at++;
    }
    return merge(a, b, common, found);
}

OC_TARGET_AVX2 INLINE uint32_t merge_by_8(struct list a, struct list b, oc_vertex *common,
                                          uint32_t found)
{
    while (length(a) >= 8 && length(b) >= 8) {
        const __m256i block = _mm256_loadu_si256((const __m256i *)a.at);
        __m256i equal = _mm256_setzero_si256();
#pragma GCC unroll 8
        for (unsigned i = 0; i < 8; i++)
            equal |= _mm256_cmpeq_epi32(block, _mm256_set1_epi32((int)b.at[i]));
        const unsigned matched = (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(equal));
        found = advance(&a, &b, 8, matched, common, found);
    }
    return merge_remainders(a, b, common, found);
}

/* The 32-bit words of `bits` that hold two vertices, in alternate lanes. */
OC_TARGET_AVX2 INLINE __m256 two_words_of(const oc_vertex *pair, const uint64_t *bits)
{
    return _mm256_blend_ps(_mm256_broadcast_ss((const float *)bits + pair[0] / 32),
                           _mm256_broadcast_ss((const float *)bits + pair[1] / 32), 0xaa);
}

/* A bit for each of 8 vertices, set if it is in `bits`. On Zen 3, blending loads is a tenth faster
 * than the gather instruction, which is far slower still on some other processors. */
OC_TARGET_AVX2 INLINE unsigned test_8(const oc_vertex *block, const uint64_t *bits)
{
    const __m256 words = _mm256_blend_ps(
        _mm256_blend_ps(two_words_of(block, bits), two_words_of(block + 2, bits), 0xcc),
        _mm256_blend_ps(two_words_of(block + 4, bits), two_words_of(block + 6, bits), 0xcc), 0xf0);
    const __m256i to_top = ~_mm256_loadu_si256((const __m256i *)block) & _mm256_set1_epi32(31);
    return (unsigned)_mm256_movemask_ps((__m256)_mm256_sllv_epi32((__m256i)words, to_top));
}

OC_TARGET_AVX2 __attribute__((noinline)) static uint32_t
count_blocks_of_8(struct list list, oc_vertex end, const uint64_t *bits)
{
    uint32_t found = 0;
    for (; length(list) >= 8 && list.at[7] < end; list.at += 8)
        found += (uint32_t)__builtin_popcount(test_8(list.at, bits));
    if (list.at == list.end || *list.at >= end)
        return found;

    /* The rest is one more block, with vertex 0 in its idle lanes: a loop would be mispredicted. */
    __m256i wanted = _mm256_cmpgt_epi32(_mm256_set1_epi32((int)oc_min(length(list), 8)),
                                        _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    const __m256i block = _mm256_maskload_epi32((const int *)list.at, wanted);
    wanted &= _mm256_cmpeq_epi32(_mm256_min_epu32(block, _mm256_set1_epi32((int)(end - 1))), block);
    oc_vertex rest[8];
    _mm256_storeu_si256((__m256i *)rest, block & wanted);
    const unsigned lanes = (unsigned)_mm256_movemask_ps((__m256)wanted);
    return found + (uint32_t)__builtin_popcount(test_8(rest, bits) & lanes);
}

/* The short lists of roads and meshes would not repay aligning the stack for vectors. */
OC_TARGET_AVX2 INLINE uint32_t count_in_bits_by_8(struct list list, oc_vertex end,
                                                  const uint64_t *bits)
{
    return length(list) < 8 ? count_in_bits(list, end, bits) : count_blocks_of_8(list, end, bits);
}

OC_TARGET_AVX512 INLINE uint32_t merge_by_16(struct list a, struct list b, oc_vertex *common,
                                             uint32_t found)
{
    while (length(a) >= 16 && length(b) >= 16) {
        const __m512i block = _mm512_loadu_si512(a.at);
        __m512i nearest = _mm512_set1_epi32(-1);
#pragma GCC unroll 16
        for (unsigned i = 0; i < 16; i++)
            nearest = _mm512_min_epu32(nearest, block ^ _mm512_set1_epi32((int)b.at[i]));
        found = advance(&a, &b, 16, _mm512_testn_epi32_mask(nearest, nearest), common, found);
    }
    return merge_by_8(a, b, common, found);
}

/* The 32-bit words of `bits` that hold 16 ascending vertices. Where they lie close, as hubs do,
 * two loads and a permutation replace the gather. */
OC_TARGET_AVX512 INLINE __m512i words_of(const oc_vertex *block, const uint64_t *bits)
{
    const __m512i places = _mm512_srli_epi32(_mm512_loadu_si512(block), 5);
    const uint32_t first = block[0] / 32, reach = block[15] / 32 - first;
    if (reach >= 32)
        return _mm512_i32gather_epi32(places, bits, 4);
    const uint32_t *window = (const uint32_t *)bits + first, wanted = UINT32_MAX >> (31 - reach);
    return _mm512_permutex2var_epi32(_mm512_maskz_loadu_epi32((__mmask16)wanted, window),
                                     _mm512_sub_epi32(places, _mm512_set1_epi32((int)first)),
                                     _mm512_maskz_loadu_epi32(wanted >> 16, window + 16));
}

OC_TARGET_AVX512 INLINE uint32_t count_in_bits_by_16(struct list list, oc_vertex end,
                                                     const uint64_t *bits)
{
    uint32_t found = 0;
    for (; length(list) >= 16 && list.at[15] < end; list.at += 16) {
        const __m512i bit = _mm512_rolv_epi32(_mm512_set1_epi32(1), _mm512_loadu_si512(list.at));
        found += (uint32_t)__builtin_popcount(_mm512_test_epi32_mask(words_of(list.at, bits), bit));
    }
    return found + count_in_bits(list, end, bits);
}

INTERSECTOR(avx2, OC_TARGET_AVX2, merge_by_8, count_in_bits_by_8);
INTERSECTOR(avx512, OC_TARGET_AVX512, merge_by_16, count_in_bits_by_16);
#endif

const oc_intersector *oc_intersector_for(__attribute__((unused)) enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa == OC_ISA_AVX512)
        return &avx512;
    if (isa == OC_ISA_AVX2)
        return &avx2;
#endif
    return &scalar;
}

const oc_intersector *oc_run_intersector(const oc_run *run)
{
    return oc_intersector_for(run->context->isa);
}
