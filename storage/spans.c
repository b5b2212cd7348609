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

static inline uint32_t lay_heads(struct oc_laying *next, uint32_t width, const oc_vertex *vertices,
                                 uint32_t count)
{
    const uint32_t none = UINT32_MAX >> (32 - 8 * width);
    struct oc_laying at = *next;
    uint32_t above_all = 0;
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex head =
            oc_get32(at.bytes + (uint64_t)(vertices[i] - at.vertex) * width) & none;
        const uint32_t above = (head + 1) & none;
        *at.neighbors = head;
        *at.span = (oc_span){at.neighbors, vertices[i], 1, 0, true, true};
        above_all = above > above_all ? above : above_all;
        at.span += head != none;
        at.neighbors += head != none;
    }
    *next = at;
    return above_all;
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

/* Eight at a time, where their heads lie within two registers. The gather instruction was no faster
 * than plain loads. */
OC_TARGET_AVX512 static uint32_t lay_heads_avx512(struct oc_laying *next, uint32_t width,
                                                  const oc_vertex *vertices, uint32_t count)
{
    const __m256i none = _mm256_set1_epi32((int)(UINT32_MAX >> (32 - 8 * width)));
    const __m256i spread = _mm256_set1_epi32((int)(0x01010101 * width));
    struct oc_laying at = *next;
    __m256i above_all = _mm256_setzero_si256();
    uint32_t i = 0;
    for (; i + 8 <= count; i += 8) {
        const uint64_t length = (vertices[i + 7] - vertices[i] + 1ULL) * width;
        if (length > 2 * sizeof(__m512i))
            break;
        const uint8_t *bytes = at.bytes + (uint64_t)(vertices[i] - at.vertex) * width;
        const __m512i low = _mm512_maskz_loadu_epi8(_bzhi_u64(UINT64_MAX, length), bytes);
        const __m512i high =
            _mm512_maskz_loadu_epi8(_bzhi_u64(UINT64_MAX, oc_excess(length, 64)), bytes + 64);
        const __m256i eight = _mm256_loadu_epi32(vertices + i);
        const __m256i steps = _mm256_sub_epi32(eight, _mm256_set1_epi32((int)vertices[i]));
        const __m256i places =
            _mm256_add_epi32(_mm256_mullo_epi32(steps, spread), _mm256_set1_epi32(0x03020100));
        const __m256i heads = none & _mm512_castsi512_si256(_mm512_permutex2var_epi8(
                                         low, _mm512_zextsi256_si512(places), high));
        const __mmask8 listed = _mm256_cmpneq_epi32_mask(heads, none);
        above_all = _mm256_max_epu32(above_all,
                                     _mm256_maskz_add_epi32(listed, heads, _mm256_set1_epi32(1)));
        _mm256_storeu_epi32(at.neighbors, _mm256_maskz_compress_epi32(listed, heads));
        put_spans(_mm512_setr_epi64(0, 4, 8, 12, 16, 20, 24, 28) + (intptr_t)at.neighbors,
                  _mm512_maskz_compress_epi64(listed, _mm512_cvtepu32_epi64(eight)) | 1LL << 32,
                  at.span);
        at.span += _mm_popcnt_u32(listed);
        at.neighbors += _mm_popcnt_u32(listed);
    }
    *next = at;
    return (uint32_t)oc_max(_mm512_reduce_max_epu32(_mm512_zextsi256_si512(above_all)),
                            lay_heads(next, width, vertices + i, count - i));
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

oc_head_layer *oc_head_layer_for(__attribute__((unused)) enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa == OC_ISA_AVX512)
        return lay_heads_avx512;
#endif
    return lay_heads;
}
