/* A group in one register: permute bytes, shift, mask, and a prefix sum in four steps. */
#include "storage/decode_tables.h"

#ifdef __x86_64__
#include <immintrin.h>

struct running {
    __m512i last, largest;
    __m128i largest_of_few;
};

OC_TARGET_AVX512 static inline void start(struct running *running, oc_vertex first)
{
    running->last = _mm512_set1_epi32((int)first);
}

/* The lists of roads and meshes fit a quarter of the register, whose loads and stores seldom
 * cross a cache line. A group this short ends its chunk, so `last` need not move. */
OC_TARGET_AVX512 static inline void unpack_few(struct running *running, const uint8_t *bytes,
                                               size_t width, uint32_t count, oc_vertex *out)
{
    const struct oc_unpacking *table = &oc_unpackings[width];
    __m128i sums = _mm_shuffle_epi8(_mm_loadu_epi8(bytes), _mm_load_epi32(table->bytes));
    sums = _mm_srlv_epi32(sums, _mm_load_epi32(table->shifts));
    sums = _mm_and_si128(sums, _mm_set1_epi32((int)_bzhi_u32(~0U, (unsigned)width)));
    sums = _mm_add_epi32(sums, _mm_slli_si128(sums, 4));
    sums = _mm_add_epi32(sums, _mm_slli_si128(sums, 8));
    sums = _mm_add_epi32(sums, _mm_setr_epi32(1, 2, 3, 4));

    const __m128i ids = _mm_add_epi32(sums, _mm512_castsi512_si128(running->last));
    _mm_storeu_epi32(out, ids);
    running->largest_of_few = _mm_mask_max_epu32(
        running->largest_of_few, (__mmask8)_bzhi_u32(~0U, count), running->largest_of_few, ids);
}

OC_TARGET_AVX512 static inline void unpack(struct running *running, const uint8_t *bytes,
                                           size_t width, uint32_t count, oc_vertex *out)
{
    if (count <= 4) {
        unpack_few(running, bytes, width, count, out);
        return;
    }
    const struct oc_unpacking *table = &oc_unpackings[width];
    const __m512i zero = _mm512_setzero_si512();
    __m512i sums =
        _mm512_permutexvar_epi8(_mm512_load_si512(table->bytes), _mm512_loadu_si512(bytes));
    sums = _mm512_srlv_epi32(sums, _mm512_load_si512(table->shifts));
    sums = _mm512_and_si512(sums, _mm512_set1_epi32((int)_bzhi_u32(~0U, (unsigned)width)));
    sums = _mm512_add_epi32(sums, _mm512_set1_epi32(1));
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 15));
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 14));
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 12));
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 8));

    const __m512i ids = _mm512_add_epi32(sums, running->last);
    _mm512_storeu_si512(out, ids);
    running->largest = _mm512_mask_max_epu32(running->largest, (__mmask16)_bzhi_u32(~0U, count),
                                             running->largest, ids);
    running->last =
        _mm512_add_epi32(running->last, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), sums));
}

OC_TARGET_AVX512 static inline oc_vertex largest(const struct running *running)
{
    return _mm512_reduce_max_epu32(
        _mm512_max_epu32(running->largest, _mm512_zextsi128_si512(running->largest_of_few)));
}

#define DECODER OC_TARGET_AVX512 const uint8_t *oc_decode_avx512
#include "storage/decode_loop.h"
#endif
