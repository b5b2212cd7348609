/* A group in one register: bytes are moved to their lanes, and then a prefix sum in four steps. */
#include "storage/decode_tables.h"

#ifdef __x86_64__
#include "base/avx512.h"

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

OC_TARGET_AVX512 static inline void add_up(struct running *running, __m512i gaps, uint32_t count,
                                           oc_vertex *out)
{
    const __m512i sums = oc_prefix_sums(_mm512_add_epi32(gaps, _mm512_set1_epi32(1)));
    const __m512i ids = _mm512_add_epi32(sums, running->last);
    _mm512_storeu_si512(out, ids);
    running->largest = _mm512_mask_max_epu32(running->largest, (__mmask16)_bzhi_u32(~0U, count),
                                             running->largest, ids);
    running->last =
        _mm512_add_epi32(running->last, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), sums));
}

OC_TARGET_AVX512 static inline void unpack(struct running *running, const uint8_t *bytes,
                                           size_t width, uint32_t count, oc_vertex *out)
{
    if (count <= 4) {
        unpack_few(running, bytes, width, count, out);
        return;
    }
    const struct oc_unpacking *table = &oc_unpackings[width];
    __m512i sums =
        _mm512_permutexvar_epi8(_mm512_load_si512(table->bytes), _mm512_loadu_si512(bytes));
    sums = _mm512_srlv_epi32(sums, _mm512_load_si512(table->shifts));
    sums = _mm512_and_si512(sums, _mm512_set1_epi32((int)_bzhi_u32(~0U, (unsigned)width)));
    add_up(running, sums, count, out);
}

OC_TARGET_AVX512 static inline oc_vertex largest(const struct running *running)
{
    return _mm512_reduce_max_epu32(
        _mm512_max_epu32(running->largest, _mm512_zextsi128_si512(running->largest_of_few)));
}

/* Each byte of a lane learns its gap's length, and so whether the gap fills it. */
OC_TARGET_AVX512 static inline size_t widen_gaps(uint32_t tags, const uint8_t *bytes,
                                                 unsigned longest, __m512i *gaps)
{
    const __m512i tag_places = _mm512_setr_epi64(
        0x0202020200000000, 0x0606060604040404, 0x0a0a0a0a08080808, 0x0e0e0e0e0c0c0c0c,
        0x1212121210101010, 0x1616161614141414, 0x1a1a1a1a18181818, 0x1e1e1e1e1c1c1c1c);
    const __m512i lengths = _mm512_permutexvar_epi8(
        _mm512_multishift_epi64_epi8(tag_places, _mm512_set1_epi32((int)tags)),
        _mm512_set1_epi32((int)(longest << 24 | 0x020100)));
    const __mmask64 filled = _mm512_cmpgt_epu8_mask(lengths, _mm512_set1_epi32(0x03020100));
    *gaps = _mm512_maskz_expand_epi8(filled, _mm512_loadu_si512(bytes));
    return (size_t)_mm_popcnt_u64(filled);
}

OC_TARGET_AVX512 static inline size_t untag(uint32_t tags, const uint8_t *bytes, unsigned longest,
                                            uint32_t count, uint32_t *gaps)
{
    (void)count; /* a branch for a few gaps cost more on a crawl than it saved */
    __m512i wide;
    const size_t used = widen_gaps(tags, bytes, longest, &wide);
    _mm512_storeu_si512(gaps, wide);
    return used;
}

OC_TARGET_AVX512 static inline size_t untag_and_add(struct running *running, uint32_t tags,
                                                    const uint8_t *bytes, unsigned longest,
                                                    uint32_t count, oc_vertex *out)
{
    __m512i gaps;
    const size_t used = widen_gaps(tags, bytes, longest, &gaps);
    add_up(running, gaps, count, out);
    return used;
}

OC_TARGET_AVX512 const uint8_t *oc_decode_long_avx512(const struct oc_coded *chunks, size_t count,
                                                      uint32_t limit, uint32_t vertices,
                                                      oc_vertex *out)
{
    const unsigned longest = oc_longest_gap(vertices);
    const size_t lead = oc_lead_of(chunks, count);
    struct running running = {0};
    const uint8_t *bytes = NULL;
    for (const struct oc_coded *chunk = chunks; chunk < chunks + count; chunk++) {
        const uint8_t *tags = chunk->bytes;
        uint32_t left = chunk->count < limit ? chunk->count : limit;
        bytes = tags + oc_tag_bytes(chunk->count);
        start(&running, oc_before_first(chunk->vertex, *tags & 3));
        oc_stream_ahead(tags, lead);
        for (; left > OC_GROUP_GAPS; left -= OC_GROUP_GAPS, tags += 4, out += OC_GROUP_GAPS) {
            oc_stream_ahead(bytes, lead);
            bytes += untag_and_add(&running, oc_get32(tags), bytes, longest, OC_GROUP_GAPS, out);
        }
        bytes +=
            untag_and_add(&running, _bzhi_u32(oc_get32(tags), 2 * left), bytes, longest, left, out);
        out += left;
        if (OC_UNLIKELY(bytes > chunk->bytes + chunk->size))
            return NULL;
    }
    return largest(&running) < vertices ? bytes : NULL;
}

/* Each lane takes away the sum before its chunk's first lane. If that is in an earlier register, it
 * adds the last id of the one before instead. */
OC_TARGET_AVX512 static inline oc_vertex add_up_block(const struct oc_gap_block *block,
                                                      size_t count, oc_vertex *out)
{
    const __m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    __m512i last = _mm512_setzero_si512(), top = last;
    for (size_t i = 0; i < count; i += 16) {
        const __m512i steps = _mm512_add_epi32(_mm512_loadu_si512(out + i), _mm512_set1_epi32(1));
        const __m512i sums = oc_prefix_sums(steps);
        const __m512i offsets =
            _mm512_sub_epi32(_mm512_add_epi32(_mm512_loadu_si512(block->bases + i), steps), sums);
        const __m512i firsts =
            _mm512_sub_epi32(lanes, _mm512_cvtepu8_epi32(_mm_loadu_epi8(block->depths + i)));
        const __m512i own = _mm512_add_epi32(sums, _mm512_permutexvar_epi32(firsts, offsets));
        const __m512i ids = _mm512_mask_add_epi32(own, _mm512_movepi32_mask(firsts), sums, last);
        _mm512_storeu_si512(out + i, ids);
        top = _mm512_mask_max_epu32(top, (__mmask16)_bzhi_u32(~0U, (unsigned)oc_min(count - i, 16)),
                                    top, ids);
        last = _mm512_permutexvar_epi32(_mm512_set1_epi32(15), ids);
    }
    return _mm512_reduce_max_epu32(top);
}

#define DECODER(coding) OC_TARGET_AVX512 const uint8_t *oc_decode_##coding##_avx512
#include "storage/decode_loop.h"
#endif
