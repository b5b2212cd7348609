#include "storage/spans.h"

static inline uint32_t lay_spans(struct oc_laying *next, const uint32_t *degrees,
                                 const uint32_t *sizes, uint32_t count, uint32_t longest,
                                 uint32_t room)
{
    struct oc_laying at = *next;
    uint32_t i = 0;
    for (; i < count && degrees[i] <= oc_min(longest, room); i++, at.vertex++) {
        const uint32_t degree = degrees[i], size = sizes[i];
        *at.span = (oc_span){at.neighbors, at.vertex, degree, 0, true, true};
        *at.chunk = (struct oc_coded){at.bytes, at.vertex, (uint16_t)size, (uint16_t)degree};
        at.span += degree > 0;
        at.chunk += degree > 0;
        at.bytes += size;
        at.neighbors += degree;
        room -= degree;
    }
    *next = at;
    return i;
}

#ifdef __x86_64__
#include <immintrin.h>

_Static_assert(sizeof(oc_span) == 24 && offsetof(oc_span, count) == 12 &&
                   offsetof(oc_span, first) == 20 && offsetof(oc_span, last) == 21,
               "a span is written as three words");

/* The third word of a whole list's span: chunk 0, first and last. */
#define WHOLE_LIST 0x010100000000

/* Words from two registers, which count as 0 to 15, and WHOLE_LIST where the number is negative. */
OC_TARGET_AVX512 static inline __m512i weave(__m512i a, __m512i b, __m512i numbers)
{
    return _mm512_mask_mov_epi64(_mm512_permutex2var_epi64(a, numbers, b),
                                 _mm512_movepi64_mask(numbers), _mm512_set1_epi64(WHOLE_LIST));
}

OC_TARGET_AVX512 static inline void put_spans(__m512i a, __m512i b, void *spans)
{
    __m512i_u *out = spans;
    out[0] = weave(a, b, _mm512_setr_epi64(0, 8, -1, 1, 9, -1, 2, 10));
    out[1] = weave(a, b, _mm512_setr_epi64(-1, 3, 11, -1, 4, 12, -1, 5));
    out[2] = weave(a, b, _mm512_setr_epi64(13, -1, 6, 14, -1, 7, 15, -1));
}

OC_TARGET_AVX512 static inline void put_chunks(__m512i a, __m512i b, void *chunks)
{
    __m512i_u *out = chunks;
    out[0] = _mm512_permutex2var_epi64(a, _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), b);
    out[1] = _mm512_permutex2var_epi64(a, _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15), b);
}

OC_TARGET_AVX512 static inline __m512i prefix_sums(__m512i sums)
{
    const __m512i zero = _mm512_setzero_si512();
    sums += _mm512_alignr_epi64(sums, zero, 7);
    sums += _mm512_alignr_epi64(sums, zero, 6);
    return sums + _mm512_alignr_epi64(sums, zero, 4);
}

/* Eight lists at a time. One sum serves both lengths: a word is the size above 16 bits of degree.
 */
OC_TARGET_AVX512 static uint32_t lay_spans_avx512(struct oc_laying *next, const uint32_t *degrees,
                                                  const uint32_t *sizes, uint32_t count,
                                                  uint32_t longest, uint32_t room)
{
    struct oc_laying at = *next;
    uint32_t i = 0;
    for (; i + 8 <= count; i += 8, at.vertex += 8) {
        const __m512i degree = _mm512_cvtepu32_epi64(_mm256_loadu_epi32(degrees + i));
        const __m512i size = _mm512_cvtepu32_epi64(_mm256_loadu_epi32(sizes + i));
        const __m512i both = size << 16 | degree, sums = prefix_sums(both), before = sums - both;
        const uint32_t arcs = sums[7] & 0xffff;
        if (_mm512_cmpgt_epu64_mask(degree, _mm512_set1_epi64(longest)) || arcs > room)
            break;
        const __mmask8 listed = _mm512_test_epi64_mask(degree, degree);
        const __m512i vertex = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7) + at.vertex;
        const __m512i neighbors = ((before & 0xffff) << 2) + (intptr_t)at.neighbors;
        const __m512i bytes = (before >> 16) + (intptr_t)at.bytes;
        put_spans(_mm512_maskz_compress_epi64(listed, neighbors),
                  _mm512_maskz_compress_epi64(listed, vertex | degree << 32), at.span);
        put_chunks(
            _mm512_maskz_compress_epi64(listed, bytes),
            _mm512_maskz_compress_epi64(listed, vertex | (size & 0xffff) << 32 | degree << 48),
            at.chunk);
        at.span += _mm_popcnt_u32(listed);
        at.chunk += _mm_popcnt_u32(listed);
        at.bytes += sums[7] >> 16;
        at.neighbors += arcs;
        room -= arcs;
    }
    *next = at;
    return i + lay_spans(next, degrees + i, sizes + i, count - i, longest, room);
}
#endif

oc_span_layer *oc_span_layer_for(__attribute__((unused)) enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa == OC_ISA_AVX512)
        return lay_spans_avx512;
#endif
    return lay_spans;
}
